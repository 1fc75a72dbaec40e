"""Links between trains: turn-rounds, by unit or chained at the termini, and the connections that the user lists."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from railplan.lines.timetable import Scheduled
from railplan.notation.day_kinds import weekdays_of
from railplan.warehouse.workspace import Workspace

_USUAL_LEAST_S = 300
"""The least time of a turn-round or a transfer, where neither the user nor the log shows it."""
_CHAINED_S = (180, 2 * 3600)
"""The shortest and the longest stay over which an arrival is taken to form a departure."""
_LONGEST_TRANSFER_S = 6 * 3600
_HELD_S = 60
_ENOUGH_CASES = 5

_Key = tuple[str, ...]
_Days = Mapping[date, tuple[int, int]]
"""The planned and the actual time on each logged day."""


class Link(NamedTuple):
    kind: str
    source: str
    arriving: Scheduled
    arrives_at: int
    """The station's index on that train's route."""
    leaving: Scheduled
    leaves_at: int
    min_s: int = _USUAL_LEAST_S
    gaps_s: tuple[int, ...] = ()
    """From arrival to departure, on the logged days when the first train was too late for the second's time."""

    @property
    def station(self) -> str:
        return self.leaving.route.stations[self.leaves_at]

    @property
    def planned_s(self) -> int:
        return self.leaving.path.depart[self.leaves_at] - self.arriving.path.arrive[self.arrives_at]

    @property
    def held_s(self) -> list[int]:
        """The gaps on the days when the second train waited."""
        return [gap for gap in self.gaps_s if gap >= _HELD_S]

    def row(self) -> dict[str, Any]:
        evidence = {
            "unit": "They have one unit",
            "listed": "It is listed",
            "chained": "One ends where the other starts",
        }
        waited = f"; the second waited on {len(self.held_s)} of {len(self.gaps_s)} days" if self.gaps_s else ""
        return {
            "day_kind": self.leaving.train.day_kind,
            "station": self.station,
            "from_line": self.arriving.route.line,
            "from_train": self.arriving.name,
            "from_stop_sequence": self.arrives_at - self.arriving.path.first + 1,
            "to_line": self.leaving.route.line,
            "to_train": self.leaving.name,
            "to_stop_sequence": self.leaves_at - self.leaving.path.first + 1,
            "cases": len(self.gaps_s),
            "waited": len(self.held_s),
            "evidence": evidence[self.source] + waited,
        } | {name: getattr(self, name) for name in ("kind", "source", "planned_s", "min_s")}


class _Termini:
    """Makes turn-rounds, with what the log shows of each."""

    def __init__(self, work: Workspace) -> None:
        self._work = work

    @cached_property
    def _days(self) -> dict[tuple[Any, ...], _Days]:
        rows = self._work.query("derived/terminus_times").fetchall()
        return {tuple(train): {day: (planned, actual) for day, planned, actual in days} for *train, days in rows}

    def link(self, source: str, arriving: Scheduled, leaving: Scheduled) -> Link:
        arrivals, departures = self._days.get((*arriving.key, False), {}), self._days.get((*leaving.key, True), {})
        gaps_s = sorted(
            left - arrivals[day][1]
            for day, (due, left) in departures.items()
            if day in arrivals and arrivals[day][0] < due < arrivals[day][1] + _HELD_S
        )
        return Link("turn_round", source, arriving, arriving.path.last, leaving, leaving.path.first, gaps_s=(*gaps_s,))


def turn_rounds(work: Workspace, trains: Sequence[Scheduled]) -> list[Link]:
    """The least time at a station is the lower quartile of what its late units needed, and never more than today's."""
    termini = _Termini(work)
    by_time = sorted(trains, key=lambda one: one.path.depart[one.path.first])
    logged = []
    if work.has_rows("logged_stops"):
        logged = work.query("derived/unit_workings", recent_days=work.settings.scenarios.recent_days).fetchall()
    works_next = {tuple(key): tuple(next_key or ()) for key, next_key in logged}
    unrostered = [one for one in by_time if not one.train.unit]
    # A unit's next train leaves from where it is, or else it has made a move that the timetable does not show.
    links = [
        termini.link("unit", arriving, leaving)
        for arriving, leaving in (*_by_unit(by_time), *_by_logged_unit(unrostered, works_next))
        if arriving.stations[-1] == leaving.stations[0]
    ]
    links += _chained([one for one in unrostered if one.key not in works_next], termini)
    needed: dict[str, list[int]] = defaultdict(list)
    for link in links:
        needed[link.station] += link.held_s
    least = {name: int(np.quantile(gaps, 0.25)) for name, gaps in needed.items() if len(gaps) >= _ENOUGH_CASES}
    return [link._replace(min_s=max(0, min(least.get(link.station, link.min_s), link.planned_s))) for link in links]


