"""Business rules in the Declare language, and which cases keep them."""
