"""How many trains each station can hold: what the user says, or else the most that today's timetable has there."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from railplan.lines.given import GivenTrack
from railplan.lines.sections import Sections, along
from railplan.lines.timetable import Scheduled
from railplan.settings.corridors import LineSettings

_ROUNDING_S = 60


class _Visit(NamedTuple):
    """Coupled trains have equal visits, and count as one."""

    arrive_s: int
    depart_s: int
    came_from: str
    goes_to: str
    given: bool


_Visits = dict[str, dict[_Visit, int]]
"""By kind of day: each visit, and the days on which it was made, as ``RegularTrain.ran_on``."""


class _Crowd(NamedTuple):
    trains: int
    cases: int


def station_rows(
    trains: Sequence[Scheduled], sections: Sections, given: GivenTrack, settings: Mapping[str, LineSettings]
) -> Iterator[dict[str, Any]]:
    routes = list(dict.fromkeys(train.route for train in trains))
    by_setting = {
        station: (line.tracks, line.total_tracks)
        for route in routes
        if (line := settings.get(route.line)) and (line.tracks or line.total_tracks)
        for station in route.stations
    }
    on_single_line: set[str] = set()
    for route in routes:
        two_way = [section for _, section in along(route, sections) if section.both_ways]
        single = [section for section in two_way if section.is_single]
        mostly = 2 * sum(section.run_s for section in single) > sum(section.run_s for section in two_way)
        if mostly or any(section.source != "assumed" for section in single):
            on_single_line.update(route.stations)
    for station, visits in _visits(trains).items():
        crowd = _most_at_once(visits.values())
        row = {"station": station, "most_trains": crowd.trains, "cases": crowd.cases}
        tracks, total_tracks = by_setting.get(station, (None, None))
        tracks, total_tracks = tracks or given.tracks.get(station), total_tracks or given.total_tracks.get(station)
        if tracks or total_tracks:
            source = "setting" if station in by_setting else "network"
            yield row | {"tracks": tracks, "total_tracks": total_tracks, "source": source, "evidence": "It is given"}
        else:
            yield row | _inferred(visits, crowd, on_double=station not in on_single_line)


def known_loops(trains: Sequence[Scheduled], given: GivenTrack) -> set[str]:
    """The stations that hold two trains, by the network file or by times that are not interpolated."""
    loops = set()
    for station, visits in _visits(trains).items():
        timed = ({visit: days for visit, days in day.items() if visit.given} for day in visits.values())
        if (given.total_tracks.get(station) or 2 * given.tracks.get(station, 0) or _most_at_once(timed).trains) > 1:
            loops.add(station)
    return loops


def _inferred(visits: _Visits, crowd: _Crowd, *, on_double: bool) -> dict[str, Any]:
    """On a line that is double throughout, trains from different neighbours are taken to have tracks of their own."""
    if on_double:
        ways: dict[tuple[str, str], dict[_Visit, int]] = defaultdict(dict)
        for kind, day in visits.items():
            for visit, ran_on in day.items():
                if visit.came_from:
                    ways[kind, visit.came_from][visit] = ran_on
        crowd = _most_at_once(ways.values())
    which = "trains of one direction" if on_double else "trains"
    return {
        "tracks" if on_double else "total_tracks": crowd.trains,
        "source": "inferred" if crowd.trains > 1 else "assumed",
        "evidence": f"It holds {crowd.trains} {which} at once" if crowd.trains > 1 else f"No {which} clearly meet here",
    }


def _visits(trains: Sequence[Scheduled]) -> dict[str, _Visits]:
    visits: dict[str, _Visits] = defaultdict(lambda: defaultdict(lambda: defaultdict(int)))
    for one in trains:
        path, stations = one.path, one.route.stations
        for k in range(path.first, path.last + 1):
            came_from, goes_to = stations[k - 1] if k > path.first else "", stations[k + 1] if k < path.last else ""
            visit = _Visit(path.arrive[k], path.depart[k], came_from, goes_to, k in path.given)
            visits[stations[k]][one.train.day_kind][visit] |= one.train.ran_on
    return visits


def _most_at_once(days: Iterable[Mapping[_Visit, int]]) -> _Crowd:
    """The largest number of trains that is there more than once, or once beyond doubt."""
    crowds = {crowd for day in days for crowd in _crowds(day)}
    cases = Counter(map(len, crowds))
    certain = {len(crowd) for crowd in crowds if _is_certain(crowd)}
    most = max((size for size, count in cases.items() if count > 1 or size in certain), default=1)
    return _Crowd(most, cases[most])


def _crowds(day: Mapping[_Visit, int]) -> Iterator[tuple[_Visit, ...]]:
    """The trains present at each arrival, of those that ran on a day together."""
    present: list[_Visit] = []
    for visit in sorted(day):
        present = [other for other in present if other.depart_s >= visit.arrive_s]
        crowd, together = [visit], day[visit]
        for other in present:
            if together & day[other]:
                crowd.append(other)
                together &= day[other]
        yield tuple(crowd)
        present.append(visit)


def _is_certain(crowd: Sequence[_Visit]) -> bool:
    """Two trains that pass each other need two tracks, however briefly. Others may only seem to meet, by rounding."""
    if not all(visit.given for visit in crowd):
        return False
    last, first = crowd[0], crowd[-1]
    crosses = all((*first[2:4], *last[2:4])) and (first.goes_to, last.goes_to) == (last.came_from, first.came_from)
    overtakes = first.arrive_s < last.arrive_s and last.depart_s < first.depart_s
    together_s = min(visit.depart_s for visit in crowd) - last.arrive_s
    return together_s > _ROUNDING_S or (len(crowd) == 2 and (crosses or overtakes))
