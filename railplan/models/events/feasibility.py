"""Times that keep a network's rules, by longest paths, or a cycle of rules that proves there are none."""

from typing import NamedTuple

import numpy as np

from railplan.models.events.network import EventNetwork, Rule, joined, pins
from railplan.models.solving.arrays import NO_LIMIT, Flags, Ints
from railplan.models.solving.kernels import kernel

_SWEEPS_BETWEEN_CYCLE_CHECKS = 16
_FAR = 4 * NO_LIMIT


class TimeBounds(NamedTuple):
    """The earliest and the latest time of each event. Each of the two is itself a valid timetable."""

    earliest: Ints
    latest: Ints


class Conflict(NamedTuple):
    """A cycle of limits that cannot all hold: the lower limits of some arcs and the upper limits of others."""

    at_least: Ints
    at_most: Ints


def network_s(event_count: int) -> float:
    """The nominal time that it takes to build a network and find its time bounds."""
    return 5e-4 + 1e-6 * event_count


def time_bounds(network: EventNetwork, midnight: int) -> TimeBounds | Conflict:
    unknown = np.append(np.full(midnight, -_FAR), 0)
    earliest = pushed_later(network, unknown)
    if isinstance(earliest, Conflict):
        return earliest
    return TimeBounds(earliest, _pulled_earlier(network, -unknown))


def nearest_valid(network: EventNetwork, bounds: TimeBounds, wanted: np.ndarray) -> Ints:
    """Whole-second valid times near ``wanted``: the mean of the repairs that only delay and only advance."""
    inside = np.clip(np.floor(wanted + 0.5).astype(np.int64), bounds.earliest, bounds.latest)
    later = pushed_later(network, inside)
    assert not isinstance(later, Conflict)
    return (later + _pulled_earlier(network, inside)) // 2


def placed_between(network: EventNetwork, at: Ints, held: Flags, wanted: np.ndarray) -> Ints:
    """Valid times near ``wanted`` in which the ``held`` events keep their times in ``at``, which must allow that."""
    pinned = joined(network, pins(Rule.SHIFT, np.flatnonzero(held[: len(at) - 1]), at))
    bounds = time_bounds(pinned, len(at) - 1)
    assert isinstance(bounds, TimeBounds)
    return nearest_valid(pinned, bounds, wanted)


def _pulled_earlier(network: EventNetwork, at: Ints) -> Ints:
    mirrored = pushed_later(network.mirrored(), -at)
    assert not isinstance(mirrored, Conflict)
    return -mirrored


def pushed_later(network: EventNetwork, at: Ints) -> Ints | Conflict:
    """The earliest times, none before ``at``, that keep every arc."""
    at, pusher, limit = at.copy(), np.arange(len(at)), np.zeros(len(at), dtype=np.int64)
    while not _sweep(network, at, pusher, limit):
        if cycle := _cycle(pusher, limit):
            arcs = np.array(cycle)
            return Conflict(arcs[arcs > 0] - 1, -arcs[arcs < 0] - 1)
    return at


def _cycle(pusher: Ints, limit: Ints) -> list[int]:
    """Follow each event back through those that last pushed it. Returns the limits on a cycle, if there is one."""
    far_back = pusher
    for _ in range(len(pusher).bit_length()):
        far_back = far_back[far_back]
    on_cycles = far_back[limit[far_back] != 0]
    if not len(on_cycles):
        return []
    cycle = [on_cycles[0]]
    while pusher[cycle[-1]] != cycle[0]:
        cycle.append(pusher[cycle[-1]])
    return limit[cycle[::-1]].tolist()


@kernel
def _sweep(network: EventNetwork, at: Ints, pusher: Ints, limit: Ints) -> bool:
    """Bellman-Ford: ``at[head] >= at[tail] + least`` forwards, then ``at[tail] >= at[head] - most`` backwards.

    An event remembers which event pushed it, and by which ``limit``: the arc's number from 1, negated for its ``most``.
    Returns whether the times have settled.
    """
    tail, head, least, most, _ = network
    for _ in range(_SWEEPS_BETWEEN_CYCLE_CHECKS):
        settled = True
        for a in range(len(tail)):
            if least[a] > -NO_LIMIT and at[head[a]] < at[tail[a]] + least[a]:
                at[head[a]], pusher[head[a]], limit[head[a]] = at[tail[a]] + least[a], tail[a], a + 1
                settled = False
        for a in range(len(tail) - 1, -1, -1):
            if at[tail[a]] < at[head[a]] - most[a]:
                at[tail[a]], pusher[tail[a]], limit[tail[a]] = at[head[a]] - most[a], head[a], -a - 1
                settled = False
        if settled:
            return True
    return False
