"""A log as of the moment of its export, for the questions that know running cases."""

from collections.abc import Sequence

from proved_cli.api.prepared import PreparedLog
from proved_cli.behavior.trace import Trace
from proved_cli.errors import ProvedError, did_you_mean, plural, quote, warn
from proved_cli.running.cases import Running, activities_of
from proved_cli.running.moment import AsOf, end_of_log, parse_moment, placed, strays_of

__all__ = ["AsOf", "as_of_log"]


def as_of_log(
    prepared: PreparedLog, as_of: AsOf, ends_with: str | Sequence[str]
) -> tuple[PreparedLog, Running | None]:
    """Apply --as-of and --ends-with. Without either, nothing is read and nothing changes.

    The moment and the activities are those of the whole log, whichever cases were chosen. Events
    after the moment are left out of `prepared`, and of the whole log that it learns from.

    Raises:
        ProvedError: The moment cannot be read, or the log lacks an activity of `ends_with`.
    """
    ends = frozenset([ends_with] if isinstance(ends_with, str) else ends_with)
    if as_of is None and not ends:
        return prepared, None
    stamp = parse_moment(as_of, prepared.options.date_order)
    chosen = prepared.traces
    whole = prepared.whole if prepared.options.cases or prepared.options.where else prepared
    _check_ends(ends, whole.traces)
    if stamp is None:
        running = Running(end_of_log(whole.traces), ends)
        _warn_of_strays(whole.traces, running)
    else:
        running = Running(placed(stamp, whole.traces), ends, is_end_of_log=False)
    if whole is not prepared:
        whole.replace_traces(list(map(running.cut, whole.traces)))
    kept = list(map(running.cut, chosen))
    prepared.replace_traces(kept)
    _warn_of_left_out(chosen, kept, running)
    _warn_of_going_on(kept, running)
    return prepared, running


def _check_ends(ends: frozenset[str], traces: Sequence[Trace]) -> None:
    activities = activities_of(traces) if ends else []
    for name in sorted(ends.difference(activities)) if traces else ():
        hint = did_you_mean(name, activities, "activities")
        raise ProvedError(f"--ends-with {quote(name)} is no activity of the log. {hint}")


def _warn_of_strays(traces: Sequence[Trace], running: Running) -> None:
    if strays := strays_of(traces):
        warn(
            f"the log ends at {running.as_of}, but only with {plural(strays.events, 'event')} far "
            f"beyond the rest. If those times are wrong, give --as-of {strays.end_of_the_rest}.",
            about="running",
        )


def _warn_of_left_out(before: Sequence[Trace], after: Sequence[Trace], running: Running) -> None:
    """Say how many events --as-of cut off, given the traces `before` and `after` that."""
    shortened = [(old, new) for old, new in zip(before, after, strict=True) if old is not new]
    if not shortened:
        return
    events = sum(len(old.labels) - len(new.labels) for old, new in shortened)
    message = (
        f"left out {plural(events, 'event')} of {plural(len(shortened), 'case')} after the moment "
        f"of --as-of, {running.as_of}."
    )
    if unborn := sum(not new.labels for _, new in shortened):
        message += f" That leaves {plural(unborn, 'case')} without any event so far."
    warn(message, about="running")


def _warn_of_going_on(traces: Sequence[Trace], running: Running) -> None:
    if cases := running.going_on_after_an_end(traces):
        warn(
            f"events follow an activity of --ends-with in {plural(len(cases), 'case')}, such as "
            f"{quote(cases[0].case)}. Such a case counts as finished all the same.",
            about="running",
        )
