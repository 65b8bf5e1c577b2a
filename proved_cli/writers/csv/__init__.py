"""CSV, with a module for each command."""
