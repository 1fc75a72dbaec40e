"""Time-distance graphs: a version's trains over today's, with its prayer windows."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from statistics import median

from pydantic import BaseModel

from railplan.models.corridor.problem import Prayer
from railplan.publish.report.content import Band, Mark, TrainGraph, TrainPath
from railplan.publish.report.published import Published, Row, Version, grouped
from railplan.publish.report.text import duration, file_name
from railplan.warehouse.versions import published_folder, route_file

_MARGIN_S = 600


class _Named(BaseModel):
    id: str


class _Outline(BaseModel):
    """The part of a stored problem that a graph needs. The line's tables may have changed since it was solved."""

    stations: list[_Named]
    prayers: list[Prayer] = []


class Graphs:
    def __init__(self, published: Published, versions: Sequence[Version]) -> None:
        self._published = published
        ids = sorted({one for version in versions for one in (version.version_id, version.today_version_id) if one})
        self._trains = grouped(published.rows("train_paths", versions=ids) if ids else [], "version_id")
        self._km = {(row["line"], row["station"]): row["km"] for row in published.rows("distances")}

    def of(self, version: Version) -> tuple[TrainGraph, dict[str, int]]:
        """The version's graph, and the index of each station in it."""
        stored = route_file(published_folder(self._published.project, version.version_id))
        outline = _Outline.model_validate_json(stored.read_bytes())
        place = {station.id: k for k, station in enumerate(outline.stations)}
        own = self._trains.get((version.version_id,), [])
        today, proposed = (
            (own, []) if version.model == "current" else (self._trains.get((version.today_version_id,), []), own)
        )
        paths = [[part for train in trains for part in _paths(train, place)] for trains in (today, proposed)]
        every = paths[0] + paths[1]
        times = min(one.arrive[0] for one in every) - _MARGIN_S, max(one.arrive[-1] for one in every) + _MARGIN_S
        distances, distance_title = self._distances(version.line, list(place), paths[0] or every)
        graph = TrainGraph(
            title=f"{version.corridor} · {version.name}",
            file=f"{file_name(version.corridor)}-{version.version_id}.svg".lstrip("-"),
            stations=[self._published.station(name) for name in place],
            distances=distances,
            distance_title=distance_title,
            by_importance=_by_importance(own, place),
            times=times,
            today=paths[0],
            proposed=paths[1],
            bands=[
                Band(one.id.rstrip("+-0123456789"), one.opens, one.closes)
                for one in outline.prayers
                if min(one.opens) < times[1] and max(one.closes) > times[0]
            ],
            prayer_stops=[mark for train in own for mark in _prayer_stops(train, place)],
        )
        return graph, place

    def layovers(self, version: Version, place: dict[str, int]) -> list[TrainPath]:
        """Where a unit stands between two runs, as when it turns or is held for a later path."""
        found = []
        for (unit,), runs in grouped(self._trains[version.version_id,], "unit").items():
            for came, goes in pairwise(runs):
                if (station := came["stations"][-1]) == goes["stations"][0]:
                    arrive = came["arrive"][-1]
                    found.append(TrainPath(f"Unit {unit}", place[station], 1, [arrive], [goes["arrive"][0] - arrive]))
        return found

    def _distances(self, line: str, stations: list[str], paths: list[TrainPath]) -> tuple[list[float], str]:
        km = [self._km[line, station] for station in stations if (line, station) in self._km]
        if len(km) == len(stations) and km in (sorted(km), sorted(km, reverse=True)) and km[0] != km[-1]:
            return [round(abs(one - km[0]), 3) for one in km], f"Distance ({abs(km[-1] - km[0]):,.0f} km in all)"
        return _running_minutes(paths, len(stations)), "Stations, spaced by running time"


def _paths(train: Row, place: dict[str, int]) -> Iterator[TrainPath]:
    """A train that takes a branch is drawn in pieces, since the branch is listed apart from its junction."""
    places = [place[station] for station in train["stations"]]
    jumps = [stop for stop in range(1, len(places)) if abs(places[stop] - places[stop - 1]) > 1]
    for first, end in pairwise([0, *jumps, len(places)]):
        step = 1 if places[-1] >= places[0] else -1
        yield TrainPath(train["train"], places[first], step, train["arrive"][first:end], train["dwell"][first:end])


def _running_minutes(paths: list[TrainPath], stations: int) -> list[float]:
    runs_s = defaultdict(list)
    for path in paths:
        for j, (before, after) in enumerate(pairwise(path.arrive)):
            runs_s[path.origin + j * path.step - (path.step < 0)].append(after - before - path.dwell[j])
    blocks = (max(median(runs_s[k] or [0]) / 60, 0.5) for k in range(stations - 1))
    return [round(minutes, 2) for minutes in accumulate(blocks, initial=0.0)]


def _by_importance(trains: list[Row], place: dict[str, int]) -> list[int]:
    """The two ends, and then the stations at which most trains stop."""
    stops = Counter(
        place[station]
        for train in trains
        for station, kind in zip(train["stations"], train["kinds"], strict=True)
        if kind != "pass"
    )
    return sorted(place.values(), key=lambda k: (0 < k < len(place) - 1, -stops[k]))


def _prayer_stops(train: Row, place: dict[str, int]) -> list[Mark]:
    stops = zip(train["stations"], train["kinds"], train["arrive"], train["dwell"], strict=True)
    return [
        Mark(arrive + dwell // 2, place[station], f"{train['train']} stops {duration(dwell)} for prayer")
        for station, kind, arrive, dwell in stops
        if kind == "prayer"
    ]
