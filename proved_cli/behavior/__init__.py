"""Traces, behavior graphs, variants and realizations. Nothing here reads or writes a file."""
