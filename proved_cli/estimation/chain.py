"""A Markov chain over the realizations of a case, and learning by it. numba compiles these loops.

A realization weighs its stated chance times the *usualness* of each pair of neighbours a, b, which
is P(b | a) / P(b). Dividing by P(b) keeps short traces from winning. All loops stand in this file,
since numba's cache notices a change to no other.

A *letter* numbers the activities of one case from 1. Letter 0 is an event that is left out, and in
a pair of neighbours it is the start or the end. A *class* numbers an activity in the whole log.
"""

from typing import Any, NamedTuple

import numpy as np

from proved_cli.compiling import compiled
from proved_cli.estimation.packing import Packed
from proved_cli.estimation.stated import Floats, Ints32

# The observations that it takes to outweigh the assumption that neighbours are independent.
SMOOTHING = 1.0
_WINDOW = 32  # positions that one move may cross
_SWAPS = 2  # tried for each event in a sweep


class State(NamedTuple):
    """By position: the event, its letter and its time. By event: its position."""

    events: Ints32
    letters: Ints32
    times: Floats
    places: Ints32


def blank(size: int) -> State:
    events, letters, places = np.zeros((3, size), dtype=np.int32)
    return State(events, letters, np.zeros(size), places)


@compiled
def _usualness(
    counts: Floats, totals: Floats, shares: Floats, classes: Ints32, table: Floats
) -> None:
    """Fill `table[a, b]` with P(b | a) / P(b), which says how usual it is that b follows a.

    The table goes by one case's numbers for its activities, and `classes` maps those to the log's.
    `counts` has the log's pairs of neighbours, `totals` their sums by the first, and `shares` P(b).
    P(b | a) is (count of a, b + SMOOTHING * P(b)) / (count of a + SMOOTHING), so the ratio is 1
    where nothing is known.
    """
    for a in range(len(classes)):
        scale = 1 / (totals[classes[a]] + SMOOTHING)
        for b in range(len(classes)):
            table[a, b] = (counts[classes[a], classes[b]] / shares[classes[b]] + SMOOTHING) * scale


@compiled
def _count(counts: Floats, totals: Floats, classes: Ints32, letters: Ints32, amount: float) -> None:
    """Add `amount` to `counts[a, b]` and `totals[a]` for all neighbours a, b in one reading.

    `classes` maps the reading's `letters` to those indices. Events that are left out have letter 0
    and are skipped. The start and the end of the case count as neighbours, with that same letter.
    """
    before = 0
    for position in range(len(letters) + 1):
        letter = letters[position] if position < len(letters) else 0
        if letter or position == len(letters):
            counts[classes[before], classes[letter]] += amount
            totals[classes[before]] += amount
            before = letter


@compiled
def _start(packed: Packed, case: int, state: State, at: int, precedes: Floats) -> None:
    """Draw a first reading of a case, and write it into `state` from the position `at` on.

    Each event gets an activity by its stated chances. Then every two activities in a block toss a
    coin, in which `precedes[a, b]` is the chance that a comes first. The more often an activity is
    the later one, the later its events lie in their intervals. The block is sorted by those times.
    """
    base, size = packed.events_from[case], packed.events_from[case + 1] - packed.events_from[case]
    classes = packed.classes[packed.classes_from[case] : packed.classes_from[case + 1]]
    letters, times = np.zeros(size, np.int32), np.zeros(size)
    copies, wins = np.zeros(len(classes)), np.zeros(len(classes))
    start = 0
    while start < size:
        stop = packed.stops[base + start]
        for letter in range(len(classes)):
            copies[letter] = wins[letter] = 0
        # Draw each event's letter by its stated chances.
        for event in range(start, stop):
            option, left = packed.options_from[base + event], np.random.random()
            while (
                left >= packed.chances[option]
                and option + 1 < packed.options_from[base + event + 1]
            ):
                left -= packed.chances[option]
                option += 1
            letters[event] = packed.letters[option]
            copies[letters[event]] += 1
        # Toss the coins. The later activity wins.
        present = 0
        for a in range(1, len(classes) if stop - start > 1 else 0):
            if copies[a]:
                present += 1
                for b in range(1, a):
                    if copies[b]:
                        wins[b if np.random.random() < precedes[classes[a], classes[b]] else a] += 1
        # Give each event a time, and put the block in that order.
        for event in range(start, stop):
            letter = letters[event]
            share = (
                (wins[letter] + np.random.random()) / present
                if letter and present
                else np.random.random()
            )
            low, high = packed.lows[base + event], packed.highs[base + event]
            times[event] = low + share * (high - low)
        order = _ranking(times[start:stop])
        for position in range(stop - start):
            event = start + order[position]
            state.events[at + start + position] = event
            state.letters[at + start + position] = letters[event]
            state.times[at + start + position] = times[event]
            state.places[at + event] = start + position
        start = stop


