"""Time-distance graphs: the trains of some versions over today's, with their prayer windows."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

from pydantic import BaseModel

from railplan.models.corridor.problem import Prayer
from railplan.publish.report.axis import Axis, Ends, Run
from railplan.publish.report.content import Band, Mark, TrainGraph, TrainPath
from railplan.publish.report.published import Published, Version, grouped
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
    """Holds the trains of those versions, and of the timetables that they improve."""

    def __init__(self, published: Published, versions: Iterable[Version]) -> None:
        self._published = published
        lines = {one: version.line for version in versions for one in (version.version_id, version.today_id) if one}
        self._runs: dict[str | None, list[Run]] = {}
        for row in published.rows("train_paths", versions=sorted(lines)) if lines else ():
            version_id, stations = row.pop("version_id"), tuple(row.pop("stations"))
            self._runs.setdefault(version_id, []).append(Run(lines[version_id], stations=stations, **row))
        self._outlines: dict[str, _Outline] = {}

    def runs(self, versions: Iterable[Version]) -> list[Run]:
        return [run for one in versions for run in self._runs.get(one.version_id, ())]

    def of(self, version: Version) -> tuple[TrainGraph, dict[str, int]]:
        """One version's graph, and the index of each station in it."""
        axis = Axis([station.id for station in self._outline(version).stations])
        graph = self.on(axis, f"{version.corridor} · {version.name}", [version])
        return graph, {station: k for k, station in enumerate(axis.stations)}

    def axis(self, versions: Sequence[Version]) -> Axis:
        """The line's route, or that of a version whose trains it no longer fits."""
        routes = [row["stations"] for row in self._published.routes.get(versions[0].line, ())]
        routes += ([station.id for station in self._outline(one).stations] for one in versions)
        runs = self.runs(versions)
        best = min(map(Axis, routes), key=lambda axis: axis.misfit(runs))
        used = [place for run in {run.stations: run for run in runs}.values() for place in best.places(run).values()]
        return Axis(best.stations[min(used) : max(used) + 1])

    def on(self, axis: Axis, title: str, versions: Sequence[Version]) -> TrainGraph:
        """The graph of versions of one line. One that is today's timetable has no proposed trains."""
        own, today = self.runs(versions), [run for one in versions for run in self._runs.get(one.today_id, ())]
        proposed = self.runs(one for one in versions if one.model != "current")
        times = time_span(today + proposed)
        distances, distance_title = axis.distances(section_km(self._published, versions[0].line), today or own)
        return TrainGraph(
            title=title,
            files=[f"{file_name(one.corridor)}-{one.version_id}.svg".lstrip("-") for one in _in_front(versions)],
            stations=[self._published.station(name) for name in axis.stations],
            distances=distances,
            distance_title=distance_title,
            by_importance=axis.by_importance(own),
            times=times,
            today=[path for run in today for path in axis.paths(run)],
            proposed=[path for run in proposed for path in axis.paths(run)],
            bands=[
                band
                for band in self._bands(axis, versions)
                if min(band.opens) < times[1] and max(band.closes) > times[0]
            ],
            prayer_stops=[mark for run in own if "prayer" in run.kinds for mark in _prayer_stops(axis, run)],
        )

    def layovers(self, version: Version, place: Mapping[str, int]) -> list[TrainPath]:
        """Where a unit stands between two runs, as when it turns or is held for a later path."""
        found = []
        for (unit,), runs in grouped((run._asdict() for run in self.runs([version])), "unit").items():
            for came, goes in pairwise(runs):
                if (station := came["stations"][-1]) == goes["stations"][0]:
                    arrive = came["arrive"][-1]
                    found.append(TrainPath(f"Unit {unit}", place[station], 1, [arrive], [goes["arrive"][0] - arrive]))
        return found

    def _outline(self, version: Version) -> _Outline:
        if version.version_id not in self._outlines:
            stored = route_file(published_folder(self._published.project, version.version_id))
            self._outlines[version.version_id] = _Outline.model_validate_json(stored.read_bytes())
        return self._outlines[version.version_id]

    def _bands(self, axis: Axis, versions: Sequence[Version]) -> list[Band]:
        """A station that a version does not reach takes the window of the nearest one that it does."""
        windows: dict[str, dict[str, tuple[int, int]]] = {}
        for outline in map(self._outline, versions):
            for prayer in outline.prayers:
                own = zip(outline.stations, prayer.opens, prayer.closes, strict=True)
                windows.setdefault(prayer.id, {}).update({one.id: (opens, closes) for one, opens, closes in own})
        bands = []
        for name, by_station in windows.items():
            known = {k: by_station[station] for k, station in enumerate(axis.stations) if station in by_station}
            along = [known[min(known, key=lambda other: abs(other - k))] for k in range(len(axis.stations))]
            bands.append(Band(name.rstrip("+-0123456789"), *zip(*along, strict=True)))
        return bands


def time_span(runs: Sequence[Run | TrainPath]) -> tuple[int, int]:
    """From a little before the first of the runs to a little after the last."""
    return min(run.arrive[0] for run in runs) - _MARGIN_S, max(run.arrive[-1] for run in runs) + _MARGIN_S


def section_km(published: Published, line: str) -> dict[Ends, float]:
    return {
        frozenset(ends): abs(km[1] - km[0])
        for route in published.routes.get(line, ())
        for ends, km in zip(pairwise(route["stations"]), pairwise(route["km"]), strict=True)
        if None not in km
    }


def _in_front(versions: Sequence[Version]) -> Sequence[Version]:
    return [one for one in versions if one.model != "current"] or versions


def _prayer_stops(axis: Axis, run: Run) -> list[Mark]:
    return [
        Mark(run.arrive[j] + run.dwell[j] // 2, place, f"{run.train} stops {duration(run.dwell[j])} for prayer")
        for j, place in axis.places(run).items()
        if run.kinds[j] == "prayer"
    ]
