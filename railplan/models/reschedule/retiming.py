"""The best times for the order and prayer stops of a timetable, under the network's own rules."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from railplan.models.events.feasibility import Conflict, pushed_later
from railplan.models.events.network import EventNetwork, Rule, arcs, joined
from railplan.models.network.events import Events
from railplan.models.network.rules import Choices, Rules
from railplan.models.reschedule.problem import Closure, RescheduleProblem
from railplan.models.reschedule.ranges import prices_of, ranges_of
from railplan.models.solving.arrays import NO_LIMIT, Ints

_DAYS_APART, _NEVER = 10**5, 10**15
_SLOW_RUNNING_PRICE = 1e-3
"""As a share of the least weight. It makes a train wait at a station, and not between two."""


class Retiming:
    def __init__(self, problem: RescheduleProblem) -> None:
        self.problem, self.rules = problem, Rules(events := Events(problem))
        self.events, self.ranges, self.prices = events, ranges_of(problem, events), prices_of(problem, events)
        self._each = np.arange(events.midnight)
        # Two settled passages keep the gap that they have, as in a tolerated reference. Any other gap seems endless.
        at, _, settled = self.ranges
        is_under_way = np.repeat(settled[::2], 2)
        seeming = np.where(settled, at, np.where(is_under_way, NO_LIMIT + _DAYS_APART * np.roll(at, 1), _NEVER))
        seeming[1::2] += _NEVER * ~settled[::2]
        events.passages["tolerant"] = settled[::2]
        events.passages["enters_today"], events.passages["leaves_today"] = seeming[::2], seeming[1::2]

    def cost(self, at: Ints) -> float:
        return float(self.prices @ (at - self.events.today * (self.problem.minimise == "delay"))[:-1])

    def prayer_stops(self, at: Ints) -> Ints:
        """The reference's where the train still stands long enough, and otherwise those that suit the times."""
        prayers = self.rules.prayers
        named = prayers.named_in(self.problem.reference)
        stops, least = np.maximum(named, 0), prayers.least_times(named)
        too_short = (named >= 0) & (at[stops + 1] - at[stops] < least[stops + 1])
        return prayers.choices(at, np.where(too_short, prayers.undecided(), named))

    def best(self, guide: Ints) -> Ints | None:
        """None if no valid times have the guide's order."""
        network = self._network(guide)
        if (at := self._earliest(network, guide)) is None:
            return None
        network = joined(network, *(rule for one in self.problem.closures for rule in self._closure_rules(one, at)))
        return (
            self._waiting_at_stations(network, at) if self.problem.minimise == "delay" else self._quickest(network, at)
        )

    def in_planned_order(self) -> Ints | None:
        """How the day goes if no train changes its order or stops, whatever limits that misses. Conflicts stay."""
        problem = self.problem.model_copy(update={"tolerate_conflicts": True, "max_shift": None})
        rules, today = Rules(Events(problem)), self.events.today
        prays_at = rules.prayers.named_in(problem.reference)
        network = rules.network(Choices(self.events.order_of(today), prays_at, today))
        network = network.only(~np.isin(network.rule, (Rule.PRAYER, Rule.CROWDING)))
        return self._earliest(network._replace(most=np.full_like(network.most, NO_LIMIT)), today)

    def _network(self, guide: Ints) -> EventNetwork:
        earliest, latest, settled = self.ranges
        network = self.rules.network(Choices(self.events.order_of(guide), self.prayer_stops(guide), guide))
        fixed = np.append(settled, True)
        ranges = arcs(Rule.WINDOW, self.events.midnight, self._each, earliest, latest)
        return joined(network.only(~(fixed[network.tail] & fixed[network.head])), ranges)

    def _earliest(self, network: EventNetwork, guide: Ints) -> Ints | None:
        """Each train that meets a closure waits for it, which may make others meet it."""
        at: Ints | Conflict = np.append(self.ranges.earliest, 0)
        while not isinstance(at, Conflict) and not isinstance(at := pushed_later(network, at), Conflict):
            waits = [self._waits(one, at, guide) for one in self.problem.closures]
            if at[-1] or all(rule.allows(at) for rule in waits):
                return None if at[-1] else at
            network = joined(network, *waits)
        return None

    def passages_of(self, closure: Closure) -> Ints:
        """The departures into the closed section."""
        ends = np.isin(self.events.station, [self.events.place[name] for name in closure.between])
        return 2 * np.flatnonzero(ends[::2] & ends[1::2])

    def _waits(self, closure: Closure, at: Ints, guide: Ints) -> EventNetwork:
        """What a closure asks of the trains that are on its section in its period, at these times."""
        events, own = self.events, self.passages_of(closure)
        own = own[(at[own] < closure.end) & (at[own + 1] > closure.start)]
        is_free = ~self.ranges.settled
        shares = closure.one_track & (guide[own] < closure.end)
        after, own = arcs(Rule.WINDOW, events.midnight, own[~shares & is_free[own]], closure.end), own[shares]
        opposing = [
            (ahead + 1, behind, events.passages["margin"][ahead // 2])
            for ahead, behind in combinations(own[np.lexsort((guide[own + 1], guide[own]))], 2)
            if events.station[ahead] != events.station[behind] and (is_free[ahead] or is_free[behind])
        ]
        return joined(after, arcs(Rule.OPPOSING, *np.array(opposing, np.int64).reshape(-1, 3).T))

    def _closure_rules(self, closure: Closure, at: Ints) -> Iterator[EventNetwork]:
        """Arcs that keep each train on its side of a closure, for valid times."""
        own, midnight = self.passages_of(closure), self.events.midnight
        yield arcs(Rule.WINDOW, midnight, own[at[own + 1] <= closure.start] + 1, -NO_LIMIT, closure.start)
        yield arcs(Rule.WINDOW, midnight, own[at[own] >= closure.end], closure.end)
        yield self._waits(closure, at, at)

    def _waiting_at_stations(self, network: EventNetwork, at: Ints) -> Ints:
        """With the same arrivals, a train that would be slower than planned on a section leaves later if it can."""
        latest, today = at.copy(), self.events.today
        latest[:-1:2] = np.maximum(at[:-1:2], at[1::2] - (today[1::2] - today[:-1:2]))
        keeping = arcs(Rule.WINDOW, self.events.midnight, self._each, at[:-1])
        mirrored = pushed_later(joined(network, keeping).mirrored(), -latest)
        assert not isinstance(mirrored, Conflict)
        return -mirrored

    def _quickest(self, network: EventNetwork, at: Ints) -> Ints:
        """The least journey time, and with that the least change from the reference."""
        from railplan.models.events.linear import cheapest_times, least_moved_times

        events, departures = self.events, self._each[::2]
        slow = _SLOW_RUNNING_PRICE * self.prices[self.prices > 0].min(initial=1) * np.where(events.arrives, 1, -1)
        if (found := cheapest_times(network, np.append(self.prices + slow, 0))) is None:
            return at
        at = np.rint(found).astype(np.int64)
        spans = arcs(
            Rule.JOURNEY, np.append(events.origin, departures), np.append(events.destination, departures + 1), 0
        )
        found = least_moved_times(joined(network, spans._replace(most=spans.spans(at))), events.today)
        return at if found is None else np.rint(found).astype(np.int64)
