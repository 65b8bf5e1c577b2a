"""The one source of timed readings and of learned waits, for spans, steps and windows."""
