"""Results as Graphviz drawings."""
