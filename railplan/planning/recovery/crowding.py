"""The platforms' loads over time, those that are overfull, and the limits on entries that would mend them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from railplan.models.recovery.checker_passengers import Arrivals, Journeys, Platform, simulate
from railplan.models.recovery.problem import RecoveryProblem, Working
from railplan.models.solving.arrays import Floats, Ints
from railplan.notation.clock import clock

_LIMITED_AHEAD_S = (1200, 3600)
"""Limits start this long before a platform is first overfull: the shorter time, unless that does not mend it."""
_MOST_NAMED = 5


class Overfull(NamedTuple):
    station: str
    direction: str
    from_s: int
    until_s: int
    overfull_s: int
    peak_passengers: float


def direction_name(problem: RecoveryProblem, platform: Platform) -> str:
    """After the end of the line, or of its branches, that lies ahead."""
    layout, step = problem.layout, -1 if platform[0] else 1
    ends = sorted(end for end in layout.ends if layout.leads(platform[1], end, step))
    return f"to {' or '.join(problem.stations[end].id for end in ends)}"


def greatest_loads(journeys: Journeys, arrivals: Arrivals, platform: Platform, starts: Ints, length_s: int) -> Floats:
    """For consecutive periods. A load only grows between departures, so it is greatest before one, or at the end."""
    times, before, after = np.array(sorted(journeys.loads.get(platform, []))).reshape(-1, 3).T
    ends = starts + length_s
    greatest = arrivals.all_by(platform, ends) + np.append(0, np.cumsum(after - before))[times.searchsorted(ends)]
    inside = (starts[0] <= times) & (times < ends[-1])
    np.maximum.at(greatest, (times[inside] - starts[0]).astype(int) // length_s, np.maximum(before, after)[inside])
    return greatest.clip(0)


def overfull_platforms(problem: RecoveryProblem, journeys: Journeys, arrivals: Arrivals) -> list[Overfull]:
    """From now on, the fullest first."""
    capacity, found = problem.limits.platform_capacity, []
    for platform in journeys.loads:
        if (peak := journeys.peak(platform, problem.now)) > capacity + 1e-6:
            seconds = np.arange(problem.now, max(load.time for load in journeys.loads[platform]) + 1)
            over = seconds[greatest_loads(journeys, arrivals, platform, seconds, 1) > capacity]
            place = problem.stations[platform[1]].id, direction_name(problem, platform)
            found.append(Overfull(*place, int(over[0]), int(over[-1]), len(over), round(peak, 1)))
    return sorted(found, key=lambda one: -one.peak_passengers)


class Crowding:
    """A plan's overfull platforms, and their remedy."""

    def __init__(
        self, problem: RecoveryProblem, runs: tuple[Working, ...], journeys: Journeys, arrivals: Arrivals
    ) -> None:
        from railplan.models.recovery.gates import GateLimit, gate_limits, with_limits

        self.capacity, self.overfull = problem.limits.platform_capacity, overfull_platforms(problem, journeys, arrivals)
        self.limits: list[GateLimit] = []
        self.peak_with_limits = max((one.peak_passengers for one in self.overfull), default=0.0)
        if not self.overfull:
            return
        first, end = min(one.from_s for one in self.overfull), max(one.until_s for one in self.overfull) // 60 * 60 + 60
        for start in dict.fromkeys(max(problem.now, (first - ahead) // 60 * 60) for ahead in _LIMITED_AHEAD_S):
            self.limits = gate_limits(problem, runs, start, end)
            limited = simulate(with_limits(problem, self.limits), runs)
            self.peak_with_limits = max((limited.peak(one, problem.now) for one in limited.loads), default=0.0)
            if self.mended:
                break

    @property
    def mended(self) -> bool:
        return self.peak_with_limits <= self.capacity + 0.5

    def sentences(self) -> Iterator[str]:
        if not self.overfull:
            return
        places = [
            f"{one.station} {one.direction} has up to {one.peak_passengers:,.0f}, and is overfull for "
            f"{max(1, round(one.overfull_s / 60))} min between {_minute(one.from_s)} and {_minute(one.until_s + 59)}"
            for one in self.overfull
        ]
        yield f"Platforms that hold {self.capacity:,.0f} are overfull: {_some(places, 'overfull_platforms')}."
        if not self.limits:
            yield "No limit on entries would mend that: those passengers are past the gates already."
            return
        gates = [
            f"{one.station} to {one.entries_per_min:,.0f} a minute ({one.share:.0%} of those who come)"
            if one.share
            else f"{one.station} to none"
            for one in sorted(self.limits, key=lambda one: -one.kept_out)
        ]
        period = f"from {_minute(self.limits[0].start_s)} to {_minute(self.limits[0].end_s)}"
        aim = (
            "To mend that"
            if self.mended
            else f"No limit on entries mends that wholly. For a peak of {self.peak_with_limits:,.0f}"
        )
        kept_out = sum(one.kept_out for one in self.limits)
        yield f"{aim}, limit entries {period} at {_some(gates, 'gate_limits')}. That keeps {kept_out:,.0f} people out."


def _minute(time: int) -> str:
    return clock(time - time % 60)


def _some(phrases: Sequence[str], table: str) -> str:
    more = [f"and {len(phrases) - _MOST_NAMED} more in the table {table}"] * (len(phrases) > _MOST_NAMED)
    return "; ".join([*phrases[:_MOST_NAMED], *more])
