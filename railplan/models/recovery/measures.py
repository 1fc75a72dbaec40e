"""Counts of the cancellations, extra trains, skipped stops and delay in a plan."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from railplan.models.recovery.problem import RecoveryProblem, Trip, Working


class Cancellation(NamedTuple):
    """A trip that is not run from one of its stops to a later one."""

    trip: Trip
    first: int
    last: int


class Disturbance(NamedTuple):
    cancelled_trips: int
    """Wholly or in part."""
    cancelled_sections: int
    extra_trains: int
    skipped_stops: int
    delay_s: int
    """Summed over the departures of planned trips."""
    max_delay_s: int
    time_to_recover_s: int
    """From the end of the disruption to the last time that differs from the timetable."""


def cancellations(problem: RecoveryProblem, runs: Sequence[Working]) -> Iterator[Cancellation]:
    left: dict[str, set[int]] = defaultdict(set)
    for run in runs:
        left[run.path].update(problem.route(run)[:-1])
    for trip in problem.trips:
        marks = [(stop, station in left[trip.id]) for stop, station in enumerate(problem.route(trip)[:-1])]
        for is_run, stretch in groupby(marks, lambda mark: mark[1]):
            if not is_run:
                stops = [stop for stop, _ in stretch]
                yield Cancellation(trip, stops[0], stops[-1] + 1)


def disturbance(problem: RecoveryProblem, runs: Sequence[Working]) -> Disturbance:
    assert problem.disruption is not None
    trips, cancelled = {trip.id: trip for trip in problem.trips}, list(cancellations(problem, runs))
    changed = [problem.disruption.end, *(one.trip.arrive[one.last] for one in cancelled)]
    delays, extra, skipped = [0], 0, 0
    for run in runs:
        if (trip := trips.get(run.path)) is None:
            extra += len(run.passes) < len(run.arrive)
            changed.append(run.arrive[-1])
            continue
        first = problem.route(trip).index(problem.route(run)[0])
        departures = list(zip(run.depart[:-1], trip.depart[first:], strict=False))
        arrivals = zip(run.arrive[1:], trip.arrive[first + 1 :], strict=False)
        delays += [time - planned for time, planned in departures]
        changed += [time for time, planned in (*departures, *arrivals) if time != planned]
        skipped += len(set(run.passes) - set(trip.passes))
    return Disturbance(
        cancelled_trips=len({one.trip.id for one in cancelled}),
        cancelled_sections=sum(one.last - one.first for one in cancelled),
        extra_trains=extra,
        skipped_stops=skipped,
        delay_s=sum(delays),
        max_delay_s=max(delays),
        time_to_recover_s=max(changed) - problem.disruption.end,
    )
