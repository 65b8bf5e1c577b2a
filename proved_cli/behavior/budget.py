"""A count of steps, so that a result depends neither on the machine nor on any cache."""


class Budget:
    """The steps that are `left`. What is spent is also charged to the parent, if there is one."""

    __slots__ = ("_parent", "left")

    def __init__(self, steps: int, parent: "Budget | None" = None) -> None:
        self.left = steps
        self._parent = parent

    def spend(self, steps: int) -> bool:
        """Charge `steps`, and say whether the budget still holds."""
        self.left -= steps
        if self._parent:
            self._parent.spend(steps)
        return self.left >= 0

    def share(self, fraction: float) -> "Budget":
        """A part of what is left. What it spends is charged here too."""
        return Budget(int(self.left * fraction), self)
