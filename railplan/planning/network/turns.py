"""Corridors that share tracks are planned in turn, so that each plan is checked against those before."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from railplan.lines.grouping import connected
from railplan.models.corridor.problem import TrainTimes
from railplan.planning.corridor.today import Corridor
from railplan.planning.network.versions import versions_in
from railplan.warehouse.versions import proposed_folder, read_problem_and_plan
from railplan.warehouse.workspace import Workspace


class Turns(NamedTuple):
    corridors: tuple[Corridor, ...]

    def __str__(self) -> str:
        first, *others = self.corridors
        return f"{first} and {len(others)} more" if others else str(first)


def in_turns(work: Workspace, corridors: Sequence[Corridor], tied: Iterable[Sequence[Corridor]] = ()) -> list[Turns]:
    """The corridors in their order, together if they share a station's tracks or are ``tied``. Most are alone."""
    if not corridors:
        return []
    shared = work.table("station_tracks").filter("total_tracks IS NOT NULL").select("station")
    visits = work.table("current_stops").join(shared, "station").select(*Corridor._fields, "station").distinct()
    users: dict[tuple[str, str], list[Corridor]] = defaultdict(list)
    for *key, station in visits.fetchall():
        if (corridor := Corridor(*key)) in corridors:
            users[corridor.day_kind, station].append(corridor)
    sharing = connected([*([one] for one in corridors), *users.values(), *tied])
    return [Turns(tuple(one for one in corridors if one in members)) for members in sharing]


def earlier_plans(work: Workspace, table: str) -> dict[Corridor, Sequence[TrainTimes]]:
    """Those that this step has already written to its table of plans."""
    versions = versions_in(work, table) if table in work.written else {}
    return {one: read_problem_and_plan(proposed_folder(work.project, own))[1].trains for one, own in versions.items()}
