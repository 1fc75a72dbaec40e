"""Shifts interpolated passing times so that trains overtake, and on single track meet, at stations."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from railplan.lines.sections import Sections
from railplan.lines.timetable import Scheduled

_WAITS_S = 120
"""A train that stands this long may well be waiting for another."""
_MOST_SHIFT = 0.3
"""How far a passing time may move, as a share of the time between the given times around it."""


class _Passage(NamedTuple):
    train: Scheduled
    k: int
    """The index on its route of the station at which it enters the section."""

    @property
    def enter_s(self) -> int:
        return self.train.path.depart[self.k]

    @property
    def leave_s(self) -> int:
        return self.train.path.arrive[self.k + 1]

    @property
    def station(self) -> str:
        return self.train.route.stations[self.k]


def pass_at_stations(trains: Sequence[Scheduled], sections: Sections, loops: Collection[str]) -> None:
    """``loops`` are the stations that are known to hold two trains."""
    ways: dict[tuple[str, str, str], list[_Passage]] = defaultdict(list)
    for passage in sorted(
        (_Passage(one, k) for one in trains for k in range(one.path.first, one.path.last)), key=_index
    ):
        onward = passage.train.route.stations[passage.k + 1]
        ways[passage.train.train.day_kind, passage.station, onward].append(passage)
    for passages in ways.values():
        for ahead, behind in _overlapping(passages):
            if ahead.enter_s < behind.enter_s and behind.leave_s < ahead.leave_s:
                _overtake(ahead, behind)
    for (kind, here, there), passages in ways.items():
        if here < there and (section := sections[here, there]).is_single and section.source != "assumed":
            for one, other in _overlapping([*passages, *ways.get((kind, there, here), ())]):
                if one.station != other.station:
                    _meet(one, other, loops)


def _index(passage: _Passage) -> int:
    return passage.k


def _overlapping(passages: Sequence[_Passage]) -> Iterator[tuple[_Passage, _Passage]]:
    """Pairs that are in the section at once. Times may move between one pair and the next."""
    inside: list[_Passage] = []
    for passage in sorted(passages, key=lambda one: one.enter_s):
        inside = [other for other in inside if other.leave_s > passage.enter_s]
        for other in inside:
            together = other.train.train.ran_on & passage.train.train.ran_on
            if together and other.leave_s > passage.enter_s and passage.leave_s > other.enter_s:
                yield other, passage
        inside.append(passage)


def _overtake(ahead: _Passage, behind: _Passage) -> None:
    slow, fast, i, j = ahead.train.path, behind.train.path, ahead.k, behind.k
    remedies = (
        (fast, j + 1, (slow.arrive[i + 1] + slow.depart[i + 1]) // 2),
        (fast, j, (slow.arrive[i] + slow.depart[i]) // 2),
        (slow, i + 1, fast.arrive[j + 1]),
        (slow, i, fast.depart[j]),
    )
    for path, k, time in remedies:
        if path.move(k, time):
            return


def _meet(one: _Passage, other: _Passage, loops: Collection[str]) -> None:
    """At a known loop if one is near, else where the other train waits, else at the nearest station."""
    options = [option for pair in ((one, other), (other, one)) for option in _meeting_places(*pair, loops)]
    for _, passage, k, time in sorted(options, key=lambda option: option[0]):
        if passage.train.path.move(k, time, keeps_pins=True):
            staying = other if passage is one else one
            staying.train.path.pinned.add(one.k + other.k + 1 - k)
            return


def _meeting_places(
    moving: _Passage, staying: _Passage, loops: Collection[str]
) -> Iterator[tuple[tuple[bool, bool, float], _Passage, int, int]]:
    path, other = moving.train.path, staying.train.path
    for start, step in ((moving.k, -1), (moving.k + 1, 1)):
        k = start
        while k not in path.given and k not in path.pinned:
            j, station = moving.k + staying.k + 1 - k, moving.train.route.stations[k]
            if not other.first <= j <= other.last or staying.train.route.stations[j] != station:
                break
            time = min(max(path.depart[k], other.arrive[j]), other.depart[j])
            before, after = path.free_around(k, keeps_pins=True)
            shift = abs(time - path.depart[k]) / max(1, path.arrive[after] - path.depart[before])
            if shift <= _MOST_SHIFT:
                yield (station not in loops, other.depart[j] - other.arrive[j] < _WAITS_S, shift), moving, k, time
            k += step