@compiled
def _ranking(values: Floats) -> Ints32:
    """Return the indices that sort the values, with equal ones in their own order.

    This is Shell's sort, since numba's own argsort takes seconds to compile.
    """
    order = np.empty(len(values), np.int32)
    for index in range(len(values)):
        order[index] = index
    gap = len(values)
    while gap > 1:
        gap = gap // 3 + 1
        for index in range(gap, len(values)):
            moved, at = order[index], index
            while at >= gap and (values[order[at - gap]], order[at - gap]) > (values[moved], moved):
                order[at] = order[at - gap]
                at -= gap
            order[at] = moved
    return order


@compiled
def _sweep(packed: Packed, case: int, state: State, at: int, usual: Floats, sums: Floats) -> None:
    """Redraw the reading of one case in place, as one sweep of the Markov chain.

    Each uncertain event gets a new position and activity by `redraw`, and in blocks of four events
    or more, `swap` tries to exchange two runs of them. The reading stands in `state` from `at` on.
    `usual[a, b]` says how usual it is that letter b follows a, and `sums` is an array to work in.

    The moves are closures, which numba inlines: a call would count references to each array.
    """
    base, size = packed.events_from[case], packed.events_from[case + 1] - packed.events_from[case]
    events, letters = state.events[at : at + size], state.letters[at : at + size]
    times, places = state.times[at : at + size], state.places[at : at + size]
    lows, highs = packed.lows[base : base + size], packed.highs[base : base + size]
    names, chances = packed.letters, packed.chances

    def nearest(position: int, step: int, end: int) -> int:
        """Return the first letter above 0 from `position` on, or 0 if `end` comes first."""
        while position != end and not letters[position]:
            position += step
        return 0 if position == end else int(letters[position])

    def exchange(here: int, there: int) -> None:
        events[here], events[there] = events[there], events[here]
        letters[here], letters[there] = letters[there], letters[here]
        places[events[here]], places[events[there]] = here, there

    def carry(position: int, target: int) -> None:
        """Move one event with its time, and shift those in between."""
        step = 1 if target > position else -1
        for here in range(position, target, step):
            exchange(here, here + step)
            times[here], times[here + step] = times[here + step], times[here]

    def redraw(event: int, start: int, stop: int, is_tie: bool) -> None:
        """Draw a new position and letter for one event given all others, which is a Gibbs step.

        Its block has the positions from `start` up to `stop`, and in a tie any order is allowed.
        The event is carried to the leftmost position that it can take. From there every slot is
        weighed with every option, and one of these is drawn.
        """
        # The positions from `left` to `right` are those that its interval allows.
        left = right = place = int(places[event])
        if stop - start > _WINDOW:
            edge = place - int(np.random.random() * _WINDOW)
            floor, ceiling = max(start, edge), min(stop, edge + _WINDOW)
        else:
            floor, ceiling = start, stop
        while left > floor and (is_tie or times[left - 1] > lows[event]):
            left -= 1
        while right + 1 < ceiling and (is_tie or times[right + 1] < highs[event]):
            right += 1
        carry(place, left)
        # Sum up the weights of all slots and letters. Each is the room in time, times the stated
        # chance, times the usualness of the two new pairs over that of the pair that they replace.
        first = packed.options_from[base + event]
        count = packed.options_from[base + event + 1] - first
        before, total = nearest(left - 1, -1, -1), 0.0
        since = max(lows[event], times[left - 1]) if left > start else lows[event]
        for slot in range(left, right + 1):
            if slot > left and letters[slot]:
                before = letters[slot]
            after = nearest(slot + 1, 1, size)
            until = min(highs[event], times[slot + 1]) if slot + 1 < stop else highs[event]
            room = 1.0 if is_tie else max(until - since, 1e-300)
            inserted = room / usual[before, after]
            for option in range(count):
                name = names[first + option]
                weight = inserted * usual[before, name] * usual[name, after] if name else room
                total += weight * chances[first + option]
                sums[(slot - left) * count + option] = total
            since = until
        # Draw one of them, and a time in its slot.
        target, pick = np.random.random() * total, 0
        while sums[pick] < target:
            pick += 1
        slot = left + pick // count
        letters[left] = names[first + pick % count]
        carry(left, slot)
        if not is_tie:
            since = max(lows[event], times[slot - 1]) if slot > start else lows[event]
            until = min(highs[event], times[slot + 1]) if slot + 1 < stop else highs[event]
            times[slot] = min(until, since + np.random.random() * (until - since))

    def swap(start: int, stop: int, is_tie: bool) -> None:
        """Try to exchange two adjacent runs of events in a block, which is a Metropolis step.

        The runs are drawn from the positions `start` up to `stop`, and the times stay where they
        are. Nothing happens if an event would leave its interval. Otherwise a swap that makes the
        reading more usual is accepted, and any other with the ratio of new to old usualness.
        """
        # One random number gives the three cuts, each from the digits that the last one left.
        span = min(stop - start, _WINDOW if is_tie else 6)
        draw = np.random.random() * (stop - start - span + 1)
        origin = start + int(draw)
        draw = draw % 1 * (span + 1)
        cut = int(draw)
        draw = draw % 1 * (span + 1)
        left, right = origin + min(cut, int(draw)), origin + max(cut, int(draw))
        if right - left < 3:
            return
        middle = left + 1 + int(draw % 1 * (right - left - 1))
        # Outside a tie, each event must be able to take the time of its new position.
        for position in range(left, left if is_tie else right):
            time = times[position + (right - middle if position < middle else left - middle)]
            if not lows[events[position]] < time < highs[events[position]]:
                return
        # Only the three pairs at the cuts change.
        head, next_head = nearest(left, 1, middle), nearest(middle, 1, right)
        if head and next_head:
            tail, next_tail = nearest(middle - 1, -1, -1), nearest(right - 1, -1, -1)
            before, after = nearest(left - 1, -1, -1), nearest(right, 1, size)
            old = usual[before, head] * usual[tail, next_head] * usual[next_tail, after]
            new = usual[before, next_head] * usual[next_tail, head] * usual[tail, after]
            if new < old * np.random.random():
                return
        # Reversing each run, and then both together, exchanges them.
        for low, high in ((left, middle), (middle, right), (left, right)):
            for offset in range((high - low) // 2):
                exchange(low + offset, high - 1 - offset)

    for event in range(size):
        start, stop = int(packed.starts[base + event]), int(packed.stops[base + event])
        is_tie = packed.tied[base + event]
        if (
            stop - start > 1
            or packed.options_from[base + event + 1] > packed.options_from[base + event] + 1
        ):
            redraw(event, start, stop, is_tie)
        for _ in range(_SWAPS if stop - start > 3 else 0):
            swap(start, stop, is_tie)


def scratch(packed: Packed) -> Floats:
    """Room for the summed weights of one Gibbs step."""
    return np.zeros(_WINDOW * int(np.diff(packed.options_from).max(initial=1)))


@compiled
def learn(
    packed: Packed,
    state: State,
    counts: Floats,
    totals: Floats,
    shares: Floats,
    precedes: Floats,
    table: Floats,
    sums: Floats,
    sweeps: int,
    seed: int,
) -> None:
    """Learn the counts of neighbours in the `packed` cases, by stochastic EM in one chain.

    A first pass draws a reading of each case, in the order that `precedes` suggests. Then, for so
    many `sweeps`, each case is taken out of the counts, redrawn by those of all other cases, and
    put back. The last readings stay in `state`, and their neighbours in `counts` and `totals`.
    `shares` has P(b) for each activity, and `table` and `sums` are arrays to work in.
    """
    np.random.seed(seed)
    for sweep in range(sweeps + 1):
        for case in range(len(packed.events_from) - 1):
            at: Any = np.int64(packed.events_from[case])
            letters = state.letters[at : packed.events_from[case + 1]]
            classes = packed.classes[packed.classes_from[case] : packed.classes_from[case + 1]]
            if sweep:
                _count(counts, totals, classes, letters, -1.0)
                _usualness(counts, totals, shares, classes, table)
                _sweep(packed, case, state, at, table, sums)
            else:
                _start(packed, case, state, at, precedes)
            _count(counts, totals, classes, letters, 1.0)


@compiled
def usualness(
    counts: Floats, totals: Floats, shares: Floats, classes: Ints32, added: Ints32, tables: Floats
) -> None:
    """Fill `tables`, as (chains, letters, letters), with P(b | a) / P(b) for one case.

    `counts` and `totals` have the neighbours that each chain counted, and `classes` maps the case's
    letters to their indices. `added` is empty, or has the case's own reading in each chain. That is
    taken out of the counts meanwhile, so that the case is no evidence for itself.
    """
    for chain in range(len(counts)):
        if len(added):
            _count(counts[chain], totals[chain], classes, added[chain], -1.0)
        _usualness(counts[chain], totals[chain], shares, classes, tables[chain])
        if len(added):
            _count(counts[chain], totals[chain], classes, added[chain], 1.0)


@compiled
def sample(
    packed: Packed,
    case: int,
    state: State,
    tables: Floats,
    precedes: Floats,
    sums: Floats,
    warm_up: int,
    events: Ints32,
    letters: Ints32,
    seed: int,
) -> None:
    """Draw readings of one case into `events` and `letters`, both (chains, samples, positions).

    There is a Markov chain for each of the `tables`, which say how usual each pair of neighbours
    is. It starts in the order that its matrix in `precedes` suggests, discards `warm_up` sweeps,
    and then records one reading after each sweep. `state` and `sums` are arrays to work in.
    """
    np.random.seed(seed)
    at: Any = np.int64(0)  # any other type would have numba compile the moves a second time
    for chain in range(len(tables)):
        _start(packed, case, state, at, precedes[chain])
        for sweep in range(-warm_up, events.shape[1]):
            _sweep(packed, case, state, at, tables[chain], sums)
            for position in range(events.shape[2] if sweep >= 0 else 0):
                events[chain, sweep, position] = state.events[position]
                letters[chain, sweep, position] = state.letters[position]


@compiled
def reweigh(letters: Ints32, tables: Floats, logs: Floats) -> None:
    """Add the logarithm of each reading's usualness to `logs`, which is (chains, readings).

    `letters` has a row for each reading, and `tables[chain, a, b]` is the logarithm of how usual it
    is that b follows a. Letter 0 is skipped in a row, and in a table it is the start or the end.
    """
    for chain in range(len(tables)):
        for row in range(len(letters)):
            before = 0
            for letter in letters[row]:
                if letter:
                    logs[chain, row] += tables[chain, before, letter]
                    before = letter
            logs[chain, row] += tables[chain, before, 0]
