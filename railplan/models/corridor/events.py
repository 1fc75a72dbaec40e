"""A corridor's arrivals and departures as the numbered events of an event-activity network."""

import numpy as np

from railplan.models.corridor.arrays import NO_STATION, Times, line_arrays, train_arrays
from railplan.models.corridor.prayers import prayer_rules
from railplan.models.corridor.problem import CorridorProblem
from railplan.models.solving.arrays import Flags, Floats, Ints


class Events:
    """Each train's departures and arrivals, numbered in the order in which it meets them.

    A departure has an even number, and the arrival after it the next. The last number, ``midnight``, stands for time 0.
    """

    def __init__(self, problem: CorridorProblem) -> None:
        self.problem = problem
        self.line, self.trains, self.prayers = line_arrays(problem), train_arrays(problem), prayer_rules(problem)
        self.name_rank = np.argsort(sorted(range(len(problem.trains)), key=lambda i: problem.trains[i].id))
        """Each train's place in the order of names, which settles who is ahead when two trains' times are equal."""
        counts = 2 * (self.trains.last - self.trains.first)
        self.midnight = int(counts.sum())
        self.origin: Ints = np.cumsum(counts) - counts
        self.destination: Ints = self.origin + counts - 1
        self.train: Ints = np.repeat(np.arange(len(counts)), counts)
        step = np.arange(self.midnight) - self.origin[self.train]
        self.station: Ints = self.trains.first[self.train] + (step + 1) // 2
        self.arrives: Flags = step % 2 == 1

    def departure(self, train: Ints | int, station: Ints | int) -> Ints:
        return self.origin[train] + 2 * (station - self.trains.first[train])

    def arrival(self, train: Ints | int, station: Ints | int) -> Ints:
        return self.departure(train, station) - 1

    def by_event(self, before_arrival: Ints, before_departure: Ints) -> Ints:
        """For each event, the value of the run or dwell that ends at it, from tables by (..., train, station)."""
        runs = before_arrival[..., self.train, self.station - 1]
        return np.where(self.arrives, runs, before_departure[..., self.train, self.station])

    def accumulate(self, start: Ints, gaps: Ints) -> Ints:
        """Event times from each train's departure and the time before each of its later events."""
        total = np.cumsum(gaps)
        return np.append(total + (start - total[self.origin])[self.train], 0)

    def event_times(self, times: Times) -> Ints:
        cells = self.train, self.station
        return np.append(np.where(self.arrives, times.arrive[cells], times.depart[cells]), 0)

    def station_times(self, at: Ints, prays_at: Ints) -> Times:
        arrive, depart = np.zeros_like(self.trains.min_run), np.zeros_like(self.trains.min_run)
        arrive[self.train[1::2], self.station[1::2]] = at[1:-1:2]
        depart[self.train[::2], self.station[::2]] = at[:-1:2]
        return Times(arrive, depart, np.maximum(prays_at, NO_STATION))

    def journey_slope(self) -> Floats:
        """By event, what a second later costs in weighted journey time."""
        slope = np.zeros(self.midnight + 1)
        slope[self.origin], slope[self.destination] = -self.trains.weight, self.trains.weight
        return slope

    def block_orders(self, times: Times) -> list[Ints]:
        """The trains on each block, in the order of entry, then of exit, then of name."""
        orders = []
        for k in range(len(self.problem.blocks)):
            on = np.flatnonzero((self.trains.first <= k) & (k < self.trains.last))
            orders.append(on[np.lexsort((self.name_rank[on], times.arrive[on, k + 1], times.depart[on, k]))])
        return orders

    def sequence(self, order: list[Ints]) -> Ints:
        """All events, each after those that can delay it: block by block, and on each block in the trains' order."""
        entries = np.concatenate([self.departure(trains, k) for k, trains in enumerate(order)])
        return np.column_stack([entries, entries + 1]).ravel()

    def prayer_rooms(self, train: int) -> Ints:
        between = np.arange(self.trains.first[train] + 1, self.trains.last[train])
        return between[self.line.prayer_room[between]]

    def prayer_window(self, prayer: int, station: Ints | int) -> tuple[Ints, Ints]:
        """The earliest and latest arrival for a prayer stop."""
        return self.prayers["opens"][prayer, station], self.prayers["latest_arrival"][prayer, station]

    def exemptions(self, train: int, prayer: int) -> tuple[int, int]:
        """The train does not stop for the prayer if it leaves at the first time or later, or arrives by the second."""
        first, last = self.trains.first[train], self.trains.last[train]
        return self.prayers["exempt_from"][prayer, first], self.prayers["exempt_until"][prayer, last]
