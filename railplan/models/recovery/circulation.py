"""Plans to start the search from: units as a least-cost flow through the slots at their planned times.

A unit runs a section, waits at its platform for the next path, takes a crossover or goes into the sidings. The flow
knows nothing of knock-on delay, but it sees the whole line at once, and always has each unit where it is needed.
"""

from bisect import bisect_left
from collections import defaultdict
from itertools import pairwise

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from railplan.models.recovery.slots import Grid, Records

_SECTIONS_MADE_LATE = 8
"""A rough count of the departures that one late unit delays."""


class Circulation:
    """The nodes are the slots, then the sidings at the time of each slot there, then the end of the day."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.slots = grid, grid.slots
        self._sections = np.flatnonzero(grid.slots["may_run"])
        self._end = 2 * len(grid.slots)
        # From, to, and the seconds by which the move makes a train late.
        late = (self.slots["opens"] - self.slots["depart"]).clip(0)
        self._arcs: list[tuple[int, int, int]] = [(v, v + 1, late[v]) for v in self._sections.tolist()]
        self._pinned: set[int] = set()
        queues = grid.queues()
        for queue in queues.values():
            self._add_platform(queue)
        for platform, queue in queues.items():
            self._add_crossover(queue, queues.get(2 * grid.rules.stations - 1 - platform, []))
        self._add_sidings()

    def draw(self, random: np.random.Generator) -> Records | None:
        """The best flow under costs that are varied at random, as choices; None if there is no flow at all."""
        slots, sections = self.slots, self._sections
        tails, heads, late = np.array(self._arcs).T
        arcs, ones = np.arange(len(tails)), np.ones(len(tails))
        entering, leaving = (coo_array((ones, (n, arcs)), (self._end + 1, len(arcs))).tocsr() for n in (heads, tails))
        supply = np.concatenate([slots["set_out"], slots["standing"].astype(int) - slots["due"]])
        bounds = np.tile([0.0, np.inf], (len(arcs), 1))
        bounds[: len(sections), 0] = slots["must_run"][sections]
        bounds[np.flatnonzero((slots["opens"] > slots["latest_depart"])[sections]), 1] = 0
        worth = self._worth(random)
        lateness = _SECTIONS_MADE_LATE * (self.grid.rules.delay_cost + max(worth.mean(), 1e-3) / 200)
        costs = late * lateness * random.lognormal(-1, 1.2) + 1e-3 * random.random(len(arcs))
        costs[: len(sections)] -= worth
        flow = linprog(
            costs,
            A_ub=entering[: len(slots)],
            b_ub=1 - supply[: len(slots)],
            A_eq=(leaving - entering)[: self._end],
            b_eq=supply,
            bounds=bounds,
            method="highs-ds",
        )
        if not flow.success:
            return None
        choices = self.grid.planned_choices()
        choices["run"][sections] = flow.x[: len(sections)] > 0.5
        return choices

    def _worth(self, random: np.random.Generator) -> Records:
        """About what it costs to leave each section out."""
        rules, slots = self.grid.rules, self.slots[self._sections]
        boarding = rules.waiting_cost * self.grid.platforms["rate"][slots["platform"]] * slots["usual_gap"]
        worth = slots["cancel_cost"] + (boarding + random.random() * slots["riding_cost"]) * slots["usual_gap"]
        for_each_path = random.lognormal(0, random.random(), rules.paths)[self._sections // rules.stations]
        extra = np.array([path.kind == "extra" for path in self.grid.paths])[self._sections // rules.stations]
        return np.where(extra, random.uniform(-0.3, 0.1) * worth.mean(), worth * for_each_path)

    def _add_platform(self, queue: list[int]) -> None:
        slots, pinned = self.slots, False
        for v, following in pairwise(queue):
            pinned = slots["stranded"][v] or (pinned and slots["depart"][v] <= slots["opens"][v])
            if pinned:
                self._pinned.add(v)
            if not (slots["empty"][v] or slots["departed"][v]):
                self._arcs.append((v, following, 1))

    def _add_crossover(self, queue: list[int], opposite: list[int]) -> None:
        slots = self.slots
        opposite = [v for v in opposite if slots["may_run"][v] and not slots["departed"][v]]
        starts = slots["arrive"][opposite].tolist()
        for v in queue:
            if slots["crossover"][v] and not slots["departed"][v] and v not in self._pinned:
                ready = int(slots["arrive"][v] + slots["turn_round"][v])
                first = bisect_left(starts, ready)
                for n in range(max(0, first - 2), min(first + 1, len(starts))):
                    self._arcs.append((v, opposite[n], max(0, ready - starts[n])))

    def _add_sidings(self) -> None:
        slots, offset = self.slots, len(self.slots)
        ready = slots["arrive"] + slots["turn_round"]
        moments = np.where(slots["standing"], ready, slots["arrive"])
        stations = defaultdict(list)
        for v in sorted(
            np.flatnonzero(slots["sidings"]).tolist(), key=lambda v: (moments[v], not slots["standing"][v])
        ):
            if slots["standing"][v] or not slots["departed"][v]:
                stations[self.grid.station_of(v)].append(v)
        for listed in stations.values():
            times = moments[listed].tolist()
            nodes: list[int] = [*(offset + v for v in listed), self._end]
            self._arcs += [(a, b, 0) for a, b in pairwise(nodes)]
            self._arcs += [(offset + b, offset + a, moments[b] - moments[a]) for a, b in pairwise(listed)]
            for v in listed:
                if slots["may_run"][v]:
                    self._arcs.append((offset + v, v, 1))
                if slots["may_run"][v - 1] and v not in self._pinned:
                    self._arcs.append((v, nodes[bisect_left(times, ready[v])], 1))
