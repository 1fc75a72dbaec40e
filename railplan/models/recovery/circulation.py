"""Plans to start the search from: a minimum-cost flow of units through the cells at their planned times.

A unit runs a section, waits at its platform for the next path, takes a crossover or goes into the sidings. The flow
ignores knock-on delay, but it covers the whole line at once and gives every run a unit.
"""

from bisect import bisect_left
from collections import defaultdict
from itertools import pairwise

import numpy as np
from scipy.sparse import coo_array, vstack

from railplan.models.recovery.grid import Grid
from railplan.models.solving.arrays import Flags, Floats, Ints, Records
from railplan.models.solving.highs import minimise

_SECTIONS_MADE_LATE = 8
"""A rough count of the departures that one late unit delays."""


class Circulation:
    """A time-space network. Its nodes are the cells, the sidings at the time of each cell, and the end of the day."""

    def __init__(self, grid: Grid, arrivals: Ints | None = None) -> None:
        """With the ``arrivals`` of a timed plan, units reach the sidings as late as they do in it."""
        self.grid, self.cells = grid, grid.cells
        self._arrivals = grid.cells["arrive"] if arrivals is None else arrivals
        self.sections = np.flatnonzero(grid.cells["may_run"])
        self._end = 2 * len(grid.cells)
        # An arc is its tail, its head, and the seconds by which it makes a train late.
        late = (self.cells["opens"] - self.cells["depart"]).clip(0) * (self.cells["opens"] > grid.problem.now)
        self._arcs: list[tuple[int, int, int]] = [(v, v + 1, late[v]) for v in self.sections.tolist()]
        self._pinned: set[int] = set()  # Where a stranded unit may stand, which can neither turn nor be stabled.
        queues = grid.queues()
        for queue in queues.values():
            self._add_platform(queue)
        first = len(self._arcs)
        for platform, queue in queues.items():
            self._add_crossover(queue, queues.get(2 * grid.params.stations - 1 - platform, []))
        self._turns = np.arange(first, len(self._arcs))
        self._add_sidings()
        in_sidings = len(self.cells) * (self.cells["standing"] | self.cells["due"])
        self._arcs += [(u + in_sidings[u], v + in_sidings[v], 0) for u, v in grid.handovers]
        self._tails, heads, self._late = np.array(self._arcs).T
        arcs, ones, shape = np.arange(len(heads)), np.ones(len(heads)), (self._end + 1, len(heads))
        entering, leaving = (coo_array((ones, (nodes, arcs)), shape).tocsr() for nodes in (heads, self._tails))
        # At most one unit is in a cell, and units are conserved at every node but the end of the day.
        self._matrix = vstack([entering[: len(self.cells)], (leaving - entering)[: self._end]])

    def draw(self, random: np.random.Generator) -> Records | None:
        """The best flow under costs that are varied at random, as choices; None if there is no flow at all."""
        benefit = self._benefit(random)
        lateness = _SECTIONS_MADE_LATE * (self.grid.params.delay_cost + max(benefit.mean(), 1e-3) / 200)
        return self.best(benefit, lateness * random.lognormal(-1, 1.2), random)

    def best(
        self,
        benefit: Floats,
        lateness: float,
        random: np.random.Generator,
        barred: Flags | None = None,
        no_turn: Flags | None = None,
    ) -> Records | None:
        """The flow with the most benefit from its sections, less ``lateness`` for each second that it makes late.

        No unit leaves a cell that is ``barred``, or turns at one with ``no_turn``. Ties are broken at random.
        """
        cells, sections, size = self.cells, self.sections, len(self._late)
        supply = np.concatenate([cells["set_out"], cells["standing"].astype(int) - cells["due"]])
        lower, upper = np.zeros(size), np.full(size, np.inf)
        lower[: len(sections)] = cells["must_run"][sections]
        shut = (cells["opens"] > cells["latest_depart"]) | (False if barred is None else barred & ~cells["must_run"])
        upper[np.flatnonzero(shut[sections])] = 0
        if no_turn is not None:
            upper[self._turns[no_turn[self._tails[self._turns]]]] = 0
        costs = self._late * lateness + 1e-3 * random.random(size)
        costs[: len(sections)] -= benefit
        rows = np.append(np.full(len(cells), -np.inf), supply), np.append(1 - supply[: len(cells)], supply)
        if (flow := minimise(costs, self._matrix, rows=rows, columns=(lower, upper), solver="simplex")) is None:
            return None
        choices = self.grid.planned_choices()
        choices["run"][sections] = flow.values[: len(sections)] > 0.5
        return choices

    def _benefit(self, random: np.random.Generator) -> Floats:
        """A random estimate of the cost that is avoided by running each section."""
        params, cells = self.grid.params, self.cells[self.sections]
        boarding = params.waiting_cost * self.grid.platforms["rate"][cells["platform"]] * cells["usual_gap"]
        benefit = cells["cancel_cost"] + (boarding + random.random() * cells["riding_cost"]) * cells["usual_gap"]
        for_each_path = random.lognormal(0, random.random(), params.paths)[self.sections // params.width]
        extra = ~cells["trip"] & ~cells["empty"]
        return np.where(extra, random.uniform(-0.3, 0.1) * benefit.mean(), benefit * for_each_path)

    def _add_platform(self, queue: list[int]) -> None:
        cells, pinned = self.cells, False
        for v, following in pairwise(queue):
            pinned = cells["stranded"][v] or (pinned and cells["depart"][v] <= cells["opens"][v])
            if pinned:
                self._pinned.add(v)
            if not (cells["empty"][v] or cells["left"][v] or cells["crossed"][v]):
                self._arcs.append((v, following, 1))

    def _add_crossover(self, queue: list[int], opposite: list[int]) -> None:
        cells = self.cells
        opposite = [v for v in opposite if cells["may_run"][v] and not cells["departed"][v]]
        starts = cells["arrive"][opposite].tolist()
        for v in queue:
            if cells["crossover"][v] and not cells["departed"][v] and v not in self._pinned:
                ready = int(cells["arrive"][v] + cells["turn_round"][v])
                first = bisect_left(starts, ready)
                for n in range(max(0, first - 2), min(first + 1, len(starts))):
                    self._arcs.append((v, opposite[n], max(0, ready - starts[n])))

    def _add_sidings(self) -> None:
        cells, offset = self.cells, len(self.cells)
        ready = self._arrivals + cells["turn_round"]
        moments = np.where(cells["standing"], ready, cells["arrive"])
        stations = defaultdict(list)
        for v in sorted(
            np.flatnonzero(cells["sidings"]).tolist(), key=lambda v: (moments[v], not cells["standing"][v])
        ):
            if cells["standing"][v] or not cells["departed"][v]:
                stations[self.grid.station_of(v)].append(v)
        for listed in stations.values():
            times = moments[listed].tolist()
            nodes: list[int] = [*(offset + v for v in listed), self._end]
            self._arcs += [(a, b, 0) for a, b in pairwise(nodes)]
            self._arcs += [(offset + b, offset + a, moments[b] - moments[a]) for a, b in pairwise(listed)]
            for v in listed:
                if cells["may_run"][v]:
                    self._arcs.append((offset + v, v, 1))
                if cells["may_run"][v - 1] and v not in self._pinned:
                    self._arcs.append((v, nodes[bisect_left(times, ready[v])], 1))
