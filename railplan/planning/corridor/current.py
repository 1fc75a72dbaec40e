"""Today's timetable as a version."""

from itertools import pairwise

from railplan.models.corridor import checker
from railplan.models.corridor.problem import Block, CorridorPlan, CorridorProblem, Station, Train
from railplan.models.network import problem as network
from railplan.notation.names import counted
from railplan.planning.corridor.prayers import with_prayers
from railplan.planning.corridor.today import Today
from railplan.warehouse.versions import Draft, Kpi, propose
from railplan.warehouse.workspace import Workspace

CORRIDOR_FOLDERS = ("running_times", "timetable", "network")


def propose_current(work: Workspace, today: Today) -> str:
    return propose(work, current_draft(work, today))


def current_draft(work: Workspace, today: Today) -> Draft:
    """Its problem holds only the times, so the version changes only when they do."""
    times, pinned = today.times, _pinned(today)
    journeys_s = checker.objective(pinned, times)
    # A corridor problem cannot have a station twice, nor one train overtake another between two stations.
    is_corridor = not today.has_recurring_station and not checker.broken_rules(pinned, times)
    plan_type = CorridorPlan if is_corridor else network.NetworkPlan
    praying, mean_minutes = with_prayers(work, today), journeys_s / len(times) / 60
    return Draft(
        series=today.corridor.series("current"),
        problem=pinned if is_corridor else _as_network(pinned, today),
        plan=plan_type(status="feasible", objective=journeys_s, method="given", trains=times),
        settings=None,
        summary=f"Today's timetable: {counted(len(times), 'train')}, {mean_minutes:.0f} minutes a journey.",
        kpis={"trains": Kpi(len(times), "trains"), "journey_time_s": Kpi(journeys_s / len(times), "s")},
        tables={
            "timetable": [row | {"unit": today.units[row["train"]]} for row in praying.timetable_rows(praying.times)]
        },
        folders=CORRIDOR_FOLDERS,
    )


def _pinned(today: Today) -> CorridorProblem:
    """A problem that allows only these times, on a line with no limits."""
    trains = (
        Train(
            id=train.id,
            origin=train.origin,
            train_class=train.train_class,
            earliest=times.depart[0],
            latest=times.depart[0],
            min_run=times.runs,
            max_run=times.runs,
            min_dwell=times.dwells,
            max_dwell=times.dwells,
        )
        for train, times in zip(today.problem.trains, today.times, strict=True)
    )
    return CorridorProblem(
        model="timetable",
        stations=tuple(Station(id=station.id) for station in today.problem.stations),
        blocks=(Block(headway=0, signalling="headway"),) * len(today.problem.blocks),
        overtaking=True,
        trains=tuple(trains),
    )


def _as_network(pinned: CorridorProblem, today: Today) -> network.NetworkProblem:
    route = list(today.names.values())
    sections = {frozenset(ends): ends for ends in pairwise(route)}
    trains = (
        network.Train(
            stations=tuple(route[first : first + train.block_count + 1]), **train.model_dump(exclude={"origin"})
        )
        for train, first in zip(pinned.trains, pinned.first_stations(), strict=True)
    )
    return network.NetworkProblem(
        stations=tuple(network.Station(id=name) for name in dict.fromkeys(route)),
        sections=tuple(network.Section(between=ends, signalling="headway") for ends in sections.values()),
        trains=tuple(trains),
        reference=today.times,
        tolerate_conflicts=True,
    )
