"""What is likely: weights on the realizations of each case, and what follows from them."""
