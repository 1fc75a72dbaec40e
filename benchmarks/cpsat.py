"""A plain CP-SAT model of ``timetable`` and ``sequence`` problems, as a peer for the benchmarks."""

import math
from itertools import combinations
from typing import Any

from railplan.models.corridor import checker, ranges
from railplan.models.corridor.prayers import prayer_rule
from railplan.models.corridor.problem import CorridorPlan, CorridorProblem, TrainTimes
from railplan.models.corridor.signalling import separated

WORKERS = 8
"""The fewest with which CP-SAT runs its whole portfolio, neighbourhood search included."""


def solve(problem: CorridorProblem, time_limit: float, seed: int = 0) -> CorridorPlan:
    """Bounds are left out: on a grid of minutes they do not hold for plans in seconds."""
    from ortools.sat.python import cp_model

    peer = _Peer(problem, cp_model.CpModel())
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = time_limit
    solver.parameters.num_workers = WORKERS
    solver.parameters.random_seed = seed
    if solver.solve(peer.model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return CorridorPlan(status="unknown", method="cp-sat")
    trains = tuple(peer.times(solver, i) for i in range(len(problem.trains)))
    return CorridorPlan(status="feasible", objective=checker.objective(problem, trains), trains=trains, method="cp-sat")


class _Peer:
    """Times are counted in the largest unit that divides all of the problem's, which suits CP-SAT best."""

    def __init__(self, problem: CorridorProblem, model: Any) -> None:
        self.problem, self.model, self.envelopes = problem, model, ranges.envelopes(problem)
        self.unit = ranges.time_unit(problem)
        self.horizon = math.ceil(ranges.safe_horizon(problem) / self.unit)
        self.arrive: dict[tuple[int, int], Any] = {}
        self.depart: dict[tuple[int, int], Any] = {}
        self.prays: dict[tuple[int, int, int], Any] = {}
        for i, envelope in enumerate(self.envelopes):
            self._add_times(i, envelope)
            self._add_prayers(i, envelope)
            self._add_runs_and_dwells(i, envelope)
        self._add_blocks()
        self._add_tracks()
        ends = [self.arrive[i, envelope.last] for i, envelope in enumerate(self.envelopes)]
        if problem.model == "sequence":
            model.add_max_equality(last := model.new_int_var(-self.horizon, self.horizon, ""), ends)
            model.minimize(last)
        else:
            model.minimize(
                sum(c.train.weight * (ends[i] - self.depart[i, c.first]) for i, c in enumerate(self.envelopes))
            )

    def times(self, solver: Any, i: int) -> TrainTimes:
        envelope, problem = self.envelopes[i], self.problem
        stations = range(envelope.first, envelope.last + 1)
        stops = [(p, k) for (j, p, k), prays in self.prays.items() if j == i and solver.value(prays)]
        return TrainTimes(
            id=envelope.train.id,
            arrive=tuple(self.unit * solver.value(self.arrive[i, k]) for k in stations),
            depart=tuple(self.unit * solver.value(self.depart[i, k]) for k in stations),
            prayer_stops={problem.prayers[p].id: problem.stations[k].id for p, k in stops},
        )

    def _add_times(self, i: int, envelope: ranges.PathEnvelope) -> None:
        for k in envelope.blocks:
            self.depart[i, k] = self.model.new_int_var(*(time // self.unit for time in envelope.depart[k]), "")
            self.arrive[i, k + 1] = self.model.new_int_var(*(time // self.unit for time in envelope.arrive[k + 1]), "")
        self.arrive[i, envelope.first] = self.depart[i, envelope.first]
        self.depart[i, envelope.last] = self.arrive[i, envelope.last]

    def _add_prayers(self, i: int, envelope: ranges.PathEnvelope) -> None:
        model, unit = self.model, self.unit
        leaves, arrives = self.depart[i, envelope.first], self.arrive[i, envelope.last]
        for p, prayer in enumerate(self.problem.prayers):
            exempt_from, exempt_until = ranges.exemptions(self.problem, envelope, prayer)
            before, after, stops = model.new_bool_var(""), model.new_bool_var(""), []
            model.add(leaves >= exempt_from // unit).only_enforce_if(before)
            model.add(leaves < exempt_from // unit).only_enforce_if(~before)
            model.add(arrives <= exempt_until // unit).only_enforce_if(after)
            model.add(arrives > exempt_until // unit).only_enforce_if(~before, ~after)
            for k in ranges.prayer_rooms(self.problem, envelope, prayer):
                stops.append(self.prays.setdefault((i, p, k), model.new_bool_var("")))
                opens, closes = ranges.prayer_window(self.problem, prayer, k)
                model.add_linear_constraint(self.arrive[i, k], opens // unit, closes // unit).only_enforce_if(stops[-1])
            model.add_exactly_one(before, after, *stops)

    def _add_runs_and_dwells(self, i: int, envelope: ranges.PathEnvelope) -> None:
        model, unit, train = self.model, self.unit, envelope.train
        for k, least, most in zip(envelope.blocks, train.min_run, train.max_run, strict=True):
            model.add_linear_constraint(self.arrive[i, k + 1] - self.depart[i, k], least // unit, most // unit)
        for j, k in enumerate(envelope.between, 1):
            needs = [train.min_dwell[j] // unit]
            for p, prayer in enumerate(self.problem.prayers):
                if (i, p, k) in self.prays:
                    needs.append(prayer_rule(self.problem, prayer, k).length // unit * self.prays[i, p, k])
            dwell = self.depart[i, k] - self.arrive[i, k]
            for need in needs:
                model.add(dwell >= need)
            if train.max_dwell:
                model.add_max_equality(longest := model.new_int_var(0, self.horizon, ""), needs)
                model.add(dwell <= longest + (train.max_dwell[j] - train.min_dwell[j]) // unit)
        if train.max_journey is not None:
            model.add(self.arrive[i, envelope.last] - self.depart[i, envelope.first] <= train.max_journey // unit)

    def _add_blocks(self) -> None:
        """An absolute block is a machine of a job shop. Orders have variables only where another rule needs them."""
        problem, model = self.problem, self.model
        for k, block in enumerate(problem.blocks):
            if block.signalling == "absolute":
                trains, headway = [i for i, c in enumerate(self.envelopes) if k in c.blocks], block.headway // self.unit
                model.add_no_overlap(self._span(self.depart[i, k], self.arrive[i, k + 1] + headway) for i in trains)
        for (i, one), (j, other) in combinations(enumerate(self.envelopes), 2):
            leads = None
            for k in range(max(one.first, other.first), min(one.last, other.last)):
                if problem.overtaking and problem.blocks[k].signalling == "absolute":
                    continue
                leads = model.new_bool_var("") if leads is None or problem.overtaking else leads
                self._follow(i, j, k, leads)
                self._follow(j, i, k, ~leads)

    def _follow(self, ahead: int, behind: int, k: int, when: Any) -> None:
        block = self.problem.blocks[k]
        one, other = ((self.depart[i, k], self.arrive[i, k + 1]) for i in (ahead, behind))
        for earlier, later in separated(block, one, other):
            self.model.add(later >= earlier + block.headway // self.unit).only_enforce_if(when)

    def _add_tracks(self) -> None:
        for k, station in enumerate(self.problem.stations):
            visitors = [i for i, envelope in enumerate(self.envelopes) if k in envelope.between]
            if station.tracks is not None and visitors:
                holds = [self._track_hold(i, k) for i in visitors]
                self.model.add_cumulative(holds, [1] * len(holds), station.tracks)

    def _track_hold(self, i: int, k: int) -> Any:
        if self.problem.blocks[k - 1].signalling == "absolute":
            return self._span(self.depart[i, k - 1], self.depart[i, k])
        until = self.model.new_int_var(-self.horizon, self.horizon + 1, "")
        self.model.add_max_equality(until, [self.depart[i, k], self.arrive[i, k] + 1])
        return self._span(self.arrive[i, k], until)

    def _span(self, start: Any, end: Any) -> Any:
        return self.model.new_interval_var(start, self.model.new_int_var(0, self.horizon, ""), end, "")
