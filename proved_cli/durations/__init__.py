"""`times`: the span of each case, statistics over those, and the waits between activities."""
