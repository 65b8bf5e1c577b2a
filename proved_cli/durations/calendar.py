"""The calendar has moved to `proved_cli.worktime`."""

from proved_cli.worktime.calendar import Calendar, on_the_clock
from proved_cli.worktime.holidays import HolidaySource

__all__ = ["Calendar", "HolidaySource", "on_the_clock"]
