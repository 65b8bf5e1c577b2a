"""Copies of a log with more uncertainty, or with none."""
