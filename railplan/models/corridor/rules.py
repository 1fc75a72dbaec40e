"""The rules of a corridor timetable as a Pyomo model. The objective is left to each planning model.

Trains ``i`` and ``j`` and prayers ``p`` are numbered as in the problem, and ``k`` is a station of the line or the
block that starts there. Each either-or rule takes its big M from the ranges of the two times that it compares.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import permutations
from typing import Any

import pyomo.environ as pyo

from railplan.models.corridor import ranges
from railplan.models.corridor.prayers import prayer_rule
from railplan.models.corridor.problem import CorridorProblem, TrainTimes
from railplan.models.corridor.ranges import PathEnvelope
from railplan.models.corridor.signalling import separated, track_taken
from railplan.models.solving.formulations import add_rules

Rows = Iterator[Any]
Rule = Callable[["Timetable"], Rows]

# Rounding all times at one threshold keeps every whole-second limit on a difference. This threshold is far from the
# simple fractions that a solver returns, so its tolerances cannot round two equal times apart.
_ROUND_UP_FROM = 0.618


class Timetable:
    """The variables of a timetable that ends by ``horizon``, and one constraint list for each of ``rules``.

    Times are continuous unless trains can tie: once orders and prayer stops are chosen, every rule bounds a
    difference of two times, so a best timetable in whole seconds exists wherever the objective is linear in them.
    """

    def __init__(
        self, problem: CorridorProblem, horizon: int | None = None, rules: Sequence[Rule] | None = None
    ) -> None:
        self.problem = problem
        self.envelopes = ranges.envelopes(problem, horizon)
        self.model = pyo.ConcreteModel()
        self._add_times(any(self.may_tie(k) for k in range(len(problem.blocks))))
        self._add_orders()
        self._add_prayers()
        self.model.gone = pyo.Var(pyo.Any, dense=False, within=pyo.Binary)
        self.model.longest = pyo.Var(pyo.Any, dense=False, bounds=(0, 1))
        add_rules(self.model, RULES if rules is None else rules, self)

    def depart(self, i: int, k: int) -> Any:
        return self.model.arrive[i, k] if k == self.envelopes[i].last else self.model.depart[i, k]

    def arrive(self, i: int, k: int) -> Any:
        return self.model.depart[i, k] if k == self.envelopes[i].first else self.model.arrive[i, k]

    def passage(self, i: int, k: int) -> tuple[Any, Any]:
        return self.depart(i, k), self.arrive(i, k + 1)

    def journey(self, i: int) -> Any:
        return self.arrive(i, self.envelopes[i].last) - self.depart(i, self.envelopes[i].first)

    def leads(self, i: int, j: int, k: int) -> Any:
        """1 if ``i`` goes through block ``k`` before ``j``: a plain int where the ranges settle it."""
        return self._leads[i, j, k] if i < j else 1 - self._leads[j, i, k]

    def may_lead(self, i: int, j: int, k: int) -> bool:
        return not isinstance(order := self.leads(i, j, k), int) or order == 1

    def trains_on(self, k: int) -> list[int]:
        return [i for i, envelope in enumerate(self.envelopes) if k in envelope.blocks]

    def prayer_extras(self, i: int, k: int) -> dict[int, int]:
        """For each prayer that the train may stop for here, how much ``model.prays[i, p, k]`` adds to its dwell."""
        least = self.envelopes[i].train.min_dwell[k - self.envelopes[i].first]
        possible = ((p, prayer) for p, prayer in enumerate(self.problem.prayers) if (i, p, k) in self.model.prays)
        return {p: max(0, prayer_rule(self.problem, prayer, k).length - least) for p, prayer in possible}

    def exemptions(self, i: int, p: int) -> tuple[int, int]:
        return ranges.exemptions(self.problem, self.envelopes[i], self.problem.prayers[p])

    def takes_track(self, i: int, k: int) -> Any:
        return track_taken(self.problem.blocks[k - 1], self.passage(i, k - 1))

    def may_tie(self, k: int) -> bool:
        """Whether two trains can tie on a block where their order matters. Tied trains count in the order of names."""
        block = self.problem.blocks[k]
        if block.headway or (self.problem.overtaking and self.problem.model != "robust"):
            return False
        runs = (envelope.train.min_run[k - envelope.first] for envelope in self.envelopes if k in envelope.blocks)
        return block.signalling == "headway" or 0 in runs

    def start_from(self, trains: Sequence[TrainTimes]) -> None:
        """Set every variable from a valid timetable in the problem's order, for a warm start."""
        model, problem = self.model, self.problem
        for variable, name in ((model.arrive, "arrive"), (model.depart, "depart")):
            for i, k in variable:
                variable[i, k].set_value(getattr(trains[i], name)[k - self.envelopes[i].first], skip_validation=True)
        for i, j, k in model.leads:
            one, other = ((self.depart(n, k).value, self.arrive(n, k + 1).value, trains[n].id) for n in (i, j))
            model.leads[i, j, k] = int(one < other)
        for i, j, k in model.gone:
            free_from = max(self.depart(i, k).value, self.takes_track(i, k).value + 1)
            model.gone[i, j, k] = int(self.takes_track(j, k).value >= free_from)
        for i, p, k in model.prays:
            model.prays[i, p, k] = int(trains[i].prayer_stops.get(problem.prayers[p].id) == problem.stations[k].id)
        for i, p in self.rooms:
            before = trains[i].depart[0] >= self.exemptions(i, p)[0]
            model.prays_before[i, p] = int(before)
            model.prays_after[i, p] = int(not before and problem.prayers[p].id not in trains[i].prayer_stops)

    def trains(self) -> tuple[TrainTimes, ...]:
        """The solution that the variables hold."""
        return tuple(self._train_times(i, envelope) for i, envelope in enumerate(self.envelopes))

    def _train_times(self, i: int, envelope: PathEnvelope) -> TrainTimes:
        stations, problem = range(envelope.first, envelope.last + 1), self.problem
        stops = [(p, k) for p in range(len(problem.prayers)) for k in self.rooms.get((i, p), ())]
        return TrainTimes(
            id=envelope.train.id,
            arrive=tuple(math.ceil(self.arrive(i, k).value - _ROUND_UP_FROM) for k in stations),
            depart=tuple(math.ceil(self.depart(i, k).value - _ROUND_UP_FROM) for k in stations),
            prayer_stops={
                problem.prayers[p].id: problem.stations[k].id for p, k in stops if self.model.prays[i, p, k].value > 0.5
            },
        )

    def _add_times(self, whole: bool) -> None:
        departures = {(i, k): envelope.depart[k] for i, envelope in enumerate(self.envelopes) for k in envelope.blocks}
        arrivals = {(i, k + 1): self.envelopes[i].arrive[k + 1] for i, k in departures}
        domain = pyo.Integers if whole else pyo.Reals
        self.model.depart = pyo.Var(list(departures), within=domain, bounds=lambda _, i, k: tuple(departures[i, k]))
        self.model.arrive = pyo.Var(list(arrivals), within=domain, bounds=lambda _, i, k: tuple(arrivals[i, k]))

    def _add_orders(self) -> None:
        """Without overtaking, one order holds on all the blocks that two trains share."""
        self.model.leads = pyo.Var(pyo.Any, dense=False, within=pyo.Binary)
        self._leads: dict[tuple[int, int, int], Any] = {}
        for i, j, shared in ranges.shared_blocks(self.envelopes):
            one, other = self.envelopes[i], self.envelopes[j]
            for blocks in [[k] for k in shared] if self.problem.overtaking else [list(shared)]:
                forward = all(ranges.may_lead(self.problem, one, other, k) for k in blocks)
                backward = all(ranges.may_lead(self.problem, other, one, k) for k in blocks)
                order = self.model.leads[i, j, blocks[0]] if forward and backward else int(forward)
                self._leads.update({(i, j, k): order for k in blocks})

    def _add_prayers(self) -> None:
        self.rooms = {
            (i, p): ranges.prayer_rooms(self.problem, envelope, prayer)
            for i, envelope in enumerate(self.envelopes)
            for p, prayer in enumerate(self.problem.prayers)
            if ranges.may_be_obliged(self.problem, envelope, prayer)
        }
        stops = [(i, p, k) for (i, p), rooms in self.rooms.items() for k in rooms]
        self.model.prays = pyo.Var(stops, within=pyo.Binary)
        self.model.prays_before = pyo.Var(list(self.rooms), within=pyo.Binary)
        self.model.prays_after = pyo.Var(list(self.rooms), within=pyo.Binary)


