"""Which sections are single track. A section is double only where the user says so, or the trains show it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import pyarrow as pa

from railplan.lines.given import GivenTrack
from railplan.lines.routes import Route
from railplan.lines.timetable import Scheduled
from railplan.lines.trains import Ends, ends_of
from railplan.warehouse.database import statement
from railplan.warehouse.periods import Periods
from railplan.warehouse.workspace import Workspace

_CLOSE_S = 180
_NEAR_S = 120
_SHORT_S = 120
_MANY = 5
"""So many clear overlaps on one section are not mistakes in the timetable."""
_LOG_ALONE = (20, 10)
"""The clear overlaps, and the days that have one, with which a log shows double track that the timetable does not."""
_LONG_STRETCH = 3
_PASSAGES = pa.schema(
    dict.fromkeys(("day", "here", "there"), pa.string()) | dict.fromkeys(("enter_s", "leave_s", "ran_on"), pa.int64())
)


class Overlaps(NamedTuple):
    """Pairs of opposing trains on a section, as ``section_evidence.sql`` counts them."""

    pairs: int = 0
    overlapping: int = 0
    overlapping_if_double: float = 0
    clear: int = 0
    clear_if_double: float = 0
    clear_days: int = 0

    @property
    def close(self) -> int:
        """Meets beside the section, for all that the times can tell."""
        return self.pairs - self.clear


@dataclass
class Section:
    trains: Counter[str] = field(default_factory=Counter)
    """By the station at which they enter."""
    total_run_s: int = 0
    planned: Overlaps = field(default_factory=Overlaps)
    logged: Overlaps = field(default_factory=Overlaps)
    tracks: int = 1
    source: str = "assumed"
    reason: str = "Too few opposing trains share it to show a second track"

    @property
    def run_s(self) -> float:
        return self.total_run_s / self.trains.total()

    @property
    def both_ways(self) -> bool:
        return len(self.trains) == 2

    @property
    def is_single(self) -> bool:
        """Whether opposing trains take turns on it."""
        return self.tracks == 1 and self.both_ways

    def settle(self, tracks: int, source: str, reason: str) -> None:
        self.tracks, self.source, self.reason = tracks, source, reason


Sections = Mapping[Ends, Section]


def infer_sections(work: Workspace, trains: Sequence[Scheduled], given: GivenTrack) -> dict[Ends, Section]:
    sections = _with_evidence(work, trains)
    routes = list(dict.fromkeys(train.route for train in trains))
    for ends, section in sections.items():
        if ends in given.section_tracks:
            section.settle(given.section_tracks[ends], "network", "The network file says so")
        elif not section.both_ways:
            section.reason = "Trains use it one way only"
        elif _shows_double(section):
            section.settle(2, "inferred", "Opposing trains share it")
    for route in routes:
        if (line := work.settings.line.get(route.line)) and line.tracks_to_next is not None:
            for _, section in along(route, sections):
                section.settle(min(line.tracks_to_next, 2), "setting", f"[line.{route.line}] says so")
    for judge in (_double_like_its_neighbours, _single_where_trains_meet):
        for route in routes:
            judge([(ends, section) for ends, section in along(route, sections) if section.both_ways], given)
    return sections


def along(route: Route, sections: Sections) -> list[tuple[Ends, Section]]:
    """The sections of a route that trains use, in order."""
    return [(ends, sections[ends]) for pair in pairwise(route.stations) if (ends := ends_of(*pair)) in sections]


def section_rows(sections: Sections, given: GivenTrack) -> Iterator[dict[str, Any]]:
    for ends, section in sections.items():
        yield {
            "from_station": ends[0],
            "to_station": ends[1],
            "km": given.km.get(ends),
            "tracks": section.tracks,
            "source": section.source,
            "trains": section.trains.total(),
            "both_ways": section.both_ways,
            "planned_overlaps": section.planned.clear,
            "logged_overlaps": section.logged.clear,
            "close_meets": section.planned.close,
            "evidence": section.reason,
        }


def _with_evidence(work: Workspace, trains: Sequence[Scheduled]) -> dict[Ends, Section]:
    """An interpolated time far from any given one does not show in which section two trains pass, so is no evidence."""
    sections: dict[Ends, Section] = {}
    passages = []
    for one in trains:
        path, stations, timed = one.path, one.route.stations, one.path.timed_within(_NEAR_S)
        for k in range(path.first, path.last):
            here, there = stations[k : k + 2]
            if (ends := ends_of(here, there)) not in sections:
                sections[ends] = Section()
            sections[ends].trains[here] += 1
            sections[ends].total_run_s += path.arrive[k + 1] - path.depart[k]
            if k in timed and k + 1 in timed:
                passages.append((one.train.day_kind, here, there, path.depart[k], path.arrive[k + 1], one.train.ran_on))
    columns = list(zip(*passages, strict=True)) or [()] * len(_PASSAGES)
    work.db.register("passages", pa.table(list(map(list, columns)), schema=_PASSAGES))
    work.db.execute(f"CREATE TEMP TABLE planned_meets AS {statement('derived/meets')}", {"close_s": _CLOSE_S})
    if work.has_rows("observed_stops"):
        logged = Periods(work, "observed_stops")
        logged.prepare("derived/passages", "derived/meets", using=["service_days"], close_s=_CLOSE_S)
    else:
        work.db.execute("CREATE VIEW meets AS FROM planned_meets LIMIT 0")
    for here, there, planned, *counts in work.query("derived/section_evidence", close_s=_CLOSE_S).fetchall():
        if section := sections.get(ends_of(here, there)):
            setattr(section, "planned" if planned else "logged", Overlaps(*counts))
    return sections


def _shows_double(section: Section) -> bool:
    """Clear overlaps must recur, and not be a few errors beside many meets."""
    planned, logged = section.planned, section.logged
    if planned.clear >= _MANY or (planned.clear >= 2 and 2 * planned.clear >= planned.close):
        return True
    cases, days = (_MANY, _MANY) if planned.clear else _LOG_ALONE
    as_by_chance = logged.clear >= max(logged.clear_if_double / 2, logged.pairs / 20)
    return logged.clear >= cases and logged.clear_days >= days and as_by_chance


def _hints_at_double(section: Section) -> bool:
    """One clear overlap, or slight ones on a section too short for clear ones, or as many as chance would make."""
    planned, logged = section.planned, section.logged
    as_by_chance = logged.overlapping >= max(_LOG_ALONE[0], logged.overlapping_if_double / 2)
    return bool(planned.clear) or (planned.overlapping > 1 and section.run_s <= _SHORT_S) or as_by_chance


def _double_like_its_neighbours(route: Sequence[tuple[Ends, Section]], given: GivenTrack) -> None:
    """Weak evidence is enough between double sections. So are stations that have `tracks` for each direction."""
    unrefuted = [_is_open(one) and (_hints_at_double(one) or one.run_s <= _SHORT_S) for _, one in route]
    for stretch, enclosed in _stretches(route, unrefuted):
        for _, section in stretch if enclosed else ():
            if _hints_at_double(section):
                section.settle(2, "inferred", "Opposing trains seem to share it, and it lies between double sections")
    if not any(section.planned.clear for _, section in route):
        return
    two_sided = given.tracks.keys() - given.total_tracks.keys()
    for stretch, enclosed in _stretches(route, [_is_open(one) and two_sided.issuperset(ends) for ends, one in route]):
        no_meets = sum(one.planned.close - one.planned.clear for _, one in stretch) <= 0
        for _, section in stretch if no_meets or (enclosed and len(stretch) < _LONG_STRETCH) else ():
            section.settle(2, "inferred", "Both stations have tracks for each direction, on a line that is double")


def _single_where_trains_meet(route: Sequence[tuple[Ends, Section]], _: GivenTrack) -> None:
    """Tell a stretch whose trains keep meeting at its stations from a gap in the evidence for double track."""
    for stretch, _enclosed in _stretches(
        route, [one.tracks == 1 and not _hints_at_double(one) for _ends, one in route]
    ):
        evidence = [own for _ends, one in stretch for own in (one.planned, one.logged)]
        avoided = max(1, 3 * sum(one.overlapping for one in evidence)) < sum(
            one.overlapping_if_double for one in evidence
        )
        if avoided and len(stretch) >= min(_LONG_STRETCH, len(route) / 2):
            for _ends, section in stretch:
                if _is_open(section):
                    section.settle(1, "inferred", "On this stretch opposing trains meet at stations, not between them")


def _is_open(section: Section) -> bool:
    return section.source == "assumed"


def _stretches(
    route: Sequence[tuple[Ends, Section]], chosen: Sequence[bool]
) -> Iterator[tuple[Sequence[tuple[Ends, Section]], bool]]:
    """Each unbroken stretch of chosen sections, and whether it has neighbours and those are all double."""
    for is_chosen, members in groupby(range(len(route)), chosen.__getitem__):
        if is_chosen:
            places = list(members)
            beside = [route[k][1].tracks for k in (places[0] - 1, places[-1] + 1) if 0 <= k < len(route)]
            yield route[places[0] : places[-1] + 1], set(beside) == {2}
