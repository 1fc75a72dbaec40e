"""A rescheduled train's changes in a controller's words: where it waits, for what, and how late it arrives."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from railplan.models.network.problem import Train, TrainTimes
from railplan.models.reschedule.problem import RescheduleProblem
from railplan.notation.clock import clock, span
from railplan.planning.reschedule.problem import Asked

_WORTH_SAYING_S = 30
_ITS_UNIT = "its unit"


class Wait(NamedTuple):
    stop: int
    seconds: int
    words: str
    """What follows the train's name."""
    cause: str = ""


class Wording:
    def __init__(self, asked: Asked, problem: RescheduleProblem, timetable: tuple[TrainTimes, ...]) -> None:
        self._asked, self._problem, self._timetable = asked, problem, timetable
        self._times = {times.id: times for times in timetable}
        self._place = {station.id: k for k, station in enumerate(problem.stations)}
        self._sections = {frozenset(section.between): section for section in problem.sections}
        self._passages, self._stays = defaultdict(list), defaultdict(list)
        for train, times in zip(problem.trains, timetable, strict=True):
            for j, way in enumerate(pairwise(train.stations)):
                self._passages[frozenset(way)].append((times.depart[j], times.arrive[j + 1], train.id, way))
            for station, depart in zip(train.stations, times.depart, strict=True):
                self._stays[station].append((depart, train.id))

    def sentence(self, i: int) -> str | None:
        """Such as ``12 waits at S14 for 15, until 10:12; arrives 6 min late``. None if the train is as planned."""
        train, times, today = self._problem.trains[i], self._timetable[i], self._problem.reference[i]
        waits, late_s = self.waits(i), times.arrive[-1] - today.arrive[-1]
        longest_s = max((wait.seconds for wait in waits), default=0)
        clauses = [wait.words for wait in waits if wait.seconds >= min(longest_s, _WORTH_SAYING_S)]
        if train.id in self._asked.extra:
            if not any(wait.stop == 0 and wait.words in clauses for wait in waits):
                clauses.insert(0, f"leaves {train.stations[0]} at {clock(times.depart[0])}")
            clauses.append(f"reaches {train.stations[-1]} at {clock(times.arrive[-1])}")
        elif (times.arrive, times.depart) == (today.arrive, today.depart):
            return None
        else:
            rounded_s = late_s if late_s < 60 else round(late_s / 60) * 60
            clauses.append(f"arrives {span(rounded_s)} late" if late_s else "arrives on time")
        return f"{self._asked.network.members[i].name} {'; '.join(clauses)}"

    def waits(self, i: int) -> list[Wait]:
        """Each place at which the train loses time."""
        train, times, today = self._problem.trains[i], self._timetable[i], self._problem.reference[i]
        if (times.arrive, times.depart) == (today.arrive, today.depart):
            return []
        found, runs = list[Wait](), today.runs
        for j, there in enumerate(train.stations[1:]):
            ready = max(today.depart[j], times.arrive[j] + train.min_dwell[j]) if j else today.depart[0]
            found += self._at_station(train, times, today, j, ready)
            if (held_s := times.arrive[j + 1] - max(today.arrive[j + 1], times.depart[j] + runs[j])) > 0:
                cause = self._for_a_track(train, times, j)
                words = f"is held outside {there}{cause}, until {clock(times.arrive[j + 1])}"
                found.append(Wait(j + 1, held_s, words))
        return found

    def waits_for_its_unit(self, i: int) -> bool:
        return any(wait.cause.startswith(f" for {_ITS_UNIT} from ") for wait in self.waits(i))

    def _at_station(self, train: Train, times: TrainTimes, today: TrainTimes, j: int, ready: int) -> Iterator[Wait]:
        station, leaves = train.stations[j], times.depart[j]
        late = self._asked.late.get(train.id)
        if late and late.stop == j and (since := late.earliest or 0) > today.depart[j]:
            yield Wait(j, since - today.depart[j], f"is {span(since - today.depart[j])} late at {station}")
            ready = max(ready, since)
        for prayer in (one for one in self._problem.prayers if j and times.prayer_stops.get(one.id) == station):
            crossing = self._problem.stations[self._place[station]].crossing
            if today.prayer_stops.get(prayer.id) != station:
                yield Wait(j, prayer.stop, f"stops at {station} for the {prayer.id} prayer")
            ready = max(ready, times.arrive[j] + prayer.stop + crossing)
        if leaves > ready:
            cause = max(self._causes(train, times, j, ready), default=(0, ""))[1]
            if not cause and self._problem.now is not None and leaves <= self._problem.now:
                cause = " for its turn in the planned order"
            yield Wait(j, leaves - ready, f"waits at {station}{cause}, until {clock(leaves)}", cause)

    def _causes(self, train: Train, times: TrainTimes, j: int, ready: int) -> Iterator[tuple[int, str]]:
        """What stood in the way of a departure after the train was ready, each with the time at which it ceased to."""
        way, leaves = train.stations[j : j + 2], times.depart[j]
        section, found = self._sections[frozenset(way)], []
        closures = [one for one in self._problem.closures if set(one.between) == set(way)]
        found += [(one.end, " for the line to reopen") for one in closures if one.end == leaves or not one.one_track]
        headway, signalling = section.way_from(way[0])
        for enters, clears, other, their_way in self._passages[frozenset(way)]:
            is_single = section.tracks == 1 or any(enters < one.end and clears > one.start for one in closures)
            if other == train.id or enters > leaves:
                continue
            if their_way == way:
                behind = (clears if signalling == "absolute" else max(enters, clears - times.runs[j])) + headway
                found.append((min(leaves, behind), f" behind {other}"))
            elif is_single:
                found.append((clears + section.margin, f" for {other}"))
        for link in self._problem.links:
            if (link.departing, link.departing_stop) == (train.id, j):
                what = _ITS_UNIT if link.kind == "turn_round" else "the connection"
                arrives = self._times[link.arriving].arrive[link.arriving_stop or -1]
                found.append((arrives + link.least, f" for {what} from {link.arriving}"))
        yield from (one for one in found if ready < one[0] <= leaves)
        if leaves not in (time for time, _ in found):
            yield from self._further_on(train, times, j)

    def _further_on(self, train: Train, times: TrainTimes, j: int) -> Iterator[tuple[int, str]]:
        """A train may wait because of what it would meet at the next station."""
        origin, k = self._place[train.stations[0]], self._place[train.stations[j + 1]]
        for prayer in self._problem.prayers:
            if prayer.opens[k] == times.arrive[j + 1] or prayer.opens[origin] + prayer.grace_origin == times.depart[j]:
                yield times.depart[j], f" for the time of the {prayer.id} prayer"
                return
        if cause := self._for_a_track(train, times, j):
            yield times.depart[j], cause
        elif left := [one for one in self._stays[train.stations[j]] if not j and one[0] == times.depart[0] - 1]:
            yield times.depart[j], f" for {left[0][1]} to free a track"

    def _for_a_track(self, train: Train, times: TrainTimes, j: int) -> str:
        """The train that freed a track at the next station just as this one needed it, if any did."""
        station, needs = train.stations[j + 1], (times.arrive[j + 1] - 1, times.arrive[j + 1], times.depart[j])
        left = [name for depart, name in self._stays[station] if name != train.id and depart in needs]
        return f" for {left[0]} to leave {station}" if left else ""
