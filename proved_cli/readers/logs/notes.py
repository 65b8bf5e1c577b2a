"""What a reader has to say: one warning per kind, with a count, and errors inside a trace."""

from proved_cli.errors import plural, warn


class BadValue(Exception):
    """A fault inside an event. The reader adds the file, the line and the case."""


class Notes:
    """Messages in which `{event}` or `{trace}` or `{element}` stands for the count."""

    def __init__(self) -> None:
        self._kinds: dict[str, tuple[int, int, dict[str, None]]] = {}

    def add(self, message: str, line: int, count: int = 1, detail: str | None = None) -> None:
        """`detail` is user's text, such as a key. The first few replace `{details}`."""
        first, total, details = self._kinds.get(message, (line, 0, {}))
        if detail is not None and len(details) <= 20:
            details[detail] = None
        self._kinds[message] = first, total + count, details

    def merge(self, later: "Notes") -> None:
        for message, (line, count, details) in later._kinds.items():
            self.add(message, line, count)
            for detail in details:
                self.add(message, line, 0, detail)

    def emit(self, name: str) -> None:
        for message, (line, count, details) in self._kinds.items():
            counts = {noun: plural(count, noun) for noun in ("event", "trace", "element")}
            shown = ", ".join(list(details)[:20]) + (" and more" if len(details) > 20 else "")
            place = f"{name}, line {line}" if line else name
            warn(f"{place}: {message.format(details=shown, **counts)}")
