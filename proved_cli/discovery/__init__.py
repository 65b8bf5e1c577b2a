"""The uncertain directly-follows graph, its slices, and the models mined from them."""
