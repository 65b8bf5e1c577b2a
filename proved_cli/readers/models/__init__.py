"""Process models, as Petri nets."""
