"""Corridors that share tracks are planned in turn, so that each plan is checked against those before."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from railplan.lines.grouping import connected
from railplan.models.corridor.problem import TrainTimes
from railplan.planning.corridor.today import Corridor
from railplan.planning.network.versions import planned_times, versions_in
from railplan.warehouse.workspace import Workspace


class Turns(NamedTuple):
    corridors: tuple[Corridor, ...]

    def __str__(self) -> str:
        first, *others = self.corridors
        return f"{first} and {len(others)} more" if others else str(first)


def in_turns(work: Workspace, corridors: Sequence[Corridor], tied: Iterable[Sequence[Corridor]] = ()) -> list[Turns]:
    """The corridors in their order, together if they share a track or a station's tracks, or are ``tied``.

    That holds across kinds of day, since a plan can run into the next day's.
    """
    if not corridors:
        return []
    shared = {row["station"] for row in work.records("station_tracks") if row["total_tracks"]}
    single = {frozenset((row["from_station"], row["to_station"])) for row in work.records("sections", tracks=1)}
    routes: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for row in work.records("line_stations"):
        routes[row["line"], row["direction"]].append(row["station"])
    users: dict[Hashable, list[Corridor]] = defaultdict(list)
    for corridor in corridors:
        ways = (frozenset(way) if frozenset(way) in single else way for way in pairwise(routes[corridor[:2]]))
        for track in (*ways, *shared.intersection(routes[corridor[:2]])):
            users[track].append(corridor)
    sharing = connected([*([one] for one in corridors), *users.values(), *tied])
    return [Turns(tuple(one for one in corridors if one in members)) for members in sharing]


def earlier_plans(work: Workspace, table: str) -> dict[Corridor, Sequence[TrainTimes]]:
    """Those that this step has already written to its table of plans."""
    return planned_times(work, versions_in(work, table) if table in work.written else {})
