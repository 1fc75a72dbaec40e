"""Where trains meet and where they conflict, as marks on a train graph."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import pairwise, product

from railplan.publish.report.axis import Axis, Ends, Run
from railplan.publish.report.content import Conflict, Mark
from railplan.publish.report.published import Row
from railplan.publish.report.text import duration

_ON_THE_TRACK = ("following", "opposing", "tracks")


def meets(axis: Axis, runs: Iterable[Run], single: Collection[Ends]) -> list[Mark]:
    """Two trains meet where both are at a station, and one leaves on the single track by which the other came."""
    coming: dict[tuple[str, ...], list[tuple[Run, int, int]]] = defaultdict(list)
    going: dict[tuple[str, ...], list[tuple[Run, int, int]]] = defaultdict(list)
    for run in runs:
        places = axis.places(run)
        for j, (here, there) in enumerate(pairwise(run.stations)):
            if j in places and j + 1 in places and frozenset((here, there)) in single:
                going[here, there].append((run, j, places[j]))
                coming[there, here].append((run, j + 1, places[j + 1]))
    found = {}
    for way, leaving in going.items():
        for (one, j, place), (other, k, _) in product(leaving, coming[way]):
            start, end = max(one.arrive[j], other.arrive[k]), min(one.depart(j), other.depart(k))
            if start <= end and one is not other:
                (dwell, waits), (_, passes) = sorted(((one.dwell[j], one.train), (other.dwell[k], other.train)))[::-1]
                note = f"{waits} meets {passes}" + f", and stands {duration(dwell)}" * bool(dwell)
                found[way[0], start, note] = Mark((start + end) // 2, place, note)
    return sorted(found.values())


def conflicts(axis: Axis, line: str, rows: Iterable[Row], today: Sequence[Run]) -> Iterator[tuple[Row, Conflict]]:
    """The rows of ``timetable_conflicts`` that lie on the axis, each with its mark. ``today`` has the trains drawn."""
    places: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for k, station in enumerate(axis.stations):
        places[station].append((k, k))
    for k, pair in enumerate(pairwise(axis.stations)):
        for way in (pair, pair[::-1]):
            places[" - ".join(way)].append((k, k + 1))
    runs = {(run.line, run.train): run for run in today}
    for row in rows:
        if row["place"] in places and (row["kind"] in _ON_THE_TRACK or line in (row["line"], row["other_line"])):
            options, run = places[row["place"]], runs.get((row["line"], row["train"]))
            passages = _passages(axis, run, options) if run else []
            nearest = min(passages, key=lambda one: abs(one[0] - row["time_s"]), default=None)
            start, end, ends = nearest or (row["time_s"], row["time_s"], options[0])
            yield row, Conflict(row["time_s"] if ends[0] == ends[1] else (start + end) // 2, *ends, row["conflict"])


def _passages(axis: Axis, run: Run, places: Collection[tuple[int, int]]) -> list[tuple[int, int, tuple[int, int]]]:
    """When the run is at each of those stations, or on each of those sections."""
    found = []
    for path in axis.paths(run):
        for j, (arrive, dwell) in enumerate(zip(path.arrive, path.dwell, strict=True)):
            k = path.origin + j * path.step
            found.append((arrive, arrive + dwell, (k, k)))
            if j + 1 < len(path.arrive):
                found.append((arrive + dwell, path.arrive[j + 1], (min(k, k + path.step), max(k, k + path.step))))
    return [one for one in found if one[2] in places]
