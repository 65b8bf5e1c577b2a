"""What the writers of `discover` get, and the sentences that its text and its page share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from proved_cli.behavior.variants import Variant
from proved_cli.conformance.results import Conformance
from proved_cli.discovery.results import Candidate, Discovery, Quality
from proved_cli.discovery.udfg import Interval, Pair, Takers
from proved_cli.durations.results import Step
from proved_cli.errors import plural, printable
from proved_cli.writers.words import percent

if TYPE_CHECKING:
    from proved_cli.discovery.review import Review

Key = TypeVar("Key")


class PaperModel(NamedTuple):
    """What the paper's method gave, where a better model took its place."""

    quality: Quality | None = None
    # The number of activities that it allows in any order and number.
    flower: int = 0
    # Why it gave no model at all.
    problem: str | None = None


@dataclass(frozen=True)
class DiscoveryReport:
    """A result and its log. People also get the `review`, and a page the rest, for its map."""

    result: Discovery
    variants: Sequence[Variant]
    check: Conformance | None = None
    review: "Review | None" = None
    paper: PaperModel | None = None
    takers: Takers | None = None
    steps: Sequence[Step] = ()
    work: Sequence[Step] = ()

    @property
    def cases(self) -> int:
        return sum(variant.count for variant in self.variants)

    @property
    def quality(self) -> Quality | None:
        """That of the review, so that all figures about the model rest on the same cases."""
        measured = self.review.measured if self.review else None
        return measured.quality if measured else self.result.quality


def by_frequency(
    counts: Mapping[Key, Interval], expected: Mapping[Key, float] | None = None
) -> list[tuple[Key, Interval]]:
    """The commonest first: by the expected count, then the greatest, then the least."""
    means = expected or {}
    return sorted(
        counts.items(), key=lambda x: (-round(means.get(x[0], 0), 6), -x[1].max, -x[1].min)
    )


def end_name(activity: str | None, border: str) -> str:
    """One end of a path. `border` is the word for the start or the end of a case."""
    return printable(activity, 80) if activity else border


def path_name(pair: Pair, arrow: str = "->") -> str:
    return f"{end_name(pair[0], '(start)')} {arrow} {end_name(pair[1], '(end)')}"


def count_text(count: Interval) -> str:
    """A count in words."""
    return f"{count.min:,}" if count.min == count.max else f"{count.min:,} to {count.max:,}"


def deviations_text(check: Conformance) -> str:
    """The bounds on the cost of all alignments."""
    return count_text(Interval(check.lower, check.upper or check.lower))


def rough_share(share: float) -> str:
    """An estimate never claims all or none."""
    whole_percent = round(100 * share)
    return {0: "under 1%", 100: "over 99%"}.get(whole_percent, f"about {whole_percent}%")


def method_of(result: Discovery) -> str:
    """The name of the miner that found the model, and among how many candidates if any."""
    if best := next((candidate for candidate in result.candidates if candidate.chosen), None):
        kind = "quick candidate" if result.miner == "quick" else "candidate"
        return f"{best.miner}, the best of {plural(len(result.candidates), kind)}"
    if result.miner == "dfg":
        return "the paths of the slice"
    if result.miner == "imf":
        return "Inductive Miner for infrequent behaviour"
    return "Inductive Miner"


def quality_line(quality: Quality) -> str:
    """A model's fitness, precision, F-score and size as a phrase, which marks estimates as such."""
    scores = "precision unknown, as the budget ran out"
    if quality.precision is not None:
        scores = f"precision {quality.precision:.3f}, F-score {quality.f_score:.3f}"
    line = f"fitness {quality.fitness:.3f}, {scores}, {plural(quality.nodes, 'node')}"
    return line if quality.exact else f"{line} (estimates)"


def fitting_share(report: DiscoveryReport) -> str | None:
    """The share of the cases that fit the model."""
    if not report.review or not (measured := report.review.measured):
        return None
    share = measured.fitting_share
    return percent(share) if measured.quality.exact else rough_share(share)


def paper_line(report: DiscoveryReport) -> str | None:
    """What the paper's method gave, if its model is not the one that is shown."""
    if (paper := report.paper) is None:
        return None
    if paper.problem:
        return f"The paper's method gives no model: {paper.problem}"
    model = "a weaker model"
    if paper.flower:
        model = f"a flower, with {plural(paper.flower, 'activity')} in any order"
    if paper.quality is None or paper.quality.f_score is None:
        return f"The paper's method gives {model}, which is too wide to measure quickly."
    return f"The paper's method gives {model}: F-score {paper.quality.f_score:.3f}."


def command_for_the_model(command: str | None) -> str:
    """The command that writes the model which displaced the paper's."""
    return f"{command or 'proved discover LOG'} --miner quick -o model.pnml"


def trade_off(candidates: Sequence[Candidate], most: int) -> list[tuple[Candidate, Quality]]:
    """The chosen candidate, and some that no other beats in both fitness and precision.

    Up to `most` are spread evenly over that front, the fittest first. For 0, the result is all that
    were measured.
    """
    measured = [(candidate, candidate.quality) for candidate in candidates if candidate.quality]
    measured.sort(key=lambda pair: (-pair[1].fitness, -(pair[1].precision or 0), pair[1].nodes))
    if not most:
        return measured
    front: list[tuple[Candidate, Quality]] = []
    last_precision = -1.0
    for candidate, quality in measured:
        if candidate.chosen or (quality.precision or 0) > last_precision:
            front.append((candidate, quality))
            last_precision = quality.precision or 0
    spread = {round(step * (len(front) - 1) / max(1, most - 2)) for step in range(most - 1)}
    return [pair for index, pair in enumerate(front) if index in spread or pair[0].chosen]
