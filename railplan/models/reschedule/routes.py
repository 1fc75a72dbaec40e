"""One train's choices as a graph of steps: its tracks, its prayer stops and, in a new timetable, when it leaves.

The graph has a layer for each number of prayers that are behind the train. A prayer stop leads to the next layer. A
train starts in a later layer if it leaves late enough, and ends in an earlier one if it arrives early enough.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from railplan.models.network.events import Events
from railplan.models.network.prayers import LEAVES_AFTER, PrayerRule, Prayers
from railplan.models.reschedule.bookings import Bookings
from railplan.models.reschedule.problem import RescheduleProblem
from railplan.models.reschedule.ranges import Ranges
from railplan.models.reschedule.resources import Hold, Sections, Uses, Way
from railplan.models.solving.arrays import NO_LIMIT, Ints

_MOST_DEPARTURES, _DEPARTURE_STEP_S = 24, 60


@dataclass(eq=False)
class Step:
    """An operation of the dispatching model. It begins with its ``event`` if ``is_event``, and otherwise after it."""

    event: int
    earliest: int
    latest: int = NO_LIMIT
    duration: int = 0
    uses: Uses = ()
    is_event: bool = False
    guided_at: int | None = None
    """When the guide takes this step; None if it takes another."""
    head_start: int = 0
    """For a choice of departure, how much earlier it is than the last."""
    successors: list["Step"] = field(default_factory=list)


class Railway(NamedTuple):
    """What the routes of all trains are made from. ``guide`` is a timetable by event, with its stops ``prays_at``."""

    problem: RescheduleProblem
    events: Events
    ranges: Ranges
    prayers: Prayers
    guide: Ints
    prays_at: Ints
    sections: Sections
    shared_holds: dict[int, Hold]
    one_way_holds: dict[int, Hold]
    bookings: Bookings

    def way(self, departure: int) -> Way:
        here, there = (self.problem.stations[k].id for k in self.events.station[departure : departure + 2])
        return here, there


Ends = dict[tuple[int, Uses], list[Step]]
"""The last steps so far, by layer and by the track that the train has taken at the station ahead."""


class Route:
    """``steps`` are in running order, from the entry to the exit. There are none if the train cannot run even alone."""

    def __init__(self, railway: Railway, train: int, trains_ahead: int) -> None:
        """``trains_ahead`` are on the same section, for a train that is on one now."""
        self._railway, self._train, events = railway, train, railway.events
        self._origin, self._last = int(events.origin[train]), int(events.destination[train])
        self._first = self._origin + int(railway.ranges.settled[self._origin : self._last + 1].sum())
        self._owed = list(self._owed_prayers())
        start = max(self._first - 1, self._origin)
        self.steps = [entry := Step(start - 1, begins := self._earliest(start), guided_at=begins)]
        ends: Ends = self._leave(entry) if self._first == self._origin else {(0, ()): [entry]}
        for event in range(start, self._last + 1):
            ends = self._stand(ends, event) if events.arrives[event] else self._run(ends, event, trains_ahead)
        finish = Step(self._last, begins, guided_at=int(railway.guide[self._last]))
        self._follow([step for steps in ends.values() for step in steps], finish)
        self.steps = _usable(self.steps)

    def _leave(self, entry: Step) -> Ends:
        """A train holds a track at its origin just before it leaves."""
        railway, origin, ready = self._railway, self._origin, [entry]
        guided_at = int(railway.guide[origin])
        ends: Ends = defaultdict(list)
        if railway.problem.minimise == "journey":
            times = self._departures()
            ready = [
                self._follow(ready, Step(origin - 1, time, head_start=times[-1] - time, guided_at=guided))
                for time in times
                for guided in [time if time == guided_at else None]
            ]
        exempt_from = [self._rule(p, origin).exempt_from for p in self._owed]
        guided_layer = sum(railway.prays_at[self._train, p] == LEAVES_AFTER for p in self._owed)
        for layer, (uses, is_guided) in product(range(len(self._owed) + 1), self._tracks(railway.shared_holds, origin)):
            step = Step(origin - 1, max([self._earliest(origin), *exempt_from[:layer]]), self._latest(origin), 0, uses)
            step.guided_at = guided_at if is_guided and layer == guided_layer else None
            ends[layer, ()].append(self._follow(ready, step))
        return ends

    def _departures(self) -> list[int]:
        """The dispatching model cannot reward a later start, but it can choose among starts that each have a price."""
        earliest, latest = self._earliest(self._origin), self._latest(self._origin)
        step = _DEPARTURE_STEP_S * max(1, -((earliest - latest) // (_MOST_DEPARTURES * _DEPARTURE_STEP_S)))
        times = {*range(earliest, latest, step), latest, int(self._railway.guide[self._origin])}
        times |= {self._rule(p, self._origin).exempt_from for p in self._owed}
        return sorted(time for time in times if earliest <= time <= latest)

    def _run(self, before: Ends, departure: int, trains_ahead: int) -> Ends:
        railway, sections, way = self._railway, self._railway.sections, self._railway.way(departure)
        enters, leaves = railway.guide[departure : departure + 2].tolist()
        is_under_way = departure < self._first
        ends: Ends = defaultdict(list)
        run = 0 if is_under_way else int(railway.events.least[departure + 1])
        may_share = sections.loses_a_track(way, self._earliest(departure), self._latest(departure + 1))
        shares = may_share and (is_under_way or sections.loses_a_track(way, enters, leaves))
        tracks = self._tracks(railway.one_way_holds if sections.is_absolute(way) else {}, departure + 1)
        for ((layer, _), steps), (track, fits), sharing in product(before.items(), tracks, sorted({False, may_share})):
            is_guided = fits and sharing == shares
            if is_under_way and not is_guided:
                continue
            blocks = sections.blocks(way, railway.problem.trains[self._train].train_class, sharing, is_under_way)
            for k, (uses, begins, finishes) in enumerate(blocks[-1 - trains_ahead :] if is_under_way else blocks):
                step = Step(departure, self._earliest(departure), uses=uses + track, is_event=k == 0)
                step.duration = round(finishes * run) - round(begins * run)
                step.guided_at = enters + round(begins * run) if is_guided else None
                steps = [self._follow(steps, self._timed(step) if k == 0 else step)]
            ends[layer, track] += steps
        return ends

    def _stand(self, before: Ends, arrival: int) -> Ends:
        railway, is_there = self._railway, arrival < self._first
        ends: Ends = defaultdict(list)
        dwell = 0 if is_there or arrival == self._last else int(railway.events.least[arrival + 1])
        prayers = [p for p in self._owed if railway.prays_at[self._train, p] == arrival]
        for (layer, taken), steps in before.items():
            one_way = [(taken, True)] if taken else self._tracks(railway.one_way_holds, arrival)
            for (own, fits), (shared, fits_too) in product(one_way, self._tracks(railway.shared_holds, arrival)):
                if is_there and not (fits and fits_too):
                    continue
                for prays in (False, True):
                    step = Step(arrival, self._earliest(arrival), NO_LIMIT, dwell, own + shared, is_event=True)
                    if fits and fits_too and prays == bool(prayers):
                        step.guided_at = int(railway.guide[arrival])
                    if self._keeps_prayers(self._timed(step), layer, prays):
                        ends[layer + prays, ()].append(self._follow(steps, step))
        return ends

    def _keeps_prayers(self, step: Step, layer: int, prays: bool) -> bool:
        """Narrow a step at a station to what the next prayer asks of it. False if it cannot be that prayer's stop."""
        arrival, rules = step.event, [self._rule(p, step.event) for p in self._owed[layer:]]
        if not prays:
            step.latest = min([step.latest, *(rule.exempt_until for rule in rules if arrival == self._last)])
            return True
        if not rules or arrival not in self._railway.prayers.rooms[self._train]:
            return False
        opens, latest_arrival, length, *_ = rules[0]
        if arrival < self._first:
            step.duration = max(0, self._earliest(arrival) + length - step.earliest)
            return opens <= self._earliest(arrival) <= latest_arrival
        step.earliest, step.latest = max(step.earliest, opens), min(step.latest, latest_arrival)
        step.duration = max(step.duration, length)
        return True

    def _timed(self, step: Step) -> Step:
        """A step that the train is in already goes on from now, or from when settled trains leave its track."""
        railway = self._railway
        if step.event >= self._first:
            step.latest = self._latest(step.event)
        else:
            since = step.earliest if railway.problem.now is None else max(step.earliest, railway.problem.now)
            step.earliest = step.latest = railway.bookings.first_free(step.uses, since)
            step.guided_at = None if step.guided_at is None else step.earliest
        return step

    def _owed_prayers(self) -> Iterator[int]:
        """In order of time, those that it may have to stop for and has not yet stopped for."""
        problem = self._railway.problem
        prayers = range(len(problem.prayers) if problem.trains[self._train].prays else 0)
        past = [e for e in self._railway.prayers.rooms[self._train].tolist() if e + 1 < self._first]
        for p in sorted(prayers, key=lambda p: self._rule(p, self._origin).opens):
            exempt_from, exempt_until = self._railway.prayers.exemptions(self._train, p)
            has_prayed = any(
                rule.opens <= self._earliest(e) <= min(rule.latest_arrival, self._earliest(e + 1) - rule.length)
                for e in past
                for rule in [self._rule(p, e)]
            )
            if (
                self._earliest(self._origin) < exempt_from
                and self._latest(self._last) > exempt_until
                and not has_prayed
            ):
                yield p

    def _rule(self, prayer: int, event: int) -> PrayerRule:
        problem, k = self._railway.problem, self._railway.events.station[event]
        return PrayerRule.of(problem.prayers[prayer], k, problem.stations[k].crossing)

    def _follow(self, steps: Sequence[Step], step: Step) -> Step:
        for before in steps:
            before.successors.append(step)
        self.steps.append(step)
        return step

    def _earliest(self, event: int) -> int:
        return int(self._railway.ranges.earliest[event])

    def _latest(self, event: int) -> int:
        return int(self._railway.ranges.latest[event])

    def _tracks(self, holds: dict[int, Hold], event: int) -> list[tuple[Uses, bool]]:
        """The tracks that it can take at an event's stop, each with whether the guide does."""
        hold = holds.get(int(self._railway.events.stop[event]))
        return [((track,), track == hold.suggested) for track in hold.tracks] if hold else [((), True)]


def _usable(steps: list[Step]) -> list[Step]:
    """The steps that the train can reach in time, and go on from to its exit."""
    soonest = {steps[0]: steps[0].earliest}
    for step in steps:
        for successor in step.successors if step in soonest else ():
            if (time := max(soonest[step] + step.duration, successor.earliest)) <= successor.latest:
                soonest[successor] = min(time, soonest.get(successor, time))
    usable = soonest.keys() & {steps[-1]}
    for step in reversed(steps):
        step.successors = [successor for successor in step.successors if successor in usable]
        if step.successors and step in soonest:
            usable.add(step)
    return [step for step in steps if step in usable]
