"""How a result is to be shown. None of it changes the result."""

from typing import NamedTuple

_ROWS_FOR_PEOPLE = 10


class Screen(NamedTuple):
    """Files and pipes get a fixed width, so that their bytes do not depend on the terminal."""

    width: int = 100
    colour: bool = False
    encoding: str = "utf-8"


class View(NamedTuple):
    """What every writer gets beside the result."""

    format: str = "text"
    # The value of --top: None if it was not given, and 0 for all rows.
    top: int | None = None
    # How many variants --variant chose.
    chosen: int = 0
    screen: Screen = Screen()
    # The command line, for pages and workbooks.
    command: str | None = None
    # The paths of the files that were read, as they were typed.
    inputs: tuple[str, ...] = ()
    # Worker processes for a long workbook. None uses all cores where that pays.
    jobs: int | None = 1

    @property
    def rows_for_people(self) -> int:
        """What --top says, or else ten, or all that were chosen by number. 0 stands for all."""
        return max(_ROWS_FOR_PEOPLE, self.chosen) if self.top is None else self.top
