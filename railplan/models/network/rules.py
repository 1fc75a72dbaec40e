"""A network's rules as the arcs of an event-activity network, once order and prayer stops are chosen."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railplan.models.events.network import EventNetwork, Rule, arcs, joined
from railplan.models.network.events import Events, limits
from railplan.models.network.prayers import Prayers
from railplan.models.network.problem import TrainTimes
from railplan.models.network.spacing import section_rules
from railplan.models.network.stations import station_rules
from railplan.models.solving.arrays import NO_LIMIT, Ints
from railplan.notation.clock import DAY_S


class Choices(NamedTuple):
    """With these made, every rule bounds the difference of two times."""

    order: Ints
    """The passages' departures, track by track, first to last."""
    prays_at: Ints
    """By train and prayer: an arrival, or one of the values in ``prayers``."""
    guide: Ints
    """Event times that suit the choices, but may break rules. They settle who follows whom at a station."""


class Rules:
    def __init__(self, events: Events) -> None:
        self.events, self.prayers = events, Prayers(events)

    def choices_of(self, trains: Sequence[TrainTimes]) -> Choices:
        """The order and prayer stops of a timetable, mended where it prays against the rules."""
        at = self.events.times_of(trains)
        return Choices(self.events.order_of(at), self.prayers.choices(at, self.prayers.named_in(trains)), at)

    def trains(self, at: Ints, prays_at: Ints) -> tuple[TrainTimes, ...]:
        """Event times as a plan's trains."""
        events, problem = self.events, self.events.network_problem
        arrive, depart = (times.tolist() for times in events.to_stops(at))
        trains = []
        for train, stops, (first, end) in zip(problem.trains, prays_at, pairwise(problem.first_stops()), strict=True):
            prayed = zip(problem.prayers, stops, strict=True)
            named = {prayer.id: problem.stations[events.station[e]].id for prayer, e in prayed if e >= 0}
            trains.append(
                TrainTimes(id=train.id, arrive=arrive[first:end], depart=depart[first:end], prayer_stops=named)
            )
        return tuple(trains)

    def network(self, choices: Choices) -> EventNetwork:
        order, prays_at, guide = choices
        between_trains = section_rules(self.events, order, guide), *station_rules(self.events, order, guide)
        network = joined(self.in_any_order(prays_at), *between_trains)
        if not self.events.network_problem.meets_pass_delay:
            network.rule[network.rule == Rule.OPPOSING] = Rule.SPACING
            network.rule[network.rule == Rule.ONLY_TRACK] = Rule.SHARED_TRACK
        return network

    def in_any_order(self, prays_at: Ints) -> EventNetwork:
        """The rules that hold whatever the order of the trains."""
        return joined(self.runs_and_dwells(prays_at), self._limits, *self.prayers.rules(prays_at))

    def runs_and_dwells(self, prays_at: Ints) -> EventNetwork:
        """One arc to each event: its departure window, run or dwell. A prayer stop raises both limits of a dwell."""
        events, each = self.events, np.arange(self.events.midnight)
        raised = self.prayers.least_times(prays_at, undecided_too=True) - events.least
        least, most = self.prayers.least_times(prays_at), np.minimum(events.most + raised, NO_LIMIT)
        paths = arcs(np.where(events.arrives, Rule.RUN, Rule.DWELL), each - 1, each, least, most)
        paths.tail[events.origin], paths.rule[events.origin] = events.midnight, Rule.WINDOW
        return paths

    @cached_property
    def links(self) -> EventNetwork:
        events, problem = self.events, self.events.network_problem
        found = []
        for link in problem.links:
            arriving, departing = events.number[link.arriving], events.number[link.departing]
            tail = events.at_stop(arriving, link.arriving_stop or events.midnight, arrives=True)
            found.append((tail, events.at_stop(departing, link.departing_stop, arrives=False), link.least, NO_LIMIT))
        links = _listed(Rule.LINK, found)
        tolerated = np.minimum(links.least, links.spans(events.today))
        return links._replace(least=tolerated) if problem.tolerate_conflicts else links

    @cached_property
    def _limits(self) -> EventNetwork:
        return joined(self._journey_caps(), self._windows(), self.links, *self._shifts(), *self._patterns())

    def _journey_caps(self) -> EventNetwork:
        caps = []
        for train, origin in zip(self.events.network_problem.trains, self.events.origin.tolist(), strict=True):
            legs = [(0, len(train.min_run), train.max_journey), *((one.start, one.end, one.most) for one in train.legs)]
            caps += [
                (origin + 2 * start, origin + 2 * end - 1, 0, most) for start, end, most in legs if most is not None
            ]
        return _listed(Rule.JOURNEY, caps)

    def _windows(self) -> EventNetwork:
        events = self.events
        windows = [(i, window) for i, train in enumerate(events.network_problem.trains) for window in train.windows]
        limited = [events.at_stop(i, window.stop, arrives=window.event == "arrive") for i, window in windows]
        earliest = limits((window.earliest for _, window in windows), -NO_LIMIT)
        return arcs(Rule.WINDOW, events.midnight, limited, earliest, limits(window.latest for _, window in windows))

    def _shifts(self) -> Iterator[EventNetwork]:
        """Where nothing else limits a halt's shift, two days do, so that every time has bounds."""
        events, problem = self.events, self.events.network_problem
        if problem.reference is None:
            return
        usual = 2 * DAY_S if problem.max_shift is None else problem.max_shift
        most = limits((train.max_shift for train in problem.trains), usual)[events.train]
        fixed = np.array([train.fixed for train in problem.trains])[events.train]
        fixed |= np.array([station.fixed for station in problem.stations])[events.station]
        most[fixed], today = 0, events.today[:-1]
        shifts = arcs(Rule.SHIFT, events.midnight, np.arange(events.midnight), today - most, today + most)
        yield shifts.only(fixed | events.halts)

    def _patterns(self) -> Iterator[EventNetwork]:
        events = self.events
        last_of: dict[str, Ints] = {}
        for i, train in enumerate(events.network_problem.trains):
            if train.pattern:
                own = np.arange(events.origin[i], events.destination[i] + 1)
                if train.pattern in last_of:
                    interval = events.today[own] - events.today[last_of[train.pattern]]
                    yield arcs(Rule.PATTERN, last_of[train.pattern], own, interval, interval)
                last_of[train.pattern] = own


def _listed(rule: Rule, rows: list[tuple[int, int, int, int]]) -> EventNetwork:
    """Arcs from rows of tail, head, least and most."""
    return arcs(rule, *np.array(rows, np.int64).reshape(-1, 4).T)
