"""Each station's tracks over the day, and the trains that stand on them or pass."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from railplan.publish.report.axis import Run
from railplan.publish.report.content import Occupation, StationUse, TrackGroup, TrainGraph
from railplan.publish.report.published import Row

_MOST_EMPTY_TRACKS = 2
_NOTE = (
    "A row for each track, and a bar for each train from its arrival to its departure. A train takes the first free "
    "track, which need not be its real one. At most two unused tracks are drawn, and no unit that stands between two "
    "trains. A sum counts the tracks for each direction. A number with ? was not given, and rounded or interpolated "
    "times may seem to exceed it."
)


class Visit(NamedTuple):
    arrive: int
    dwell: int
    train: int
    came_from: str | None
    """None for a train that starts or ends here."""


def occupation(
    graph: TrainGraph,
    stations: Sequence[str],
    runs: Sequence[Run],
    tracks: Mapping[str, Row],
    name: Callable[[Run], str],
) -> Occupation:
    """For the stations of a graph. ``runs`` are all the trains that come to them, of any line."""
    labels = dict(zip(stations, graph.stations, strict=True))
    visits: dict[str, list[Visit]] = defaultdict(list)
    for number, run in enumerate(runs):
        for j, station in enumerate(run.stations):
            if station in labels:
                came_from = run.stations[j - 1] if 0 < j < len(run.stations) - 1 else None
                visits[station].append(Visit(run.arrive[j], run.dwell[j], number, came_from))
    uses = [
        station_use(label, sorted(visits[one], key=lambda visit: visit[:3]), tracks.get(one))
        for one, label in labels.items()
    ]
    title = f"Track occupation at each station, {'as proposed' if graph.proposed else 'today'}"
    return Occupation(title, graph.times, list(map(name, runs)), uses, _NOTE)


def station_use(label: str, visits: Sequence[Visit], limits: Row | None) -> StationUse:
    groups = list(_groups(visits, limits or {}))
    count = " + ".join(str(group.tracks) for group in groups if group.tracks)
    return StationUse(label, count + "?" * bool(count and limits and not limits["is_given"]), groups)


def _groups(visits: Sequence[Visit], limits: Row) -> Iterator[TrackGroup]:
    """As in the network problem: shared tracks serve every train, and those of a direction the through trains."""
    if limits.get("total_tracks") or not limits.get("tracks"):
        yield _group("", limits.get("total_tracks"), visits, ends_count=True)
        return
    for neighbour in sorted({visit.came_from for visit in visits}, key=lambda name: (name is None, name)):
        own = [visit for visit in visits if visit.came_from == neighbour]
        if neighbour is None:
            yield _group("trains that start or end here", None, own, ends_count=True)
        else:
            yield _group(f"from {neighbour}", limits["tracks"], own, ends_count=False)


def _group(name: str, tracks: int | None, visits: Iterable[Visit], *, ends_count: bool) -> TrackGroup:
    """With ``ends_count``, a train still holds its track in the second of its departure."""
    free_from: list[int] = []
    stays = []
    for arrive, dwell, train, _ in visits:
        track = next((k for k, free in enumerate(free_from) if free <= arrive), len(free_from))
        free_from[track : track + 1] = [arrive + max(dwell + ends_count, 1)]
        stays.append((arrive, dwell, track, train))
    used = max(len(free_from), 1)
    return TrackGroup(name, tracks, max(used, min(tracks or 0, used + _MOST_EMPTY_TRACKS)), stays)
