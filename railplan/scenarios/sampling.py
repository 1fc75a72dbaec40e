"""Draws the true times behind a log, and what each train needed, from their distribution given the logged times.

A run is a chain of *events*: arrivals, departures and passes. Each happens at

    max(previous event + need, due + lag, when other trains let it)

where the *need* is a running time or a dwell, and the *lag* is how long after its time a ready train leaves. A log
shows an interval in which the greatest of the three lies, and of the others only that they were less. Each interval is
cut into cells. A backward pass gives each the likelihood of the rest of the run, and a forward pass draws from them.
"""

from typing import NamedTuple

import numpy as np

from railplan.models.solving.arrays import Flags, Floats, Ints
from railplan.models.solving.kernels import inlined, kernel

BINS = 48
NO_POOL = -1
_CELLS = 5


class Events(NamedTuple):
    """By event, with the runs end to end. Like events share a *pool*, which has one distribution."""

    starts: Flags
    """The first event of a run."""
    earliest: Floats
    width: Floats
    """It happened within this long of ``earliest``."""
    due: Floats
    need_pool: Ints
    lag_pool: Ints
    paced: Flags
    """An arrival at a stop, towards which a driver with time in hand may ease off."""
    held: Flags


class Histograms(NamedTuple):
    """By pool. The bins are even in ``d / (|d| + scale_s)``, with ``d`` from the centre, so they cover every value."""

    centre: Floats
    scale_s: float
    below: Floats
    """By pool and edge between bins: the probability of a lower value."""


class Driving(NamedTuple):
    """A driver who expects to arrive ``h`` seconds early takes ``pacing * h`` longer."""

    pacing: float
    foresight: float
    """1 if the driver knows how long this run needs, and 0 if the driver expects the usual time."""
    usual: Floats
    """By pool of needs."""


class Draws(NamedTuple):
    """By event."""

    time: Floats
    need: Floats
    lag: Floats
    log_likelihood: Floats
    """These add up to the log-likelihood of each run."""


@kernel
def draw(events: Events, needs: Histograms, lags: Histograms, driving: Driving, chance: Floats, draws: Draws) -> None:
    """Fill ``draws``. ``chance`` has four uniform random numbers for each event, and a cell stands for its middle."""
    count = len(events.due)
    onward, by_lag, edges = np.ones((count, _CELLS)), np.empty((count, _CELLS + 1)), np.empty((count, _CELLS + 1))
    by_need, weights = np.empty(_CELLS + 1), np.empty(_CELLS)

    def cells(e: int) -> int:
        return _CELLS if events.width[e] > 1 else 1

    def time_of(e: int, cell: int) -> float:
        return float((edges[e, cell] + edges[e, cell + 1]) / 2 if events.width[e] > 1 else edges[e, 0])

    def weigh(e: int, before: float) -> float:
        """Fill ``weights`` with each cell's likelihood, the rest of the run included, and return their sum."""
        for edge in range(cells(e) + 1):
            by_need[edge] = _below(
                needs, events.need_pool[e], _need_to_reach(events, driving, e, before, edges[e, edge])
            )
        total = 0.0
        for cell in range(cells(e)):
            by_start, by_end = by_need[cell] * by_lag[e, cell], by_need[cell + 1] * by_lag[e, cell + 1]
            # Another train set the time of a held event, which shows only that this one was ready by then.
            own = by_end * (edges[e, cell + 1] - edges[e, cell]) if events.held[e] else by_end - by_start
            weights[cell] = max(own, 1e-12) * onward[e, cell]
            total += weights[cell]
        return total

    def follows_known_time(e: int) -> bool:
        """Then the backward pass has nothing to weigh."""
        return bool(events.starts[e]) or cells(e - 1) == 1

    for e in range(count):
        _cut_into_cells(events, e, edges)
    for e in range(count - 1, -1, -1):
        for edge in range(cells(e) + 1):
            by_lag[e, edge] = _below(lags, events.lag_pool[e], edges[e, edge] - events.due[e])
        if follows_known_time(e):
            continue
        total = 0.0
        for cell in range(cells(e - 1)):
            onward[e - 1, cell] = weigh(e, time_of(e - 1, cell))
            total += onward[e - 1, cell]
        for cell in range(cells(e - 1)):
            onward[e - 1, cell] /= total
        draws.log_likelihood[e] = np.log(total)
    for e in range(count):
        before = 0.0 if events.starts[e] else draws.time[e - 1]
        total = weigh(e, before)
        if follows_known_time(e):
            draws.log_likelihood[e] = np.log(total)
        cell, left = 0, chance[e, 0] * total
        while cell + 1 < cells(e) and left > weights[cell]:
            cell, left = cell + 1, left - weights[cell]
        need, lag = (by_need[cell], by_need[cell + 1]), (by_lag[e, cell], by_lag[e, cell + 1])
        need_binds, lag_binds = _which_binds(need, lag, events.held[e], chance[e, 1])
        draws.time[e] = time = time_of(e, cell)
        if events.width[e] <= 1 and need_binds:
            draws.need[e] = _need_to_reach(events, driving, e, before, time)
        else:
            draws.need[e] = _value(needs, events.need_pool[e], _within(need, need_binds, chance[e, 2]))
        if events.width[e] <= 1 and lag_binds:
            draws.lag[e] = time - events.due[e]
        else:
            draws.lag[e] = _value(lags, events.lag_pool[e], _within(lag, lag_binds, chance[e, 3]))


