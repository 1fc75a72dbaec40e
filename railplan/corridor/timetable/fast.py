"""The default solver: the compiled search, with a lower bound."""

import numpy as np

from railplan.corridor import arrays, checker, impossible
from railplan.corridor.arrays import NO_LIMIT
from railplan.corridor.problem import CorridorPlan, CorridorProblem, TrainTimes
from railplan.corridor.timetable import bound, layout, paths, search, slots
from railplan.corridor.timetable.paths import NO_PATH
from railplan.solving.settings import Deadline, SolveSettings
from railplan.solving.values import status_of

_DEFAULT_EFFORT_S = 6.0
_MOVE_STEPS_PER_S = 25e6
_BOUND_STATES_PER_S = 50e6
_SLICE_STEPS = 1e6
_ENOUGH_STEPS = 20_000
"""For each pair of trains and each block. More gains nothing, so small problems return at once."""
_FIRST_ROUND, _BOUNDING = 0.05, 0.1
"""Shares of the work. A first short search shows the bound which trains meet, and the bound may then end the search."""
_HOT, _COLD = 0.4, 0.04
"""Temperatures, as shares of the cost of waiting for one train to clear a block."""
_MOST_ORDERS_FOR_HIGHS = {"feasible": 40, "unknown": 3_000}
"""HiGHS finishes the proof of a tiny problem, and takes over a modest one for which the search found nothing."""
_NODES_FOR_HIGHS = 5_000


def solve(problem: CorridorProblem, settings: SolveSettings) -> CorridorPlan:
    plan, deadline = search_plan(problem, settings)
    pairs = len(problem.trains) * (len(problem.trains) - 1) // 2
    if pairs * len(problem.blocks) <= _MOST_ORDERS_FOR_HIGHS.get(plan.status, -1) and not deadline.passed():
        from railplan.corridor.timetable.exact import prove

        return prove(problem, plan, deadline, settings.seed, mip_max_nodes=_NODES_FOR_HIGHS)
    return plan


def solve_first_station(problem: CorridorProblem, settings: SolveSettings) -> CorridorPlan:
    """The best timetable found in which each train prays at the first room that it reaches inside the window."""
    return search_plan(problem, settings, first_station=True)[0]


def search_plan(
    problem: CorridorProblem, settings: SolveSettings, *, first_station: bool = False
) -> tuple[CorridorPlan, Deadline]:
    """The plan, and what is left of the time limit. The limit does not count compiling, which happens once."""
    if reasons := impossible.explain(problem):
        return CorridorPlan(status="infeasible", explanation=tuple(reasons)), Deadline(settings.time_limit)
    annealing = _Annealing(problem, settings, first_station)
    return annealing.plan(), annealing.deadline


