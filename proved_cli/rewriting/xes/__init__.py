"""Writing a log as XES."""
