"""A corridor's tables as a problem, and a corridor plan as a version."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from operator import attrgetter, itemgetter
from statistics import fmean
from typing import Any, NamedTuple

from railplan.models.corridor.problem import Block, CorridorProblem, Station, Train, TrainTimes
from railplan.warehouse.versions import Series
from railplan.warehouse.workspace import Workspace

CORRIDOR_TABLES = ("line_stations", "current_stops", "network_stations")
"""What a step must read in order to load corridors."""


class Corridor(NamedTuple):
    """One direction of a line on one kind of day."""

    line: str
    direction: str
    day_kind: str

    def __str__(self) -> str:
        return ", ".join(self)

    def series(self, model: str, label: str | None = None) -> Series:
        return Series(model=model, label=label, **self._asdict())


@dataclass(frozen=True)
class Today:
    """A corridor as it is run today.

    ``problem`` is a ``timetable`` problem with today's times as its ``reference``. Each train is pinned to today's
    departure, and its greatest running times are today's. Each model loosens what it needs to.
    """

    corridor: Corridor
    problem: CorridorProblem
    calls: dict[str, tuple[bool, ...]]
    """For each train, whether it stops for passengers at each of its stations."""
    names: dict[str, str]
    """Each station's name by its id in the problem. They differ only where a route comes to a station again."""
    units: dict[str, str | None]

    @property
    def has_recurring_station(self) -> bool:
        return len(set(self.names.values())) < len(self.names)

    @property
    def times(self) -> tuple[TrainTimes, ...]:
        return self.problem.reference or ()

    def timetable_rows(self, trains: Sequence[TrainTimes]) -> Iterator[dict[str, Any]]:
        """Any plan for these trains as rows of ``timetable``."""
        first = dict(zip((train.id for train in self.problem.trains), self.problem.first_stations(), strict=True))
        for times in trains:
            for j, (arrive, depart) in enumerate(zip(times.arrive, times.depart, strict=True)):
                station = self.problem.stations[first[times.id] + j].id
                kind = "call" if self.calls[times.id][j] else "wait" if depart > arrive else "pass"
                yield {
                    "train": times.id,
                    "stop_sequence": j + 1,
                    "station": self.names[station],
                    "arrive_s": arrive,
                    "depart_s": depart,
                    "stop_kind": "prayer" if station in times.prayer_stops.values() else kind,
                }


def mean_journey_s(trains: Sequence[TrainTimes]) -> float:
    return fmean(times.journey_s for times in trains)


def corridors(work: Workspace) -> list[Corridor]:
    if not work.has_rows("current_stops"):
        return []
    found = work.table("current_stops").select(*Corridor._fields).distinct().fetchall()
    return sorted(Corridor(*row) for row in found)


def load_today(work: Workspace, corridor: Corridor) -> Today:
    route = work.records("line_stations", line=corridor.line, direction=corridor.direction)
    return _today(corridor, route, work.records("current_stops", **corridor._asdict()), _rooms(work))


def load_all(work: Workspace) -> list[Today]:
    """Every corridor, in three queries however many there are."""
    routes = {way: list(rows) for way, rows in groupby(work.records("line_stations"), itemgetter("line", "direction"))}
    stops, rooms = groupby(work.records("current_stops"), itemgetter(*Corridor._fields)), _rooms(work)
    loaded = (_today(Corridor(*key), routes[key[:2]], list(rows), rooms) for key, rows in stops)
    return sorted(loaded, key=attrgetter("corridor"))


def _rooms(work: Workspace) -> dict[str, int]:
    """The crossing time at each station that has a prayer room, on whichever line the network file lists it."""
    return {row["station"]: row["crossing_s"] or 0 for row in work.records("network_stations") if row["prayer_room"]}


def _today(
    corridor: Corridor, route: list[dict[str, Any]], stops: list[dict[str, Any]], rooms: dict[str, int]
) -> Today:
    runs = sorted((list(rows) for _, rows in groupby(stops, itemgetter("train"))), key=lambda run: run[0]["depart_s"])
    names: dict[str, str] = {}
    for row in route:
        names[f"{row['station']} (stop {row['position']})" if row["station"] in names else row["station"]] = row[
            "station"
        ]
    ids = list(names)
    problem = CorridorProblem(
        model="timetable",
        stations=tuple(
            Station(id=key, tracks=row["tracks"], prayer_room=names[key] in rooms, crossing=rooms.get(names[key], 0))
            for key, row in zip(ids, route, strict=True)
        ),
        blocks=tuple(Block(headway=row["headway_s"], signalling=row["signalling"]) for row in route[:-1]),
        overtaking=True,
        trains=tuple(_train(run, ids[run[0]["position"] - 1]) for run in runs),
        reference=tuple(map(_times, runs)),
    )
    calls = {run[0]["train"]: tuple(stop["calls"] for stop in run) for run in runs}
    return Today(corridor, problem, calls, names, {run[0]["train"]: run[0]["unit"] for run in runs})


def _times(run: list[dict[str, Any]]) -> TrainTimes:
    arrive, depart = (tuple(stop[column] for stop in run) for column in ("arrive_s", "depart_s"))
    return TrainTimes(id=run[0]["train"], arrive=arrive, depart=depart)


def _train(run: list[dict[str, Any]], origin_id: str) -> Train:
    origin = run[0]
    return Train(
        id=origin["train"],
        origin=origin_id,
        train_class=origin["train_class"],
        earliest=origin["depart_s"],
        latest=origin["depart_s"],
        min_run=tuple(stop["min_run_s"] for stop in run[:-1]),
        max_run=tuple(max(a["min_run_s"], b["arrive_s"] - a["depart_s"]) for a, b in pairwise(run)),
        min_dwell=tuple(stop["min_dwell_s"] for stop in run),
    )