def apart(earlier: Any, later: Any, gap: int, when: Any) -> Rows:
    """``later - earlier >= gap`` if ``when`` is 1. Either time may be a constant; no row if the ranges ensure it."""
    least = getattr(later, "lb", later) - getattr(earlier, "ub", earlier)
    if least < gap:
        yield later - earlier >= least + (gap - least) * when


def running_times(t: Timetable) -> Rows:
    for i, envelope in enumerate(t.envelopes):
        for k, least, most in zip(envelope.blocks, envelope.train.min_run, envelope.train.max_run, strict=True):
            yield least, t.arrive(i, k + 1) - t.depart(i, k), most


def least_dwells(t: Timetable) -> Rows:
    """The longer of the passenger stop and the prayer, not their sum."""
    for i, envelope in enumerate(t.envelopes):
        for k in envelope.between:
            for extra in [extra * t.model.prays[i, p, k] for p, extra in t.prayer_extras(i, k).items()] or [0]:
                yield t.depart(i, k) - t.arrive(i, k) >= envelope.train.min_dwell[k - envelope.first] + extra


def greatest_dwells(t: Timetable) -> Rows:
    """The limit is raised by the longest prayer that the train stops for there, which ``longest`` picks out."""
    for i, envelope in enumerate(t.envelopes):
        for k, most in zip(envelope.between, (envelope.train.max_dwell or ())[1:], strict=False):
            extras = t.prayer_extras(i, k)
            raised = sum(extra * t.model.longest[i, p, k] for p, extra in extras.items())
            yield t.depart(i, k) - t.arrive(i, k) <= most + raised
            yield from (t.model.longest[i, p, k] <= t.model.prays[i, p, k] for p in extras)
            if len(extras) > 1:
                yield sum(t.model.longest[i, p, k] for p in extras) <= 1


