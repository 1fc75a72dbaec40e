"""The passengers of a recovery problem: the project's demand, with those who change from other lines' trains."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from railplan.demand.typical import nearest_kind
from railplan.models.recovery.problem import Flow, RecoveryProblem
from railplan.planning.recovery.line import MetroLine, Row
from railplan.warehouse.workspace import Workspace

_COUNTED_BEFORE_S, _COUNTED_AFTER_S = 3000, 1800
"""Passengers are counted from this long before the disruption until this long after the recovery time."""
_LONGEST_WAIT_S = 5400
"""A longer gap between trains is a break in the service, during which nobody comes for one."""
_ASSUMED_OCCUPANCY = 0.4
_STREAM_S = 60
"""Those who change from one train reach the platform over this long."""

Hours = dict[tuple[str, str], list[tuple[int, int]]]
"""By origin and destination, the periods in which trains join them."""


class Demand(NamedTuple):
    flows: list[Flow]
    day_kind: str | None
    """The typical day that it is taken from, or None where it is assumed."""
    notes: list[str]


def counted_period(problem: RecoveryProblem) -> tuple[int, int]:
    return problem.span[0] - _COUNTED_BEFORE_S, problem.span[1] + _COUNTED_AFTER_S


def line_demand(work: Workspace, line: MetroLine, problem: RecoveryProblem) -> Demand:
    assert problem.disruption is not None
    start, end = counted_period(problem)
    hours, sizes = _service_hours(problem, start, end), Counter[str]()
    for name in line.lines:
        sizes.update(
            dict(work.table("line_demand", line=name).aggregate("day_kind, round(sum(passengers))").fetchall())
        )
    if (day_kind := nearest_kind(line.day_kind, dict(sizes))) is not None:
        rows = [row for name in line.lines for row in _rows(work, name, day_kind, start, end)]
        feeders = _feeders(line, work.settings.recovery.walk_s)
        flows = [flow for row in rows for flow in _flows(row, hours, feeders[row["origin"]]) if flow.passengers > 0]
        # With demand only before or after the disruption, the plan would treat its trains as empty.
        if any(flow.start < problem.disruption.end and flow.end > problem.disruption.start for flow in flows):
            return Demand(flows, day_kind, list(_unserved(rows, hours, start, end)))
    note = (
        "There is no demand for these hours, so every pair of stations that trains join is given the same: enough to "
        f"fill {_ASSUMED_OCCUPANCY:.0%} of the trains where they are fullest."
    )
    return Demand(_assumed(problem, hours, start, end), None, [note])


def _rows(work: Workspace, line: str, day_kind: str, start: int, end: int) -> list[Row]:
    rows = work.records("line_demand", line=line, day_kind=day_kind)
    return [row for row in rows if row["period_start_s"] < end and row["period_end_s"] > start]


def _service_hours(problem: RecoveryProblem, start: int, end: int) -> Hours:
    """From the first train that takes passengers there, with or without a change, to the last before a break."""
    names, hours = [station.id for station in problem.stations], Hours()
    for (_, origin), departures in _departures(problem, start - _LONGEST_WAIT_S, end + 2 * _LONGEST_WAIT_S).items():
        for goal in set[int]().union(*(goals for _, goals in departures)):
            periods: list[tuple[int, int]] = []
            for first, last in pairwise(time for time, goals in departures if goal in goals):
                if last - first <= _LONGEST_WAIT_S:
                    periods.append((periods.pop()[0] if periods and periods[-1][1] == first else first, last))
            clipped = [(max(first, start), min(last, end)) for first, last in periods]
            hours[names[origin], names[goal]] = [(first, last) for first, last in clipped if first < last]
    return hours


def _departures(problem: RecoveryProblem, start: int, end: int) -> dict[tuple[int, int], list[tuple[int, set[int]]]]:
    """For each platform in order of time: its departures, and the stations that can be reached by each."""
    legs = defaultdict(list)
    for trip in (trip for trip in problem.trips if trip.arrive[-1] >= start and trip.depart[0] <= end):
        route = problem.route(trip)
        stops = zip(route, trip.arrive, trip.depart, strict=True)
        for here, there in pairwise(stop for stop in stops if problem.stations[stop[0]].id not in trip.passes):
            legs[route.step, here[0]].append((here[2], there[0], there[1]))
    found: dict[tuple[int, int], list[tuple[int, set[int]]]] = {}
    for step, station in sorted(legs, key=lambda platform: -platform[0] * platform[1]):
        found[step, station] = []
        for depart, onward, arrive in sorted(legs[step, station]):
            later = found.get((step, onward), [])
            first, last = (
                bisect_left(later, time, key=lambda one: one[0]) for time in (arrive, arrive + _LONGEST_WAIT_S)
            )
            found[step, station].append((depart, {onward}.union(*(goals for _, goals in later[first:last]))))
    return found


def _feeders(line: MetroLine, walk_s: int) -> dict[str, list[int]]:
    """For each station: when the passengers of other lines' trains reach its platforms."""
    found = defaultdict(list)
    for stops in line.other_trains:
        for stop in (stop for stop in stops[1:] if stop["calls"]):
            found[stop["station"]].append(stop["arrive_s"] + walk_s)
    return defaultdict(list, {station: sorted(times) for station, times in found.items()})


