"""XES, in every spelling of uncertainty."""
