"""A corridor's events: those of its network, which can also be found by train and station of the line."""

import numpy as np

from railplan.models.corridor.arrays import NO_STATION, Times, line_arrays, train_arrays
from railplan.models.corridor.conversion import as_network
from railplan.models.corridor.problem import CorridorProblem
from railplan.models.network import events
from railplan.models.network.rules import Rules
from railplan.models.solving.arrays import Ints


class Events(events.Events):
    def __init__(self, problem: CorridorProblem) -> None:
        super().__init__(as_network(problem))
        self.problem, self.line, self.trains = problem, line_arrays(problem), train_arrays(problem)
        self.rules = Rules(self)
        self.prayers = self.rules.prayers

    def departure(self, train: Ints | int, station: Ints | int) -> Ints:
        return self.origin[train] + 2 * (station - self.trains.first[train])

    def arrival(self, train: Ints | int, station: Ints | int) -> Ints:
        return self.departure(train, station) - 1

    def event_times(self, times: Times) -> Ints:
        cells = self.train, self.station
        return np.append(np.where(self.arrives, times.arrive[cells], times.depart[cells]), 0)

    def station_times(self, at: Ints, prays_at: Ints) -> Times:
        arrive, depart = np.zeros_like(self.trains.min_run), np.zeros_like(self.trains.min_run)
        arrive[self.train[1::2], self.station[1::2]] = at[1:-1:2]
        depart[self.train[::2], self.station[::2]] = at[:-1:2]
        return Times(arrive, depart, np.maximum(prays_at, NO_STATION))

    def prayer_arrivals(self, prays_at: Ints) -> Ints:
        """A table by train and prayer, with the arrival at each station that it names in place of the station."""
        return np.where(prays_at < 0, prays_at, self.arrival(np.arange(len(prays_at))[:, None], prays_at))

    def prayer_stations(self, prays_at: Ints) -> Ints:
        """The reverse of ``prayer_arrivals``."""
        return np.where(prays_at < 0, prays_at, self.station[prays_at.clip(0)])

    def block_orders(self, times: Times) -> list[Ints]:
        """The trains on each block, in the order of entry, then of exit, then of name."""
        orders = []
        for k in range(len(self.problem.blocks)):
            on = np.flatnonzero((self.trains.first <= k) & (k < self.trains.last))
            orders.append(on[np.lexsort((self.name_rank[on], times.arrive[on, k + 1], times.depart[on, k]))])
        return orders

    def entries(self, order: list[Ints]) -> Ints:
        """The departures into each block in turn, in the trains' order."""
        return self.departure(np.concatenate(order), np.repeat(np.arange(len(order)), [len(one) for one in order]))

    def sequence(self, order: list[Ints]) -> Ints:
        """All events, each after those that can delay it: block by block, and on each block in the trains' order."""
        entries = self.entries(order)
        return np.column_stack([entries, entries + 1]).ravel()