def _flows(row: Row, hours: Hours, feeders: list[int]) -> Iterator[Flow]:
    """Those from the street come steadily. The period's trains of other lines each bring an equal share of the rest."""
    opens, closes, transfers = row["period_start_s"], row["period_end_s"], row["transfers_in"] or 0
    trains = feeders[bisect_left(feeders, opens) : bisect_left(feeders, closes)] if transfers else []
    steady, ends = row["passengers"] - transfers * bool(trains), {name: row[name] for name in ("origin", "destination")}
    for first, last in hours.get((row["origin"], row["destination"]), ()):
        if (start := max(first, opens)) < (end := min(last, closes)):
            share = (end - start) / (closes - opens)
            changing = 0 if trains else round(share * transfers, 3)
            yield Flow(**ends, start=start, end=end, passengers=max(0, round(share * steady, 3)), transfers=changing)
        for time in trains[bisect_left(trains, first) : bisect_right(trains, last - _STREAM_S)]:
            each = round(transfers / len(trains), 3)
            yield Flow(**ends, start=time, end=time + _STREAM_S, passengers=each, transfers=each)


def _unserved(rows: list[Row], hours: Hours, start: int, end: int) -> Iterator[str]:
    """A note on the demand between stations that no train joins at any time in those hours."""
    left_out = Counter[tuple[str, str]]()
    for row in (row for row in rows if not hours.get((row["origin"], row["destination"]))):
        opens, closes = row["period_start_s"], row["period_end_s"]
        left_out[row["origin"], row["destination"]] += (
            row["passengers"] * (min(end, closes) - max(start, opens)) / (closes - opens)
        )
    if (total := round(sum(left_out.values()))) > 0:
        [((origin, destination), _)] = left_out.most_common(1)
        yield f"{total:,} passengers have no train at that time and are left out, most from {origin} to {destination}."


def _assumed(problem: RecoveryProblem, hours: Hours, start: int, end: int) -> list[Flow]:
    positions, trains, seconds = problem.positions, Counter[tuple[int, int]](), Counter[tuple[int, int]]()
    for trip in problem.trips:
        sections = zip(pairwise(problem.route(trip)), trip.depart, strict=False)
        trains.update(section for section, depart in sections if start <= depart < end)
    for (origin, destination), periods in hours.items():
        route, length = problem.layout.route(positions[origin], positions[destination]), sum(b - a for a, b in periods)
        seconds.update(dict.fromkeys(pairwise(route), length))
    room = min(
        (trains[section] / length for section, length in seconds.items() if length and trains[section]), default=0
    )
    rate = _ASSUMED_OCCUPANCY * problem.limits.train_capacity * room
    return [
        Flow(origin=origin, destination=destination, start=first, end=last, passengers=round(rate * (last - first), 3))
        for (origin, destination), periods in sorted(hours.items())
        for first, last in periods
    ]