def _by_unit(trains: Sequence[Scheduled]) -> Iterator[tuple[Scheduled, Scheduled]]:
    workings: dict[tuple[str, str], list[Scheduled]] = defaultdict(list)
    for one in trains:
        if one.train.unit:
            workings[one.train.day_kind, one.train.unit].append(one)
    for working in workings.values():
        yield from pairwise(working)


def _by_logged_unit(
    trains: Sequence[Scheduled], works_next: Mapping[_Key, _Key]
) -> Iterator[tuple[Scheduled, Scheduled]]:
    """``works_next`` starts with the commonest pairs. One that today's times do not allow is of an older timetable."""
    known: dict[_Key, Scheduled] = {one.key: one for one in trains}
    formed = set()
    for key, next_key in works_next.items():
        if (arriving := known.get(key)) and (leaving := known.get(next_key)) and next_key not in formed:
            in_turn = arriving.path.arrive[arriving.path.last] <= leaving.path.depart[leaving.path.first]
            if in_turn and arriving.train.day_kind == leaving.train.day_kind:
                formed.add(next_key)
                yield arriving, leaving


def _chained(trains: Sequence[Scheduled], termini: _Termini) -> Iterator[Link]:
    """Pair each departure with the last arrival of its class from the way that it goes, unless the log refutes that.

    Pairs that the log confirms are made first.
    """
    arrivals: dict[tuple[str | None, ...], list[Scheduled]] = defaultdict(list)
    for one in trains:
        arrivals[one.train.day_kind, one.train.train_class, one.stations[-1], one.stations[-2]].append(one)
    options = []
    for leaving in trains:
        stations, leaves_s = leaving.stations, leaving.path.depart[leaving.path.first]
        # A train that ends where it began is followed by another that goes round the same way.
        way = stations[-2] if stations[0] == stations[-1] else stations[1]
        for arriving in arrivals[leaving.train.day_kind, leaving.train.train_class, stations[0], way]:
            stay_s = leaves_s - arriving.path.arrive[arriving.path.last]
            if _CHAINED_S[0] <= stay_s <= _CHAINED_S[1] and arriving.train.ran_on & leaving.train.ran_on:
                link = termini.link("chained", arriving, leaving)
                held, ignored = len(link.held_s), len(link.gaps_s) - len(link.held_s)
                if ignored < 2 or ignored <= held:
                    options.append((held < max(2, 2 * ignored), leaves_s, stay_s, link))
    arrived, left = set(), set()
    for *_, link in sorted(options, key=lambda option: option[:3]):
        if link.arriving.key not in arrived and link.leaving.key not in left:
            arrived.add(link.arriving.key)
            left.add(link.leaving.key)
            yield link


def connections(work: Workspace, trains: Sequence[Scheduled]) -> list[Link]:
    """A listed connection holds on every kind of day on which both trains run. One that fits none gets a notice."""
    named: dict[str, list[Scheduled]] = defaultdict(list)
    for one in trains:
        for name in {one.name, one.train.number or one.name, one.name.removesuffix(f" {one.train.day_kind}")}:
            named[name].append(one)
    links: dict[tuple[Any, ...], Link] = {}
    for row in work.records("listed_connections"):
        found = list(_connections(row, named[row["from_train"]], named[row["to_train"]]))
        links |= {(link.arriving.key, link.arrives_at, link.leaving.key): link for link in found}
        if not found:
            work.notice("connections", row["file"], f"Row {row['row']} is not used: {_why_unused(row, named)}.")
    return list(links.values())


def _connections(row: Mapping[str, Any], feeders: Sequence[Scheduled], onward: Sequence[Scheduled]) -> Iterator[Link]:
    """For each feeder, the first of the onward trains that leaves after it arrives."""
    for arriving in feeders:
        kind = arriving.train.day_kind
        if row["day_kind"] not in (None, kind) and not weekdays_of(row["day_kind"]) & weekdays_of(kind):
            continue
        options = [
            Link("connection", "listed", arriving, i, leaving, j)
            for i in _calls(arriving, row["station"])
            for leaving in onward
            for j in _calls(leaving, row["station"])
            if i > arriving.path.first and j < leaving.path.last and leaving.train.day_kind == kind
        ]
        possible = [one for one in options if 0 <= one.planned_s <= _LONGEST_TRANSFER_S and one.leaving is not arriving]
        if link := min(possible, key=lambda one: one.planned_s, default=None):
            least_s = row["min_transfer_s"]
            yield link._replace(min_s=min(link.min_s, link.planned_s) if least_s is None else least_s)


def _calls(one: Scheduled, station: str) -> list[int]:
    return [k for k in sorted(one.path.calls) if one.route.stations[k] == station]


def _why_unused(row: Mapping[str, Any], named: Mapping[str, Sequence[Scheduled]]) -> str:
    for name in (row["from_train"], row["to_train"]):
        if not named[name]:
            return f"today's timetable has no train {name}"
        if not any(_calls(one, row["station"]) for one in named[name]):
            return f"{name} does not call at {row['station']}"
    return f"on no day does {row['to_train']} leave {row['station']} in the six hours after {row['from_train']} arrives"
