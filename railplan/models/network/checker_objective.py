"""The checker's account of the objective. It plays all scenarios side by side, one planned event after another."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from railplan.models.network.checker_conflicts import Occupation, Use
from railplan.models.network.checker_paths import Path, least_dwells
from railplan.models.network.problem import NetworkProblem, Scenarios

Event = tuple[int, int, str]
"""A train's number, one of its stops, and ``arrive`` or ``depart``."""


def objective_of(problem: NetworkProblem, paths: list[Path]) -> float:
    planned = sum(_planned_cost(problem, path) for path in paths)
    return planned + (_expected_cost(problem, problem.scenarios, paths) if problem.scenarios else 0.0)


def _planned_cost(problem: NetworkProblem, path: Path) -> float:
    times = path.times
    legs = sum(leg.weight * (times.arrive[leg.end] - times.depart[leg.start]) for leg in path.train.legs)
    moved = sum(abs(path.shift(j, event)) for j, event in path.events() if path.halts(j)) if problem.move_weight else 0
    return path.train.weight * times.journey_s + legs + problem.move_weight * moved


def _expected_cost(problem: NetworkProblem, scenarios: Scenarios, paths: list[Path]) -> float:
    waits_for = defaultdict(list)
    for earlier, later, gap in _knock_ons(problem, paths):
        waits_for[later].append((earlier, gap))
    first, dwells = problem.first_stops(), [least_dwells(problem, path) for path in paths]
    start_delay, run = scenarios.start_delay.values.T, scenarios.run.values.T
    optional = scenarios.extra_dwell, scenarios.lag, scenarios.lead
    extra_dwell, lag, lead = (matrix.values.T if matrix else np.zeros((len(run), 1), int) for matrix in optional)
    actual: dict[Event, np.ndarray] = {}
    reached = [path.times.depart[0] + start_delay[path.number].astype(np.int64) for path in paths]
    cost = np.zeros(len(scenarios.probability))
    for i, j, event in _in_planned_order(paths):
        path, time = paths[i], reached[i]
        planned = getattr(path.times, event)[j]
        if event == "arrive":
            time = time + run[first[i] + j - 1]
        elif j:
            time = time + extra_dwell[first[i] + j] + dwells[i][j]
        if j and (problem.hold_at_passes or path.halts(j)):
            if event == "depart":
                time = np.maximum(time, planned + lag[first[i] + j].astype(np.int64))
            elif scenarios.lead or not problem.arrive_early:
                time = np.maximum(time, planned - lead[first[i] + j].astype(np.int64))
        for earlier, gap in waits_for.get((i, j, event), ()):
            if earlier in actual:
                time = np.maximum(time, actual[earlier] + gap)
        actual[i, j, event] = reached[i] = time
        if event == "arrive" and path.train.delay_weight and path.train.delay_weight[j]:
            cost += path.train.delay_weight[j] * np.maximum(time - planned, 0)
        if event == "arrive" and path.train.arrival_weight and path.today:
            cost += path.train.arrival_weight[j] * (time - path.today.arrive[j])
    return float(cost @ scenarios.probability)


def _in_planned_order(paths: list[Path]) -> list[Event]:
    """By time, then by the time at the section's other end, then by name. A train's own events stay in order."""
    keyed = []
    for path in paths:
        key = (-np.inf, -np.inf)
        for n, (j, event) in enumerate(path.events()):
            other_end = path.times.depart[j - 1] if event == "arrive" else path.times.arrive[j + 1]
            key = max(key, (getattr(path.times, event)[j], other_end))
            keyed.append((key, path.train.id, n, (path.number, j, event)))
    return [event for *_, event in sorted(keyed)]


def _knock_ons(problem: NetworkProblem, paths: list[Path]) -> Iterator[tuple[Event, Event, int]]:
    """Which event must wait how long after which. A tolerated conflict keeps today's gap, and an overlap none."""

    def kept(earlier: Event, later: Event, gap: int, as_today: bool) -> Iterator[tuple[Event, Event, int]]:
        if problem.tolerate_conflicts and as_today:
            before, after = (getattr(paths[i].today, event)[j] for i, j, event in (earlier, later))
            gap = min(gap, after - before)
        if gap >= 0:
            yield earlier, later, gap

    occupation = Occupation(problem, paths)
    for track, uses in occupation.on_track.items():
        for ahead, behind in pairwise(uses):
            if ahead.name != behind.name:
                spacing, (one, other) = occupation.spacing(track, ahead, behind), map(_passage, (ahead, behind))
                if spacing.kind == "opposing" and not problem.meets_pass_delay:
                    continue
                as_today = _today(ahead) < _today(behind)
                for earlier, later in [(one[1], other[0])] if spacing.exclusive else zip(one, other, strict=True):
                    yield from kept(earlier, later, spacing.least, as_today)
    for (_, neighbour), uses in occupation.at_station.items():
        if neighbour is None and uses[0].path.stations[uses[0].j].total_tracks == 1 and problem.meets_pass_delay:
            for ahead, behind in pairwise(uses):
                if ahead.end <= behind.start:
                    leaves = ahead.path.number, ahead.j, "depart" if ahead.j < ahead.path.last else "arrive"
                    yield leaves, (behind.path.number, behind.j, "arrive" if behind.j else "depart"), 1
    for link in problem.links:
        arriving, j, departing, k = occupation.ends_of(link)
        yield from kept((arriving.number, j, "arrive"), (departing.number, k, "depart"), link.least, True)


def _passage(use: Use) -> tuple[Event, Event]:
    return (use.path.number, use.j, "depart"), (use.path.number, use.j + 1, "arrive")


def _today(use: Use) -> tuple[int, int, str]:
    times = use.path.today or use.path.times
    return times.depart[use.j], times.arrive[use.j + 1], use.name
