"""Copies of a log: in another format, with more uncertainty, or with none."""
