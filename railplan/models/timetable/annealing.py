"""The state of one search, and the slices of compiled work that move it on."""

import numpy as np

from railplan.models.corridor.arrays import Times
from railplan.models.corridor.problem import CorridorProblem
from railplan.models.solving.arrays import NO_LIMIT, Floats, Ints
from railplan.models.solving.budget import Deadline
from railplan.models.timetable import layout, paths, search, slots
from railplan.models.timetable.layout import Records
from railplan.models.timetable.paths import NO_PATH

_SLICE_STEPS = 1_000_000
_FEWEST_SLICES = 10
_WHOLE_WINDOW, _EARLY_IN_WINDOW = (1.0,), (0.0, 0.1, 0.2, 0.4, 0.7, 1.0)
"""Shares of a departure window to try in turn. A train that leaves early leaves room for those behind it."""


class Annealing:
    """``graph`` is where the search stands, and ``search.best`` the best complete timetable that it has seen."""

    def __init__(self, problem: CorridorProblem, seed: int) -> None:
        self.problem, self.layout = problem, layout.lay_out(problem)
        self.graph = layout.empty_graph(self.layout)
        self.search = search.new_search(self.graph)
        self._states, self._weights = self.search.trains, self.layout.trains["weight"]
        search.seed_kernels(seed)
        self._move(heat=0.0, until=0)
        self._states["alone"] = [self._best_path(i) for i in range(len(self._states))]
        self.alone: Ints | None = None if self.graph.tally["lost"].any() else self._states["alone"].copy()
        """Each train's least journey on an empty line, or ``NO_PATH``; None if there were too many ways to be sure."""

    @property
    def objective(self) -> float:
        return float(self._weights @ self._journeys(self.search.best))

    @property
    def steps(self) -> int:
        return int(self.graph.tally["work"].sum())

    @property
    def times(self) -> Times:
        return layout.to_times(self.problem, self.search.best)

    def start_from(self, times: Times) -> None:
        """Go on from a valid timetable that is no worse than the best."""
        layout.set_times(self.search.best, times)
        self.graph.times[:], self.graph.tally["passages"] = self.search.best, 0
        self._states["journey"] = self._journeys(self.graph.times)
        for i in self._by_departure():
            self._place(i)

    def start_afresh(self) -> bool:
        """Path the trains in order of departure. Returns whether all have a place."""
        return self._path_in_turn(_WHOLE_WINDOW) or self._path_in_turn(_EARLY_IN_WINDOW)

    def make_room(self, steps: float, deadline: Deadline) -> bool:
        """Move trains until those left out have a place too, and return whether they do."""
        while NO_PATH in self._states["journey"] and self.steps < steps and not deadline.passed():
            self._move(heat=0.0, until=min(steps + 1, self.steps + _SLICE_STEPS))
        return self._keep_if_complete()

    def cool(self, hot: float, cold: float, steps: float, enough: float, deadline: Deadline) -> None:
        """Search until the steps are done or the objective is ``enough``. A heat of 1 is one wait for a block."""
        scale, begun = self._weights.mean() * layout.typical_hold(self.layout), self.steps
        heats: Floats = scale * np.geomspace(hot, cold, max(_FEWEST_SLICES, int(steps / _SLICE_STEPS)))
        for done, heat in enumerate(heats, 1):
            if self.objective <= enough or deadline.passed():
                return
            self._move(heat, until=begun + steps * done / len(heats))

    def hardest_to_place(self) -> list[str]:
        absences = self._states["absences"] + (self._states["journey"] == NO_PATH)
        return [self.problem.trains[i].id for i in np.argsort(-absences, kind="stable") if absences[i]]

    def _move(self, heat: float, until: float) -> None:
        above_best = float(self._weights @ self._states["journey"]) - self.objective
        search.anneal(self.layout, self.graph, self.search, above_best, heat, int(until))

    def _path_in_turn(self, shares: tuple[float, ...]) -> bool:
        self.graph.tally["passages"] = 0
        for i in self._by_departure():
            train = self.layout.trains[i]
            for share in shares:
                leave_by = train["earliest"] + int(share * (train["latest"] - train["earliest"]))
                self._states["journey"][i] = self._best_path(i, leave_by - leave_by % train["unit"])
                if self._states["journey"][i] != NO_PATH:
                    self._place(i)
                    break
        return self._keep_if_complete()

    def _keep_if_complete(self) -> bool:
        if NO_PATH in self._states["journey"]:
            return False
        self.search.best[:] = self.graph.times
        return True

    def _best_path(self, i: int, leave_by: int = NO_LIMIT) -> int:
        return paths.best_path(self.layout, self.graph, i, -NO_LIMIT, leave_by, NO_LIMIT)

    def _place(self, i: int) -> None:
        slots.place(self.graph.passages, self.graph.tally, self.graph.times, self.layout.trains, i)

    def _by_departure(self) -> list[int]:
        return np.argsort(self.layout.trains["earliest"], kind="stable").tolist()

    def _journeys(self, times: Records) -> Ints:
        trains, each = self.layout.trains, np.arange(len(times))
        return times["arrive"][each, trains["last"]] - times["depart"][each, trains["first"]]
