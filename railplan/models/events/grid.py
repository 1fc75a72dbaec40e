"""Timetables in which some events lie on a grid of several seconds, while the others take any second between them.

The earlier, or the later, of two valid timetables is valid too, event by event. So a time that is too early can always
be mended by the least delay that its rules and the grid allow, and this finds valid times whenever there are any.
"""

from typing import NamedTuple, Self

import numpy as np

from railplan.models.events.feasibility import Conflict, TimeBounds, placed_between, time_bounds
from railplan.models.events.network import EventNetwork, Rule, joined, pins
from railplan.models.solving.arrays import NO_LIMIT, Flags, Ints
from railplan.models.solving.kernels import kernel

_NO_SPARE = -4 * NO_LIMIT


class _Pushes(NamedTuple):
    """The rules by the event that pushes: ``at[to[a]] >= at[e] + gap[a]`` for ``a`` in ``first[e]:first[e + 1]``."""

    first: Ints
    to: Ints
    gap: Ints

    @classmethod
    def of(cls, network: EventNetwork, count: int) -> Self:
        source, to = np.append(network.tail, network.head), np.append(network.head, network.tail)
        gap = np.append(network.least, -network.most)
        limits = np.flatnonzero(gap > -NO_LIMIT)
        limits = limits[np.argsort(source[limits], kind="stable")]
        return cls(np.searchsorted(source[limits], np.arange(count + 1)), to[limits], gap[limits])


class _Domain(NamedTuple):
    """By event, the times that it may take: multiples of ``step`` and the ``spare`` one, up to ``latest``."""

    step: Ints
    spare: Ints
    latest: Ints