class _Annealing:
    def __init__(self, problem: CorridorProblem, settings: SolveSettings, first_station: bool) -> None:
        self.problem, self.first_station = problem, first_station
        self.layout = layout.lay_out(problem)
        self.graph = layout.empty_graph(self.layout)
        self.search = search.new_search(self.graph)
        self.states = self.search.trains
        enough = _ENOUGH_STEPS * len(problem.trains) ** 2 * len(problem.blocks)
        self.effort_s = settings.work_s(_DEFAULT_EFFORT_S)
        self.steps = min(enough, (1 - _BOUNDING) * self.effort_s * _MOVE_STEPS_PER_S)
        search.anneal(self.layout, self.graph, self.search, 0.0, 0.0, 0)
        search.seed_kernels(settings.seed)
        self.deadline = Deadline(settings.time_limit)

    def plan(self) -> CorridorPlan:
        self.states["alone"] = [self._best_path(i) for i in range(len(self.states))]
        exact_alone = not self.graph.tally["lost"].any()
        if exact_alone and (stuck := np.flatnonzero(self.states["alone"] == NO_PATH)).size:
            reasons = impossible.describe_alone(self.problem, stuck.tolist())
            return CorridorPlan(status="infeasible", explanation=tuple(reasons))
        alone = self.states["alone"].copy() if exact_alone else layout.least_journeys(self.layout)
        least = float(self.layout.trains["weight"] @ alone)
        self.layout.rooms["may_pass"] = not self.first_station
        if not self._start():
            return CorridorPlan(status="unknown", bound=least, cut_short=self.deadline.hit, explanation=self._left_out())
        self._cool(_FIRST_ROUND * self.steps, least)
        if not self.first_station and (most := self._objective() - least) > 0:
            states = _BOUNDING * self.effort_s * _BOUND_STATES_PER_S
            least += bound.sure_loss(self.problem, self.layout, self.graph, alone, most, states, self.deadline)
        self._cool(self.steps - self._work(), least)
        trains = arrays.train_times(self.problem, layout.to_times(self.problem, self.search.best))
        objective = checker.objective(self.problem, trains)
        least = min(round(least, 6), objective)
        status = status_of(objective, least)
        return CorridorPlan(status=status, objective=objective, bound=least, cut_short=self.deadline.hit, trains=trains)

    def _start(self) -> bool:
        """Place every train: as in the reference if that is valid, else in order of departure, mending what is left."""
        if (reference := self._valid_reference()) is not None:
            layout.set_times(self.graph.times, arrays.times_of(self.problem, reference))
        for i in np.argsort(self.layout.trains["earliest"], kind="stable").tolist():
            self.states["journey"][i] = self._best_path(i) if reference is None else reference[i].journey_s
            if self.states["journey"][i] != NO_PATH:
                slots.place(self.graph.passages, self.graph.tally, self.graph.times, self.layout.trains, i)
        while (missing := NO_PATH in self.states["journey"]) and self._work() < self.steps:
            if self.deadline.passed():
                break
            until = int(min(self.steps, self._work() + _SLICE_STEPS)) + 1
            search.anneal(self.layout, self.graph, self.search, 0.0, 0.0, until)
        self.search.best[:] = self.graph.times
        return not missing

    def _valid_reference(self) -> tuple[TrainTimes, ...] | None:
        reference = self.problem.reference
        if reference is None or self.first_station or checker.broken_rules(self.problem, reference):
            return None
        return reference

    def _cool(self, steps: float, least: float) -> None:
        scale = self.layout.trains["weight"].mean() * layout.typical_hold(self.layout)
        slices, begun = max(20, int(steps / _SLICE_STEPS)), self._work()
        for done, heat in enumerate(scale * np.geomspace(_HOT, _COLD, slices), 1):
            if status_of(self._objective(), least) == "optimal" or self.deadline.passed():
                return
            above_best = float(self.layout.trains["weight"] @ self.states["journey"]) - self._objective()
            search.anneal(self.layout, self.graph, self.search, above_best, heat, begun + int(steps * done / slices))

    def _best_path(self, i: int) -> int:
        return paths.best_path(self.layout, self.graph, i, -NO_LIMIT, NO_LIMIT, NO_LIMIT)

    def _objective(self) -> float:
        trains, best, each = self.layout.trains, self.search.best, np.arange(len(self.states))
        return float(trains["weight"] @ (best["arrive"][each, trains["last"]] - best["depart"][each, trains["first"]]))

    def _work(self) -> int:
        return int(self.graph.tally["work"].sum())

    def _left_out(self) -> tuple[str, ...]:
        """Not a proof, but the trains that were hardest to place are where a planner should look."""
        absences = self.states["absences"] + (self.states["journey"] == NO_PATH)
        hardest = [self.problem.trains[i].id for i in np.argsort(-absences, kind="stable")[:5] if absences[i]]
        return (
            f"The search found no place for all trains at once; hardest to place: {', '.join(hardest)}.",
            "Widen their departure windows or journey caps, allow overtaking, or give the search more effort.",
        )