def journey_caps(t: Timetable) -> Rows:
    for i, train in enumerate(t.problem.trains):
        if train.max_journey is not None:
            yield t.journey(i) <= train.max_journey


def headways(t: Timetable) -> Rows:
    for k, block in enumerate(t.problem.blocks):
        for i, j in permutations(t.trains_on(k), 2):
            if t.may_lead(i, j, k):
                for earlier, later in separated(block, t.passage(i, k), t.passage(j, k)):
                    yield from apart(earlier, later, block.headway, t.leads(i, j, k))


def tie_breaks(t: Timetable) -> Rows:
    """To go before a train whose name sorts earlier, a train must be a second ahead at one end of the block."""
    for k in filter(t.may_tie, range(len(t.problem.blocks))):
        for i, j in permutations(t.trains_on(k), 2):
            if t.problem.trains[i].id > t.problem.trains[j].id and t.may_lead(i, j, k):
                ends = list(zip(t.passage(i, k), t.passage(j, k), strict=True))
                least = min(0, sum(behind.lb - ahead.ub for ahead, behind in ends))
                yield sum(behind - ahead for ahead, behind in ends) >= least + (1 - least) * t.leads(i, j, k)


def station_tracks(t: Timetable) -> Rows:
    """When a train takes a track, fewer trains than there are tracks have come before it and not yet gone."""
    for k, station in enumerate(t.problem.stations):
        visitors = [i for i, envelope in enumerate(t.envelopes) if k in envelope.between]
        if station.tracks is None or len(visitors) <= station.tracks:
            continue
        for j in visitors:
            taken = t.takes_track(j, k)
            before = [i for i in visitors if i != j and t.may_lead(i, j, k - 1) and t.depart(i, k).ub >= taken.lb]
            if len(before) < station.tracks:
                continue
            for i in before:
                yield t.model.gone[i, j, k] <= t.leads(i, j, k - 1)
                yield from apart(t.depart(i, k), taken, 0, t.model.gone[i, j, k])
                if t.problem.blocks[k - 1].headway == 0:
                    yield from apart(t.takes_track(i, k), taken, 1, t.model.gone[i, j, k])
            yield sum(t.leads(i, j, k - 1) - t.model.gone[i, j, k] for i in before) <= station.tracks - 1


def prayer_obligations(t: Timetable) -> Rows:
    """A train prays before it leaves, or after it arrives, or else at one station on the way."""
    for (i, p), rooms in t.rooms.items():
        envelope, (exempt_from, exempt_until), model = t.envelopes[i], t.exemptions(i, p), t.model
        stops = sum(model.prays[i, p, k] for k in rooms)
        leaves, arrives = t.depart(i, envelope.first), t.arrive(i, envelope.last)
        yield model.prays_before[i, p] + model.prays_after[i, p] + stops == 1
        yield from apart(exempt_from, leaves, 0, model.prays_before[i, p])
        yield from apart(arrives, exempt_until, 0, model.prays_after[i, p])


def no_needless_prayer_stops(t: Timetable) -> Rows:
    for (i, p), rooms in t.rooms.items():
        envelope, (exempt_from, exempt_until) = t.envelopes[i], t.exemptions(i, p)
        stops = sum(t.model.prays[i, p, k] for k in rooms)
        yield from apart(t.depart(i, envelope.first), exempt_from, 1, stops)
        yield from apart(exempt_until, t.arrive(i, envelope.last), 1, stops)


def prayer_windows(t: Timetable) -> Rows:
    for i, p, k in t.model.prays:
        window = ranges.prayer_window(t.problem, t.problem.prayers[p], k)
        yield from apart(window.earliest, t.arrive(i, k), 0, t.model.prays[i, p, k])
        yield from apart(t.arrive(i, k), window.latest, 0, t.model.prays[i, p, k])


RULES: tuple[Rule, ...] = (
    running_times,
    least_dwells,
    greatest_dwells,
    journey_caps,
    headways,
    tie_breaks,
    station_tracks,
    prayer_obligations,
    no_needless_prayer_stops,
    prayer_windows,
)
"""Departure windows bound the variables, and without overtaking a pair has one order variable."""
