"""The search's one kernel: it prices a plan, and anneals from it."""

from typing import NamedTuple

import numpy as np

from railplan.models.recovery import costs, crowds, moves, timing
from railplan.models.recovery.crowds import Crowds
from railplan.models.recovery.grid import Parameters
from railplan.models.recovery.moves import MoveTables
from railplan.models.recovery.timing import Draft
from railplan.models.solving.arrays import Flags, Floats, Records
from railplan.models.solving.kernels import in_place_kernel, inlined, inner
from railplan.notation.clock import DAY_S

OVERFULL, HIGHER_PEAK, SLOWER, TOO_LATE, IMPOSSIBLE = 1, 2, 4, 8, 16
"""A plan's faults, from the least grave. A plan with a smaller sum of them is better, whatever it costs."""

_OVERRUN_COST, _OVERRUN_COST_PER_S = 0.02, 2e-4
"""The penalty for breaking a limit on lateness, as shares of the objective."""
_TOLERANCE_S = 120
"""A neighbour that breaks a limit on lateness by this much more than the present plan breaks them all is not priced."""
_CLEARLY_LOWER = 0.98
"""The order in which people board moves a simulated peak a little, so a peak counts as lower only below this share."""

inlined(costs.gap_cost)
inner(costs.linear_objective)


class Space(NamedTuple):
    """A problem, with the working space to price its plans."""

    tables: MoveTables
    platforms: Records
    crowds: Crowds
    stale: Flags


class Aims(NamedTuple):
    linear: bool
    simulated: bool
    usual_wait_s: float = 0.0
    usual_ride_s: float = 0.0
    usual_long_gap_s: float = 0.0
    """The simulation's totals on an undisturbed day."""
    most_added_s: float = np.inf
    most_peak: float = np.inf
    capacity: float = np.inf
    pressure: float = 0.0
    """The penalty for a peak of twice the capacity, as a share of the objective."""


class Score(NamedTuple):
    faults: int
    penalised: float
    """What the annealing lowers: the objective, raised for each fault."""
    objective: float
    added_s: float
    peak: float
    overrun_s: int

    @property
    def valid(self) -> bool:
        return self.faults < TOO_LATE


@in_place_kernel
def anneal(space: Space, aims: Aims, now: Draft, trial: Draft, best: Draft, thresholds: Floats, seed: int) -> Score:
    """Take a step for each threshold, from the choices of ``now``. A neighbour that adds less than it is accepted.

    Leaves the last plan in ``now`` and the best in ``best``, and returns the best one's score.
    """
    cells, lowest = space.tables.cells, _impossible()
    if not moves.link(space.tables, now.choices, now.links):
        return lowest
    np.random.seed(seed)
    for v in range(len(cells)):
        now.times[v].arrive, now.times[v].depart, space.stale[v] = cells[v].arrive, cells[v].depart, True
    present, draft = lowest, now
    # The first turn prices the start itself.
    for step in range(len(thresholds) + 1):
        if step:
            if not moves.propose(space.tables, now, trial):
                continue
            timing.mark_changes(now, trial, space.stale)
            draft = trial
        overrun = timing.schedule(cells, space.tables.params, draft, space.stale, present.overrun_s + _TOLERANCE_S)
        if overrun == timing.HOPELESS:
            if step:
                continue
            break
        score = _score(space, aims, draft, overrun)
        if score.faults < lowest.faults or (score.faults == lowest.faults and score.penalised < lowest.penalised):
            lowest = score
            _copy(draft, best)
        if not step or score.penalised < present.penalised + thresholds[step - 1]:
            present = score
            _copy(draft, now)
    return lowest


@inlined
def _impossible() -> Score:
    return Score(IMPOSSIBLE, np.inf, np.inf, np.inf, np.inf, DAY_S)


@inner
def _copy(source: Draft, target: Draft) -> None:
    for v in range(len(source.choices)):
        target.choices[v], target.links[v], target.times[v] = source.choices[v], source.links[v], source.times[v]


@inner
def _score(space: Space, aims: Aims, draft: Draft, overrun: int) -> Score:
    cells, params = space.tables.cells, space.tables.params
    late_share = _OVERRUN_COST + _OVERRUN_COST_PER_S * overrun if overrun else 0.0
    wait_s, ride_s, long_gap_s = -aims.usual_wait_s, -aims.usual_ride_s, -aims.usual_long_gap_s
    peak = overfull = 0.0
    if aims.simulated:
        crowds.simulate(space.crowds, cells, params, draft)
        for platform in range(len(space.crowds.queues)):
            queue = space.crowds.queues[platform]
            wait_s, ride_s, long_gap_s = wait_s + queue.wait_s, ride_s + queue.ride_s, long_gap_s + queue.long_gap_s
            peak, overfull = max(peak, queue.peak), overfull + max(0.0, queue.peak - params.platform_capacity)
    if aims.linear:
        cost = costs.linear_objective(cells, space.platforms, params, draft.choices, draft.times)
    else:
        lost = params.waiting_cost * wait_s + params.riding_cost * ride_s + params.long_gap_cost * long_gap_s
        crowding = params.crowding_cost * peak + params.overfull_cost * overfull
        cost = max(0.0, lost) + crowding + _operating_cost(cells, params, draft)
    added_s = wait_s + ride_s
    faults, share = _faults(aims, added_s, peak)
    return Score(
        faults + TOO_LATE * (overrun > 0), cost + (cost + 100) * (share + late_share), cost, added_s, peak, overrun
    )


@inlined
def _faults(aims: Aims, added_s: float, peak: float) -> tuple[int, float]:
    """How the passengers' figures miss the aims, and the penalty for that as a share of the objective."""
    faults, share = 0, 0.0
    if added_s > aims.most_added_s + 1:
        faults, share = SLOWER, (added_s - aims.most_added_s) / (abs(aims.most_added_s) + 3600)
    if peak > _CLEARLY_LOWER * aims.most_peak and abs(peak - aims.most_peak) > 1e-6:
        faults, share = faults + HIGHER_PEAK, share + peak / max(aims.most_peak, 1.0) - _CLEARLY_LOWER
    if peak > aims.capacity:
        faults, share = faults + OVERFULL, share + aims.pressure * (peak / aims.capacity - 1)
    return faults, share


@inlined
def _operating_cost(cells: Records, params: Parameters, draft: Draft) -> float:
    choices, _, times = draft
    cost, was_late = 0.0, 0
    for v in range(params.paths * params.width):
        cell = cells[v]
        if not choices[v].run:
            cost += cell.cancel_cost
        elif not cell.empty:
            late = times[v].depart - cell.depart
            if choices[v - 1].run:
                acts = late > was_late
            else:
                acts = late > 0 or not cell.origin
                cost += cell.start_cost
            cost += params.delay_cost * late + params.skip_cost * choices[v].skip + params.action_cost * acts
            was_late = late
    return cost
