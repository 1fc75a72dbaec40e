"""Converts between a solver's choices and times, and the runs of a plan with their units."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from railplan.models.recovery.grid import CHOICE, NONE, Grid
from railplan.models.recovery.problem import RecoveryPlan, RecoveryProblem, Working, unused
from railplan.models.recovery.units import next_trips, quick_turns
from railplan.models.solving.arrays import Records


class _Standing(NamedTuple):
    """A unit that is between two runs."""

    unit: str
    ready: float
    quick: tuple[str, int] | None = None
    """The trip for which the timetable turns it sooner, and when it is ready for that."""
    left_platform: int | None = None
    goes_on_as: str | None = None
    """The run that starts at its platform next."""
    forms: str | None = None
    """The trip that follows its last trip in the timetable."""
    stranded: bool = False

    def can_work(self, run: Working) -> bool:
        ready = self.quick[1] if self.quick and self.quick[0] == run.path else self.ready
        return self.goes_on_as == run.id or ready <= run.arrive[0]

    def rank(self, run: Working, planned_unit: str | None) -> tuple[float, ...]:
        """The unit with the lowest rank takes the run."""
        spoken_for = self.goes_on_as is not None
        return (
            self.goes_on_as != run.id,
            spoken_for and self.stranded,
            spoken_for,
            self.left_platform != run.arrive[0],
            self.forms != run.path,
            self.unit != planned_unit,
            self.left_platform is None,
            self.ready,
        )


def undisturbed(problem: RecoveryProblem) -> RecoveryPlan | None:
    """The timetable itself, where there is no disruption or no train for it to affect."""
    if problem.disruption is not None and problem.running_order():
        return None
    return RecoveryPlan(status="optimal", objective=0, bound=0, runs=problem.as_planned())


def workings(grid: Grid, choices: Records, times: Records) -> tuple[Working, ...]:
    """The whole day's runs, in order of departure."""
    playing = {path.id for path in grid.paths}
    runs = [run for run in grid.problem.as_planned() if run.path not in playing]
    for row in range(len(grid.paths)):
        runs += _parts(grid, row, choices, times)
    now = grid.problem.now
    given = _with_units(grid, sorted(runs, key=lambda run: (run.depart[0] >= now, run.arrive[0], run.id)))
    return tuple(sorted(given, key=lambda run: (run.arrive[0], run.id)))


def choices_of(grid: Grid, runs: Sequence[Working]) -> Records:
    """Choices that give those runs, as far as the grid allows them, with every late departure as a hold."""
    rows, choices = {path.id: row for row, path in enumerate(grid.paths)}, np.zeros(len(grid.cells), CHOICE)
    by_unit = sorted(runs, key=lambda run: (run.unit, run.depart[0]))
    forms, cells = next_trips(grid.problem.trips), grid.cells
    for before, run in zip([None, *by_unit], by_unit, strict=False):
        if run.path not in rows:
            continue
        relieved = before is None or before.unit != run.unit or forms.get(before.path) != run.path
        for station, depart in zip(grid.problem.route(run)[:-1], run.depart, strict=False):
            v = grid.cell_of(rows[run.path], station)
            skip = cells["may_skip"][v] and grid.problem.stations[station].id in run.passes
            hold = 0 if cells["left"][v] else depart - cells["depart"][v]
            choices[v] = (hold, cells["may_run"][v], skip, relieved and cells["quick_from"][v] != NONE)
    choices["run"] |= cells["must_run"]
    return choices


def _parts(grid: Grid, row: int, choices: Records, times: Records) -> Iterator[Working]:
    """A path's unbroken runs. One from the path's origin keeps its name, and the others are numbered from 2."""
    path, taken = grid.paths[row], {trip.id for trip in grid.problem.trips}
    first, number = grid.cell_of(row, path.stations[0]), 1
    names = [grid.problem.stations[station].id for station in path.stations]
    for is_run, sections in groupby(range(len(names) - 1), lambda stop: choices["run"][first + stop]):
        if is_run:
            listed = list(sections)
            stops = [*listed, listed[-1] + 1]
            keeps_name = number == 1 and (stops[0] == 0 or path.kind != "trip")
            number = max(number, 1 if keeps_name else 2) + 1
            skips = [stop for stop in stops[1:-1] if choices["skip"][first + stop]]
            yield Working(
                id=path.id if keeps_name else unused(f"{path.id}-{number - 1}", taken),
                path=path.id,
                unit="",
                origin=names[stops[0]],
                destination=names[stops[-1]],
                arrive=tuple(times["arrive"][first + stops[0] : first + stops[-1] + 1].tolist()),
                depart=tuple(times["depart"][first + stops[0] : first + stops[-1] + 1].tolist()),
                passes=tuple(names[stop] for stop in stops if not path.calls[stop] or stop in skips),
            )


def _with_units(grid: Grid, runs: list[Working]) -> Iterator[Working]:
    """Give out units in order of time. Any ready unit is valid, so prefer the one closest to the timetable."""
    problem, disruption, turn_round = grid.problem, grid.problem.disruption, grid.problem.limits.turn_round
    assert disruption is not None
    trips = {trip.id: trip for trip in sorted(problem.trips, key=lambda trip: trip.depart[0], reverse=True)}
    standing = defaultdict(list)
    for unit, station in ({trip.unit: trip.origin for trip in trips.values()} | problem.spares).items():
        standing[station].append(_Standing(unit, -np.inf))
    goes_on_as, forms = _next_at_platform(grid, runs), next_trips(problem.trips)
    withdrawals = {path.id for path in grid.paths if path.kind == "withdrawal"}
    quick = {before: (after, gap) for (before, after), gap in quick_turns(problem.trips, turn_round).items()}
    past = {(run.path, run.origin): run.unit for run in (problem.in_force.runs if problem.in_force else ())}
    for run in runs:
        planned, here = trips[run.path].unit if run.path in trips else None, standing[run.origin]
        if run.depart[0] < problem.now:
            chosen = next(one for one in here if one.unit == past.get((run.path, run.origin), planned))
        else:
            chosen = min((one for one in here if one.can_work(run)), key=lambda one: one.rank(run, planned))
        here.remove(chosen)
        needed = max(turn_round, disruption.repair * (run.path in withdrawals))
        turn = quick.get(run.path) if run.path in trips and run.destination == trips[run.path].destination else None
        standing[run.destination].append(
            _Standing(
                chosen.unit,
                ready=max(run.depart[-1], run.arrive[-1] + needed),
                quick=turn and (turn[0], max(run.depart[-1], run.arrive[-1] + turn[1])),
                left_platform=run.depart[-1],
                goes_on_as=goes_on_as.get(run.id),
                forms=forms.get(run.path),
                stranded=run.path == disruption.train,
            )
        )
        yield run.model_copy(update={"unit": chosen.unit})


def _next_at_platform(grid: Grid, runs: list[Working]) -> dict[str, str]:
    """For each run that ends where the next train to use the platform starts, that train."""
    order, visits = {path.id: (row, path) for row, path in enumerate(grid.paths)}, defaultdict(list)
    for run in sorted((run for run in runs if run.path in order), key=lambda run: order[run.path][0]):
        route = grid.problem.route(run)
        for station in route:
            visits[route.step, grid.problem.stations[station].id].append(run)
    return {
        a.id: b.id
        for (_, station), listed in visits.items()
        for a, b in pairwise(listed)
        if a.destination == station == b.origin and order[a.path][1].kind != "withdrawal"
    }
