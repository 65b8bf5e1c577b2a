"""The clocks that durations are measured by: working hours, and counted days."""
