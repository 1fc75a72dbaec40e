"""Corridors that share a station's tracks are planned in turn, so that each plan is checked against those before."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from railplan.lines.grouping import connected
from railplan.planning.corridor.today import Corridor
from railplan.warehouse.workspace import Workspace


class Turns(NamedTuple):
    corridors: tuple[Corridor, ...]

    def __str__(self) -> str:
        return "; ".join(map(str, self.corridors))


def in_turns(work: Workspace, corridors: Sequence[Corridor]) -> list[Turns]:
    """The corridors in their order. Most share no station with another, and have no turn to wait for."""
    if not corridors:
        return []
    shared = work.table("station_tracks").filter("total_tracks IS NOT NULL").select("station")
    visits = work.table("current_stops").join(shared, "station").select(*Corridor._fields, "station").distinct()
    users: dict[tuple[str, str], list[Corridor]] = defaultdict(list)
    for *key, station in visits.fetchall():
        if (corridor := Corridor(*key)) in corridors:
            users[corridor.day_kind, station].append(corridor)
    sharing = connected([*([one] for one in corridors), *users.values()])
    return [Turns(tuple(one for one in corridors if one in members)) for members in sharing]
