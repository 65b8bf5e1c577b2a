"""Excel workbooks, with a module for each command."""
