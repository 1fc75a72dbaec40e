"""Where trains meet and where they conflict, as marks on a train graph."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import count, pairwise
from typing import NamedTuple

from railplan.publish.report.axis import Axis, Ends, Run
from railplan.publish.report.content import Conflict, Mark
from railplan.publish.report.published import Row
from railplan.publish.report.text import duration

_ON_THE_TRACK = ("following", "opposing", "tracks")


class _Stay(NamedTuple):
    arrive: int
    dwell: int
    leaves_by_it: bool
    """Whether the train leaves by the single section in question, or came by it."""
    train: str
    number: int
    place: int


def meets(axis: Axis, runs: Iterable[Run], single: Collection[Ends]) -> list[Mark]:
    """Two trains meet where both are at a station, and one leaves on the single track by which the other came."""
    stays: dict[tuple[str, str], list[_Stay]] = defaultdict(list)
    is_single = [ends in single for ends in axis.sections]
    for number, run in enumerate(runs):
        for first, last, origin, step in axis.stretches(run.stations):
            for j, k in zip(range(first, last), count(origin, step)):
                if is_single[min(k, k + step)]:
                    here, there = run.stations[j : j + 2]
                    stays[here, there].append(_Stay(run.arrive[j], run.dwell[j], True, run.train, number, k))
                    stays[there, here].append(
                        _Stay(run.arrive[j + 1], run.dwell[j + 1], False, run.train, number, k + step)
                    )
    found = {}
    for (station, _), own in stays.items():
        for one, other in _together(own):
            if one.leaves_by_it != other.leaves_by_it and one.number != other.number:
                passes, waits = sorted((one, other), key=lambda stay: (stay.dwell, stay.number))
                note = f"{waits.train} meets {passes.train}" + f", and stands {duration(waits.dwell)}" * bool(
                    waits.dwell
                )
                middle = (other.arrive + min(stay.arrive + stay.dwell for stay in (one, other))) // 2
                found[station, middle, note] = Mark(middle, waits.place, note)
    return sorted(found.values())


def _together(stays: Iterable[_Stay]) -> Iterator[tuple[_Stay, _Stay]]:
    """Each pair that overlaps, if only for a second, with the earlier arrival first."""
    present: list[_Stay] = []
    for stay in sorted(stays):
        present = [one for one in present if one.arrive + one.dwell >= stay.arrive]
        yield from ((one, stay) for one in present)
        present.append(stay)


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
