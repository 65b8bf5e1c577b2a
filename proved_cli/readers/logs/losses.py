"""The probability that a log's events lose: to --min-probability, or before they were written."""

from dataclasses import dataclass, field

from proved_cli.errors import plural, warn


@dataclass
class Loss:
    """The events that lost probability in one way, and how much they lost."""

    events: int = 0
    total: float = 0.0
    most: float = 0.0

    def add(self, probability: float, events: int) -> None:
        if probability > 0:
            self.merge(Loss(events, probability * events, probability))

    def merge(self, other: "Loss") -> None:
        self.events += other.events
        self.total += other.total
        self.most = max(self.most, other.most)

    def in_words(self) -> str:
        mean, most = _percent(self.total / self.events), _percent(self.most)
        return most if mean == most else f"{mean} on average, and up to {most}"


@dataclass
class Losses:
    """What can be said of the labels' probabilities only when the whole log is read."""

    # Of the labels below --min-probability.
    dropped: Loss = field(default_factory=Loss)
    # What the stated probabilities lack to 1, where that is more than rounding.
    unlisted: Loss = field(default_factory=Loss)
    any_event: bool = False
    any_probability: bool = False

    def merge(self, later: "Losses") -> None:
        self.dropped.merge(later.dropped)
        self.unlisted.merge(later.unlisted)
        self.any_event |= later.any_event
        self.any_probability |= later.any_probability

    def emit(self, name: str, min_probability: float, probability_key: str | None) -> None:
        """Warn of lost probability, and of options for probabilities that found none.

        A note about "probability" says that bounds hold only for the labels that were kept.
        """
        if self.dropped.events:
            warn(
                f"{name}: --min-probability {min_probability:g} dropped labels from "
                f"{plural(self.dropped.events, 'event')}, with a probability of "
                f"{self.dropped.in_words()}. Bounds and verdicts hold only for the labels that "
                "were kept.",
                about="probability",
            )
        if self.unlisted.events:
            warn(
                f"{name}: the probabilities of {plural(self.unlisted.events, 'event')} sum to well "
                f"under 1, as a classifier's best few do. They lack {self.unlisted.in_words()}. "
                "Bounds and verdicts hold only for the labels that are listed.",
                about="probability",
            )
        if self.any_probability or not self.any_event:
            return
        if probability_key is not None:
            warn(
                f"{name}: no event has a value for --probability-key, so it does nothing.",
                about="reading",
            )
        elif min_probability:
            warn(
                f"{name}: no label has a probability, so --min-probability does nothing. If they "
                "are in a column of their own, name it with --probability-key.",
                about="reading",
            )


def _percent(probability: float) -> str:
    return "under 0.1%" if probability < 0.001 else f"{100 * probability:.1f}%".replace(".0%", "%")
