"""Traces, behavior graphs, variants and nets. Nothing here reads or writes a file."""
