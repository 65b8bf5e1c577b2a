"""A certain copy of a log, with one realization of each case."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from proved_cli import limits
from proved_cli.api.logs import LogSource
from proved_cli.api.models import ModelSource, model_for
from proved_cli.api.prepared import prepare
from proved_cli.api.rewriting import LogCopy, LogFormat, copy_chunks
from proved_cli.behavior.prefixes import Choices
from proved_cli.behavior.variants import Variant
from proved_cli.estimation.options import EstimateOptions
from proved_cli.models.labels import warn_of_foreign_activities
from proved_cli.models.net import PetriNet
from proved_cli.parallel.batches import Workers
from proved_cli.parallel.pace import Progress
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.rereading import rereadable
from proved_cli.rewriting.realize import Chooser, Realizer, at_random, in_turn

if TYPE_CHECKING:
    from proved_cli.estimation.estimator import Estimator

# Gives the model for the variants of a log.
NetFor = Callable[[Sequence[Variant]], PetriNet]


def realize(
    log: LogSource,
    options: ReadOptions | None = None,
    *,
    seed: int = 0,
    model: PetriNet | ModelSource | NetFor | None = None,
    budget: int = limits.DEFAULT_BUDGET,
    likeliest: EstimateOptions | bool = False,
    jobs: int = 1,
    progress: Progress | None = None,
) -> LogCopy:
    """A certain log with one realization of each case.

    The realization is random by default. With `model` it is one that costs the least, and of those
    the likeliest by what the log states. With `likeliest` it is the most probable one, and with
    both, the most probable once the model is evidence too.

    Args:
        log: A path, an open binary file or a table.
        options: How to read it.
        seed: The seed of the random realization.
        model: A Petri net, or the path of a model.
        budget: The steps that aligning one variant may take.
        likeliest: True, or the options by which realizations are weighed.
        jobs: How many processes may work at once.
        progress: Is told how far the work has come.

    Returns:
        A copy that does the work when it is saved, or when its chunks are taken.

    Raises:
        ProvedError: If the log or the model cannot be read, or a probability is wrong. For the
            log, that is raised by the copy.

    >>> copy = realize("examples/healthcare.xes", model="examples/healthcare.pnml")
    >>> b"".join(copy.chunks("csv")).count(b"PrTP")
    1
    """
    net_for = model if model is None or callable(model) else model_for(model)

    def realized(source: LogSource, choose: Chooser, format: LogFormat) -> Iterator[bytes]:
        realizer, was_read = Realizer(choose), bool(likeliest or net_for)
        yield from copy_chunks(source, options, realizer.change, format, progress, was_read)
        realizer.finish()

    if not likeliest and net_for is None:
        return LogCopy(lambda format: realized(log, at_random(seed), format))

    def write(format: LogFormat) -> Iterator[bytes]:
        """The log is read twice: once to choose, and once to copy."""
        workers = Workers(None if jobs > 1 else 1)
        with rereadable(log) as again:
            with prepare(again(), options, weighs=True, jobs=jobs, progress=progress) as prepared:
                variants = prepared.variants
                net = net_for and net_for(variants)
                if likeliest:
                    estimator = prepared.estimator(likeliest, workers, progress)
                    choices = _likeliest(estimator, net, budget)
                else:
                    assert net
                    choices = _best_fitting(variants, net, budget, workers, progress)
            yield from realized(again(), in_turn(variants, choices), format)

    return LogCopy(write)


def _likeliest(estimator: "Estimator", net: PetriNet | None, budget: int) -> list[list[Choices]]:
    """For each variant, the likeliest realization of each case. A `net` counts as evidence."""
    from proved_cli.estimation.likeliest import likeliest

    if net is None or estimator.options.model_evidence == "ignore":
        return likeliest(estimator)
    from proved_cli.conformance.pricing import Pricer
    from proved_cli.conformance.recovery import likeliest_with_model

    warn_of_foreign_activities(estimator.variants, net)
    return likeliest_with_model(estimator, Pricer(net, None, budget))


def _best_fitting(
    variants: Sequence[Variant],
    net: PetriNet,
    budget: int,
    workers: Workers,
    progress: Progress | None,
) -> list[list[Choices]]:
    """For each variant and case, the likeliest of the realizations that cost the least."""
    from proved_cli.api.conformance import conform
    from proved_cli.conformance.recovery import likeliest_of_cheapest

    result = conform(
        variants, net, bound="lower", budget=budget, jobs=workers.jobs, progress=progress
    )
    return likeliest_of_cheapest(variants, result, budget)
