"""Limits on entries that keep a plan's platforms within their capacity.

A limit lets in a share of those who come to a station's gates during a period. Those who change from another line pass
no gate. The passengers who are kept out are counted, and not followed any further.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from railplan.models.recovery import crowds
from railplan.models.recovery.pricing import Pricer
from railplan.models.recovery.problem import Flow, RecoveryProblem, Working
from railplan.models.solving.arrays import Floats

_STEPS = 20
"""Shares are multiples of one in this many."""


class GateLimit(NamedTuple):
    station: str
    start_s: int
    end_s: int
    share: float
    entries_per_min: float
    kept_out: float


def gate_limits(problem: RecoveryProblem, runs: tuple[Working, ...], start: int, end: int) -> list[GateLimit]:
    """Shut the gates that help most for each passenger kept out, until no platform is overfull or no gate helps.

    Then open each as far as that allows.
    """
    gates = _Gates(problem, runs, start, end)
    shares = np.ones(len(problem.stations))
    excess, shut = gates.excess(shares), []
    while excess > 0:
        stations = np.flatnonzero(gates.entries * shares).tolist()
        after = {one: gates.excess(np.where(np.arange(len(shares)) == one, 0, shares)) for one in stations}
        best = max(stations, key=lambda one: (excess - after[one]) / gates.entries[one], default=None)
        if best is None or after[best] > excess - 1:
            break
        shares[best], excess = 0, after[best]
        shut.append(best)
    # All of them together first, so that the burden is spread.
    for group in (shut, *([one] for one in reversed(shut))) if shut else ():
        low, high = round(shares[group[0]] * _STEPS), _STEPS + 1
        while high - low > 1:
            shares[group] = (middle := (low + high) // 2) / _STEPS
            low, high = (middle, high) if gates.excess(shares) <= excess + 1e-6 else (low, middle)
        shares[group] = low / _STEPS
    return [
        GateLimit(station.id, start, end, share, share * entries * 60 / (end - start), (1 - share) * entries)
        for station, share, entries in zip(problem.stations, shares.tolist(), gates.entries.tolist(), strict=True)
        if share < 1
    ]


def with_limits(problem: RecoveryProblem, limits: list[GateLimit]) -> RecoveryProblem:
    """The problem without the passengers who are kept out."""
    by_station = {limit.station: limit for limit in limits}
    demand = tuple(part for flow in problem.demand for part in _let_in(flow, by_station))
    return problem.model_copy(update={"demand": demand})


def _let_in(flow: Flow, limits: Mapping[str, GateLimit]) -> Iterator[Flow]:
    if (limit := limits.get(flow.origin)) is None:
        yield flow
        return
    first, last = (min(max(time, flow.start), flow.end) for time in (limit.start_s, limit.end_s))
    for start, end, share in ((flow.start, first, 1.0), (first, last, limit.share), (last, flow.end, 1.0)):
        if (part := (end - start) / (flow.end - flow.start)) > 0:
            passengers = part * (flow.transfers + share * max(0.0, flow.passengers - flow.transfers))
            changed = {"start": start, "end": end, "passengers": passengers, "transfers": part * flow.transfers}
            yield flow.model_copy(update=changed)


class _Gates:
    """Arrivals are linear in the shares: all passengers, less a part of those who come to the gates in the period."""

    def __init__(self, problem: RecoveryProblem, runs: tuple[Working, ...], start: int, end: int) -> None:
        self.pricer = Pricer(problem)
        self.plan, self.now = self.pricer.price_runs(runs), problem.now
        grid, self.crowds = self.pricer.grid, self.pricer.space.crowds
        flows, size = crowds.flows_of(grid), len(problem.stations)
        first, last = np.maximum(flows.start, start), np.minimum(flows.end, end)
        at_gates = (flows.passengers - [flow.transfers for flow in problem.demand]).clip(0)
        gated = at_gates * (last - first) / (flows.end - flows.start)
        limited = crowds.Flows(*(one[first < last] for one in flows._replace(start=first, end=last, passengers=gated)))
        # Both curves need the same knots, so each is given the other's flows without passengers.
        both, is_limited = (
            crowds.Flows(*map(np.append, flows, limited)),
            np.repeat([0, 1], [len(gated), len(limited.end)]),
        )
        self.everyone, self.gated = (
            crowds.curves_of(both._replace(passengers=both.passengers * (is_limited == mark)), self.crowds.queues)
            for mark in (0, 1)
        )
        stations = np.append(np.arange(size), np.arange(size)[::-1])
        self.entries = np.bincount(stations[limited.platform], limited.passengers, size)
        self.knot_stations = np.repeat(stations, self.crowds.queues["end_knot"] - self.crowds.queues["first_knot"])

    def excess(self, shares: Floats) -> float:
        """The passengers above capacity, summed over the departures that are still to come."""
        come = self.everyone.come - (1 - shares[self.knot_stations, None]) * self.gated.come
        self.pricer.space = self.pricer.space._replace(
            crowds=self.crowds._replace(curves=self.everyone._replace(come=come))
        )
        crowds.forget(self.crowds)
        self.pricer.price(self.plan.choices)
        visits = self.crowds.visits
        return float(
            (visits["crowd"][visits["depart"] >= self.now] - self.pricer.grid.params.platform_capacity).clip(0).sum()
        )
