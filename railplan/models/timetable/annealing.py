"""One run of simulated annealing. It calls the kernels in short stages, and watches the budget between them."""

import numpy as np

from railplan.models.corridor.arrays import Times
from railplan.models.corridor.problem import CorridorProblem
from railplan.models.solving.arrays import NO_LIMIT, Floats, Ints, Records
from railplan.models.solving.budget import Budget
from railplan.models.timetable import moves, paths, slots
from railplan.models.timetable.data import empty_graph, mean_blocking_time, problem_data, set_times, to_times
from railplan.models.timetable.paths import NO_PATH, Limits

STEPS_PER_S = 28e6
"""The kernels count their work in steps, and this many make a nominal second."""
_STAGE_STEPS = 1_000_000
_FEWEST_STAGES = 10
_WHOLE_WINDOW, _EARLY_IN_WINDOW = (1.0,), (0.0, 0.1, 0.2, 0.4, 0.7, 1.0)
"""Shares of a departure window to try in turn. A train that leaves early leaves room for those behind it."""


class Annealing:
    """``graph`` is where the search stands, and ``state.best`` the best complete timetable that it has seen."""

    def __init__(self, problem: CorridorProblem, seed: int) -> None:
        self.problem, self.data = problem, problem_data(problem)
        self.graph = empty_graph(self.data)
        self.state = moves.new_state(self.graph)
        self._states, self._weights = self.state.trains, self.data.trains["weight"]
        moves.seed_kernels(seed)
        self._move(temperature=0.0, until=0)  # Compiles the kernels.
        self._states["alone"] = [self._best_path(i) for i in range(len(self._states))]
        self.alone: Ints | None = None if self.graph.tally["lost"].any() else self._states["alone"].copy()
        """Each train's least journey on an empty line, or ``NO_PATH``. None if the path finder ran out of space."""

    @property
    def objective(self) -> float:
        return float(self._weights @ self._journeys(self.state.best))

    @property
    def spent_s(self) -> float:
        return self._steps() / STEPS_PER_S

    @property
    def times(self) -> Times:
        return to_times(self.problem, self.state.best)

    def start_from(self, times: Times) -> None:
        """Go on from a valid timetable that is no worse than the best."""
        set_times(self.state.best, times)
        self.graph.times[:], self.graph.tally["passages"] = self.state.best, 0
        self._states["journey"] = self._journeys(self.graph.times)
        for i in self._by_departure():
            self._place(i)

    def start_afresh(self) -> bool:
        """Path the trains in order of departure. Returns whether all have a place."""
        return self._path_in_turn(_WHOLE_WINDOW) or self._path_in_turn(_EARLY_IN_WINDOW)

    def place_the_rest(self, budget: Budget) -> bool:
        """Move trains until those left out have a path too, and return whether they do."""
        while NO_PATH in self._states["journey"] and budget.lasts():
            budget.spend(self._move(temperature=0.0, until=self._steps() + min(_steps_left(budget) + 1, _STAGE_STEPS)))
        return self._keep_if_complete()

    def cool(self, hot: float, cold: float, enough: float, budget: Budget) -> None:
        """Search until the budget is spent or the objective is down to ``enough``.

        A temperature of 1 is the cost of an average train waiting once for the block ahead.
        """
        scale, begun, steps = self._weights.mean() * mean_blocking_time(self.data), self._steps(), _steps_left(budget)
        temperatures: Floats = scale * np.geomspace(hot, cold, max(_FEWEST_STAGES, int(steps / _STAGE_STEPS)))
        for done, temperature in enumerate(temperatures, 1):
            if self.objective <= enough or budget.deadline.passed():
                return
            budget.spend(self._move(temperature, until=begun + steps * done / len(temperatures)))

    def hardest_to_place(self) -> list[str]:
        absences = self._states["absences"] + (self._states["journey"] == NO_PATH)
        return [self.problem.trains[i].id for i in np.argsort(-absences, kind="stable") if absences[i]]

    def _steps(self) -> int:
        return int(self.graph.tally["work"].sum())

    def _move(self, temperature: float, until: float) -> float:
        """Returns the nominal seconds spent."""
        above_best, before_s = float(self._weights @ self._states["journey"]) - self.objective, self.spent_s
        moves.anneal(self.data, self.graph, self.state, above_best, moves.Stage(float(temperature), int(until)))
        return self.spent_s - before_s

    def _path_in_turn(self, shares: tuple[float, ...]) -> bool:
        self.graph.tally["passages"] = 0
        for i in self._by_departure():
            train = self.data.trains[i]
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
        self.state.best[:] = self.graph.times
        return True

    def _best_path(self, i: int, leave_by: int = NO_LIMIT) -> int:
        return paths.best_path(self.data, self.graph, i, Limits(leave_by=leave_by))

    def _place(self, i: int) -> None:
        slots.place(self.graph.passages, self.graph.tally, self.graph.times, self.data.trains, i)

    def _by_departure(self) -> list[int]:
        return np.argsort(self.data.trains["earliest"], kind="stable").tolist()

    def _journeys(self, times: Records) -> Ints:
        trains, each = self.data.trains, np.arange(len(times))
        return times["arrive"][each, trains["last"]] - times["depart"][each, trains["first"]]


def _steps_left(budget: Budget) -> float:
    """Rounded, so that a whole number of steps stays whole after its conversion to seconds and back."""
    return round(budget.left_s * STEPS_PER_S, 3)
