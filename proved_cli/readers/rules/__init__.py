"""Rules from text and from files."""
