"""A plan in words that a controller can follow."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from railplan.models.recovery import paths
from railplan.models.recovery.measures import cancellations
from railplan.models.recovery.paths import Path
from railplan.models.recovery.problem import RecoveryProblem, Working
from railplan.models.recovery.units import next_trips
from railplan.notation.clock import clock

_SHORTEST_LISTED_HOLD_S = 30
"""A shorter hold shows in the timetable only."""


class Action(NamedTuple):
    time_s: int
    measure: str
    unit: str | None
    train: str
    station: str
    action: str
    done_s: int
    """When nothing of it is left to do."""


def actions(problem: RecoveryProblem, runs: Sequence[Working]) -> list[Action]:
    """Those that are still to be done."""
    if problem.disruption is None:
        return []
    in_play, forms = {path.id: path for path in paths.paths_in_play(problem)}, next_trips(problem.trips)
    found = list(_cancellations(problem, runs))
    by_unit = sorted(runs, key=lambda run: (run.unit, run.depart[0]))
    for one, other in pairwise([None, *by_unit, None]):
        before, after = (run if run and run.path in in_play else None for run in (one, other))
        joined = one is not None and other is not None and one.unit == other.unit
        if joined and before and after and _ends_short(problem, before, in_play[before.path]):
            found.append(_change_of_run(problem, before, after, in_play[after.path]))
        else:
            if before and _ends_short(problem, before, in_play[before.path]):
                found.append(
                    _action(
                        before, before.arrive[-1], "stable", before.destination, _stabling(before), before.depart[-1]
                    )
                )
            if after and after.depart[0] >= problem.disruption.start:
                as_planned = forms.get(one.path) == after.path if one and joined else after.path not in forms.values()
                found += _setting_out(problem, after, in_play[after.path], as_planned)
        found += _on_the_way(problem, after, in_play[after.path]) if after else ()
    # A train that is already at its platform is told now.
    told = (one._replace(time_s=max(one.time_s, problem.now)) for one in found if one.done_s >= problem.now)
    return sorted(told, key=lambda one: (one.time_s, one.action))


def _minute(time: int) -> str:
    return clock(time - time % 60)


def _action(run: Working, time: int, measure: str, station: str, words: str, done: int | None = None) -> Action:
    return Action(time, measure, run.unit, run.id, station, f"unit {run.unit}: {words}", time if done is None else done)


def _ends_short(problem: RecoveryProblem, run: Working, path: Path) -> bool:
    return problem.route(run)[-1] != path.stations[-1] or path.kind == "withdrawal"


def _stabling(run: Working) -> str:
    return f"end {run.id} at {run.destination} {_minute(run.arrive[-1])} and go into the sidings"


def _onward(run: Working, path: Path) -> str:
    role = {"trip": f"as {run.id}", "extra": f"as the extra train {run.id}", "withdrawal": "empty"}[path.kind]
    return f"{role} to {run.destination}"


def _change_of_run(problem: RecoveryProblem, before: Working, after: Working, path: Path) -> Action:
    place, came, leaves = after.origin, before.arrive[-1], clock(after.depart[0])
    if path.kind == "withdrawal":
        words = f"put the passengers off at {place}; at {leaves} run {_onward(after, path)} for repair"
        return _action(after, came, "withdraw", place, words, after.depart[0])
    if problem.route(before).step == problem.route(after).step:
        words = f"hold at {place} until {leaves}, then go on {_onward(after, path)}"
        return _action(before, came, "hold", place, words, after.depart[0])
    words = f"turn at {place} {_minute(came)}, and leave at {leaves} {_onward(after, path)}"
    return _action(before, came, "turn", place, words, after.depart[0])


def _setting_out(problem: RecoveryProblem, run: Working, path: Path, usual_unit: bool) -> Iterator[Action]:
    late = run.depart[0] - path.depart[path.stations.index(problem.route(run)[0])]
    if path.kind != "trip" or run.id != path.id or late >= _SHORTEST_LISTED_HOLD_S or not usual_unit:
        words = f"leave {run.origin} at {clock(run.depart[0])} {_onward(run, path)}"
        yield _action(run, run.depart[0], "extra" if path.kind == "extra" else "retime", run.origin, words)


def _on_the_way(problem: RecoveryProblem, run: Working, path: Path) -> Iterator[Action]:
    route = problem.route(run)
    for stop in range(1, len(route) - 1):
        planned, station = path.stations.index(route[stop]), problem.stations[route[stop]].id
        arrive, depart = run.arrive[stop], run.depart[stop]
        if station in run.passes and path.calls[planned]:
            yield _action(run, arrive, "skip", station, f"run {run.id} through {station} {_minute(arrive)}")
        elif (depart - arrive) - (path.depart[planned] - path.arrive[planned]) >= _SHORTEST_LISTED_HOLD_S:
            yield _action(run, arrive, "hold", station, f"hold {run.id} at {station} until {clock(depart)}", depart)


def _cancellations(problem: RecoveryProblem, runs: Sequence[Working]) -> Iterator[Action]:
    for trip, first, last in cancellations(problem, runs):
        route = problem.route(trip)
        start, end = (problem.stations[route[stop]].id for stop in (first, last))
        words = f"cancel {trip.id} from {start} {_minute(trip.depart[first])} to {end}"
        yield Action(trip.depart[first], "cancel", None, trip.id, start, words, trip.arrive[last])
