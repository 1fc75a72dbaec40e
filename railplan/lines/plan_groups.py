"""The groups of trains that can affect each other, and so are planned together."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from railplan.lines.grouping import connected
from railplan.lines.links import Link
from railplan.lines.sections import Sections
from railplan.lines.timetable import Scheduled
from railplan.lines.trains import ends_of

_Corridor = tuple[str, str, str]
_TIES = ("section", "station", "link")
"""From the closest to the loosest."""


def group_rows(
    trains: Sequence[Scheduled], sections: Sections, shared_stations: set[str], links: Sequence[Link]
) -> Iterator[dict[str, Any]]:
    users = _users(trains, sections, shared_stations)
    for number, link in enumerate(links):
        users["link", number] = {link.arriving.corridor, link.leaving.corridor}
    ties: dict[_Corridor, set[str]] = defaultdict(set)
    for (tie, *_), sharing in users.items():
        for corridor in sharing if len(sharing) > 1 else ():
            ties[corridor].add(tie)
    sizes = Counter(one.corridor for one in trains)
    for members in connected(users.values()):
        name = _name(members, sizes)
        for corridor in members:
            yield dict(zip(("line", "direction", "day_kind"), corridor, strict=True)) | {
                "plan_group": name,
                "trains": sizes[corridor],
                "shares": min(ties[corridor], key=_TIES.index, default=None),
            }


def _users(
    trains: Sequence[Scheduled], sections: Sections, shared_stations: set[str]
) -> dict[tuple[Any, ...], set[_Corridor]]:
    """The corridors that use each track on each kind of day."""
    users: dict[tuple[Any, ...], set[_Corridor]] = defaultdict(set)
    for corridor, stations in {(one.corridor, one.stations) for one in trains}:
        kind = corridor[2]
        for here, there in pairwise(stations):
            ends = ends_of(here, there)
            users["section", kind, *(ends if sections[ends].is_single else (here, there))].add(corridor)
        for station in shared_stations.intersection(stations):
            users["station", kind, station].add(corridor)
    return users


def _name(members: set[_Corridor], sizes: Mapping[_Corridor, int]) -> str:
    """A group is named after its busiest line. That line's direction is added if the group lacks the other."""
    line, direction, _ = min(members, key=lambda corridor: (-sizes[corridor], corridor))
    others = len({corridor[0] for corridor in members}) - 1
    name = line if sum(corridor[0] == line for corridor in members) > 1 else f"{line}, {direction}"
    return f"{name} and {others} more {'line' if others == 1 else 'lines'}" if others else name
