"""The functions that the commands and Python programs share."""
