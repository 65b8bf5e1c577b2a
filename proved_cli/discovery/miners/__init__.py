"""Ways from a graph or a log to a model."""