class Grid(NamedTuple):
    step: int
    on: Flags
    """The events whose times are multiples of the step. Midnight is one."""
    settled: Flags
    """The events that cannot be on the grid, and so keep today's time."""
    network: EventNetwork
    """The rules, with the settled events pinned, and limits between grid events drawn in to multiples of the step."""
    bounds: TimeBounds

    def nearest(self, wanted: np.ndarray) -> Ints:
        """Valid times near ``wanted``: round, and take the mean of the repairs that only delay and only advance."""
        (earliest, latest), steps = self.bounds, np.where(self.on, self.step, 1)
        rounded = np.clip(self.step * np.floor(wanted / self.step + 0.5).astype(np.int64), earliest, latest)
        later = _raised(self.network, steps, np.where(self.on, rounded, earliest), latest)
        earlier = -_raised(self.network.mirrored(), steps, -np.where(self.on, rounded, latest), -earliest)
        return placed_between(self.network, (later + earlier) // (2 * self.step) * self.step, self.on, wanted)


def grid_for(network: EventNetwork, bounds: TimeBounds, step: int, wanted: Flags, today: Ints) -> Grid | None:
    """Put the ``wanted`` events on a grid. One that cannot be keeps its time in ``today``. None if that fails too."""
    on = np.append(wanted, True)
    domain = _Domain(np.where(on, step, 1), np.where(on & (today % step != 0), today, _NO_SPARE), bounds.latest)
    pushes, at = _Pushes.of(network, len(on)), bounds.earliest.copy()
    if not _settle_all(pushes, domain, at):
        return None
    _give_up_spares(pushes, domain, at)
    settled = domain.spare != _NO_SPARE
    on &= ~settled
    drawn_in = on[network.tail] & on[network.head]
    least = np.where(drawn_in & (network.least > -NO_LIMIT), -(-network.least // step) * step, network.least)
    most = np.where(drawn_in & (network.most < NO_LIMIT), network.most // step * step, network.most)
    rounded = network._replace(least=least, most=most, rule=np.full_like(least, Rule.GRID))
    tighter = rounded.only((least != network.least) | (most != network.most))
    ruled = joined(network, tighter, pins(Rule.SHIFT, np.flatnonzero(settled), today))
    loose, steps = time_bounds(ruled, len(wanted)), np.where(on, step, 1)
    assert not isinstance(loose, Conflict)
    earliest = _raised(ruled, steps, loose.earliest, loose.latest)
    latest = -_raised(ruled.mirrored(), steps, -loose.latest, -loose.earliest)
    return Grid(step, on, settled, ruled, TimeBounds(earliest, latest))


def dragging(network: EventNetwork, at: Ints, step: int, movers: Flags) -> tuple[Ints, Ints]:
    """The pairs of movers where the second must move a step later if the first does, once other events give way."""
    spans = network.spans(at)
    short, long = spans - network.least < step, network.most - spans < step
    if movers.all():
        return np.append(network.tail[short], network.head[long]), np.append(network.head[short], network.tail[long])
    return _dragging(_Pushes.of(network.only(short | long), len(at)), at, step, movers)


def _raised(network: EventNetwork, steps: Ints, at: Ints, latest: Ints) -> Ints:
    """The earliest valid times from ``at`` on, where it is known that there are some."""
    at = at.copy()
    valid = _settle_all(_Pushes.of(network, len(at)), _Domain(steps, np.full(len(at), _NO_SPARE), latest), at)
    assert valid
    return at


@kernel
def _allowed_from(domain: _Domain, e: int, time: int) -> int:
    on_grid = -(-time // domain.step[e]) * domain.step[e]
    return domain.spare[e] if time <= domain.spare[e] < on_grid else on_grid


@kernel
def _settle(pushes: _Pushes, domain: _Domain, at: Ints, raised: list[tuple[int, int]], queued: Flags) -> bool:
    """Label correcting. ``raised`` queues the events that have moved, with their times before, and grows as more do.

    Returns False as soon as an event would pass its latest time.
    """
    done = 0
    while done < len(raised):
        e, done = raised[done][0], done + 1
        queued[e] = False
        if at[e] > domain.latest[e]:
            return False
        for a in range(pushes.first[e], pushes.first[e + 1]):
            pushed = pushes.to[a]
            if at[pushed] < at[e] + pushes.gap[a]:
                if not queued[pushed]:
                    raised.append((pushed, at[pushed]))
                at[pushed], queued[pushed] = _allowed_from(domain, pushed, at[e] + pushes.gap[a]), True
    return True


@kernel
def _settle_all(pushes: _Pushes, domain: _Domain, at: Ints) -> bool:
    raised = [(e, at[e]) for e in np.argsort(at)]
    for e in range(len(at)):
        at[e] = _allowed_from(domain, e, at[e])
    return _settle(pushes, domain, at, raised, np.ones(len(at), np.bool_))


@kernel
def _give_up_spares(pushes: _Pushes, domain: _Domain, at: Ints) -> None:
    """Take each event's spare time away, unless that leaves no valid times. ``at`` stays the earliest valid ones."""
    queued = np.zeros(len(at), np.bool_)
    for e in range(len(at)):
        spare, domain.spare[e] = domain.spare[e], _NO_SPARE
        if at[e] != spare:
            continue
        raised, at[e] = [(e, spare)], _allowed_from(domain, e, spare)
        if not _settle(pushes, domain, at, raised, queued):
            domain.spare[e] = spare
            for undone, before in raised[::-1]:
                at[undone], queued[undone] = before, False


@kernel
def _dragging(pushes: _Pushes, at: Ints, step: int, movers: Flags) -> tuple[Ints, Ints]:
    """Move each mover in turn, and follow the push through the other events until their slack has used it up."""
    leaders, dragged, rise = [0][:0], [0][:0], np.zeros(len(at), np.int64)
    for mover in range(len(at)):
        if not movers[mover]:
            continue
        rise[mover], reached, done = step, [mover], 0
        while done < len(reached):
            e = reached[done]
            done += 1
            if movers[e] and e != mover:
                leaders.append(mover)
                dragged.append(e)
                continue
            for a in range(pushes.first[e], pushes.first[e + 1]):
                pushed = pushes.to[a]
                by = at[e] + rise[e] + pushes.gap[a] - at[pushed]
                if by > rise[pushed]:
                    rise[pushed] = step if movers[pushed] else by
                    reached.append(pushed)
        for risen in reached:
            rise[risen] = 0
    return np.array(leaders), np.array(dragged)
