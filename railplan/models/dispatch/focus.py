"""Where in a plan the search works next: around the waits of trains that may still be made cheaper."""

import numpy as np

from railplan.models.dispatch.bound import Group, train_costs
from railplan.models.dispatch.tables import NOBODY, Tables, mean_duration
from railplan.models.dispatch.timing import Timed
from railplan.models.solving.arrays import Flags, Floats, Ints, Records

_NARROWEST, _WIDEST = 0.15, 2.0
"""Windows, in mean journeys."""
_FEWEST_EVENTS = 40
_CHANCE_WITHOUT_WAIT = 0.002
_CHANCE_AT_BOUND = 0.1
"""How much attention a train gets if its group costs no more than it must."""
_WHOLE_JOURNEY = 0.5
"""The chance that a window holds the whole journey of a train that bears all of the cost."""
_AROUND_A_JOURNEY = 1.2
_CANDIDATES = 32


class Focus:
    def __init__(self, tables: Tables, start: Timed, random: np.random.Generator) -> None:
        self._tables, self._random, self._unit = tables, random, mean_duration(tables.operations)
        self._train_of = tables.operations["train"].astype(np.int64)
        self._holds_track = tables.operations["end_use"] > tables.operations["first_use"]
        self._mean_journey = self._events_in_a_mean_journey(start.events)
        self._group_of, self._bounds = np.zeros(len(tables.outside) - 1, np.int64), np.zeros(1)

    def know(self, groups: list[Group]) -> None:
        """Take note of the least that each group of trains can cost."""
        self._bounds = np.array([group.bound for group in groups])
        for number, group in enumerate(groups):
            self._group_of[list(group.trains)] = number

    def events_in_view(self, plan: Timed) -> float:
        """The events of the plan, each counted by the attention that its train gets."""
        above_bound = self._above_bound(train_costs(self._tables, plan.events))
        return float(_attention(above_bound)[self._trains(plan.events)].sum())

    def windows(self, plan: Timed) -> tuple[int, list[int]]:
        """The size of two windows, and where they begin: around waits, and apart if the plan has room for that.

        A long wait is often chosen, and its window is wide enough for the train that causes it to go elsewhere.
        A train can pass one that it follows all the way only in a window that holds its whole journey.
        """
        events, chance = plan.events, self._random
        trains, costs = self._trains(events), train_costs(self._tables, events)
        above_bound = self._above_bound(costs)
        centres = self._centres(plan, _attention(above_bound)[trains])
        size, before_centre = self._size_around(events, centres[0]), chance.uniform(0.15, 0.85, len(centres))
        open_costs, train = costs * above_bound, trains[centres[0]]
        if chance.random() * open_costs.sum() < _WHOLE_JOURNEY * open_costs[train]:
            journey = np.flatnonzero((trains == train) & self._holds_track[events["operation"]])
            if len(journey) and (whole := int(_AROUND_A_JOURNEY * np.ptp(journey)) + 2) > size:
                size, centres[0], before_centre[0] = min(len(events), whole), (journey[0] + journey[-1]) // 2, 0.5
        firsts = (centres - (size * before_centre).astype(int)).clip(0, len(events) - size)
        apart = np.abs(firsts[1:] - firsts[0]) >= size
        return size, sorted([int(firsts[0]), int(firsts[1 + apart.argmax()])])

    def _centres(self, plan: Timed, attention: Floats) -> Ints:
        """Events at random, the more often the longer they wait. The first misses its window, if any does."""
        events = plan.events
        waits = events["wait"] + self._unit * ((events["blocker"] != NOBODY) + _CHANCE_WITHOUT_WAIT)
        summed = np.cumsum(waits * attention)
        centres: Ints = np.searchsorted(summed, self._random.random(_CANDIDATES) * summed[-1]).clip(max=len(events) - 1)
        if plan.late:
            late = events["time"] > self._tables.operations["latest"][events["operation"]]
            centres[0] = self._random.choice(np.flatnonzero(late))
        return centres

    def _size_around(self, events: Records, centre: int) -> int:
        reach = events["time"][centre] + (np.array([-3, 3]) * events["wait"][centre]).astype(np.int64)
        usual = self._mean_journey * _NARROWEST * (_WIDEST / _NARROWEST) ** self._random.random()
        return int(min(len(events), max(_FEWEST_EVENTS, usual, np.ptp(np.searchsorted(events["time"], reach)))))

    def _trains(self, events: Records) -> Ints:
        return self._train_of[events["operation"]]

    def _above_bound(self, costs: Floats) -> Flags:
        return (np.bincount(self._group_of, costs) > self._bounds)[self._group_of]

    def _events_in_a_mean_journey(self, events: Records) -> float:
        on_track = np.flatnonzero(self._holds_track[events["operation"]])
        trains = self._trains(events)[on_track]
        firsts, lasts = (np.unique(order, return_index=True)[1] for order in (trains, trains[::-1]))
        return float(np.mean(on_track[::-1][lasts] - on_track[firsts])) if len(on_track) else len(events)


def _attention(above_bound: Flags) -> Floats:
    return np.where(above_bound, 1.0, _CHANCE_AT_BOUND)
