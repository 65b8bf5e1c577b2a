"""JSON, with a module for each command."""