@inlined
def _cut_into_cells(events: Events, e: int, edges: Floats) -> None:
    """Many trains leave on the second, so that second is a cell. An exact time is one cell."""
    start, width, due = events.earliest[e], events.width[e], events.due[e] + 1 - events.earliest[e]
    if width <= 1:
        edges[e, 0], edges[e, 1] = start, start + 1
    elif events.lag_pool[e] != NO_POOL and 0 < due < width:
        for edge in range(_CELLS + 1):
            edges[e, edge] = start + min(max(due, (edge - 1) / (_CELLS - 1) * width), edge / (_CELLS - 1) * width)
    else:
        for edge in range(_CELLS + 1):
            edges[e, edge] = start + edge * (1 / _CELLS) * width


@inlined
def _which_binds(need: tuple[float, float], lag: tuple[float, float], held: bool, chance: float) -> tuple[bool, bool]:
    """Whether the need set the time, and whether the lag did. Each pair is its distribution at a cell's edges."""
    by_need, by_lag = (need[1] - need[0]) * (lag[0] + lag[1]), (lag[1] - lag[0]) * (need[0] + need[1])
    need_binds = chance * (by_need + by_lag) < by_need
    return need_binds and not held, not (need_binds or held)


@inlined
def _within(edges: tuple[float, float], binds: bool, chance: float) -> float:
    """A random quantile: within the cell for what set the time, and anywhere before its middle for what did not."""
    return edges[0] + chance * (edges[1] - edges[0]) if binds else chance * (edges[0] + edges[1]) / 2


@inlined
def _need_to_reach(events: Events, driving: Driving, e: int, before: float, time: float) -> float:
    """The need with which the event happens at that time, if nothing but the driver holds it back."""
    if not events.paced[e]:
        return time - before
    allowed = events.due[e] - before - (1 - driving.foresight) * driving.usual[events.need_pool[e]]
    return float(
        min(time - before, (time - before - driving.pacing * allowed) / (1 - driving.pacing * driving.foresight))
    )


@inlined
def _below(histograms: Histograms, pool: int, value: float) -> float:
    if pool == NO_POOL:
        return 1.0
    offset = value - histograms.centre[pool]
    place = (offset / (abs(offset) + histograms.scale_s) + 1) * BINS / 2
    low, high = histograms.below[pool, int(place)], histograms.below[pool, int(place) + 1]
    return float(low + (place - int(place)) * (high - low))


@inlined
def _value(histograms: Histograms, pool: int, probability: float) -> float:
    """The inverse of ``_below``."""
    if pool == NO_POOL:
        return np.nan
    edge = 0
    for step in (32, 16, 8, 4, 2, 1):
        edge += step * (histograms.below[pool, min(edge + step, BINS)] < probability)
    edge = min(edge, BINS - 1)
    low, high = histograms.below[pool, edge], histograms.below[pool, edge + 1]
    squeezed = (edge + (probability - low) / (high - low)) * 2 / BINS - 1
    return float(histograms.centre[pool] + histograms.scale_s * squeezed / max(1 - abs(squeezed), 1e-3))


@kernel
def tally(centre: Floats, scale_s: float, pool: Ints, values: Floats, kept: Flags) -> Floats:
    """By pool and bin: how many of the kept values lie in it."""
    counts = np.zeros((len(centre), BINS))
    for e in range(len(values)):
        if kept[e]:
            offset = values[e] - centre[pool[e]]
            counts[pool[e], int((offset / (abs(offset) + scale_s) + 1) * BINS / 2)] += 1
    return counts


def quantiles(histograms: Histograms, share: float) -> Floats:
    """By pool."""
    edge = np.count_nonzero(histograms.below < share, axis=1)[:, None] - 1
    low, high = (np.take_along_axis(histograms.below, edge + side, axis=1)[:, 0] for side in (0, 1))
    squeezed = (edge[:, 0] + (share - low) / (high - low)) * 2 / BINS - 1
    return histograms.centre + histograms.scale_s * squeezed / (1 - np.abs(squeezed))
