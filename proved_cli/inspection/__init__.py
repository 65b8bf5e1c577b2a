"""Findings about the timestamps and labels of a log."""
