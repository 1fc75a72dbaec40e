"""The controller's rule: turn trains at the nearest crossovers until ten minutes before the line reopens.

Later trains run up to the disruption and wait. The rule leaves open which train a turned unit goes back as, whether it
leaves late or waits for the next, and what a trapped unit goes on as. A good controller settles that well, so several
flows of units are tried, and holding too, and the one in which passengers lose least is the rule's plan. It uses spare
units to keep trips on time, and ends late trains short if they would otherwise stay late for too long. It skips no
stop, holds no train to even out the gaps, and sends no extra train except to stand in for one that cannot move.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from railplan.models.recovery.annealing import IMPOSSIBLE
from railplan.models.recovery.circulation import Circulation
from railplan.models.recovery.grid import NONE, Grid
from railplan.models.recovery.pricing import Candidate, Pricer
from railplan.models.recovery.problem import RecoveryProblem, Weights, Working
from railplan.models.solving.arrays import Flags, Records

LEAD_S = 600

_SECONDS_FOR_A_SECTION = (3, 15, 60, 300)
"""How much lateness a controller might accept in order to run one more section."""
_MUST = 1000.0
"""The benefit of a section that the rule says to run."""
_MENDINGS = 3
_EASINGS = (0, 1, 3)
"""Where the rule cannot keep the limits on lateness, they grow by these multiples of the disruption's length."""


class RulePlan(NamedTuple):
    runs: tuple[Working, ...]
    added_s: float
    peak: float
    keeps_limits: bool
    """If not, it takes a greater delay or a longer recovery than the problem allows."""
    choices: Records
    holding_s: float
    """The added time if trains are only held, however late that leaves them."""


def controllers_rule(problem: RecoveryProblem) -> RulePlan | None:
    """None if the rule cannot restore the timetable even with eased limits."""
    # It does not depend on the weights, so the plans for one disruption share it.
    return _rule_for(problem.model_copy(update={"weights": Weights(), "start_from": (), "objective": "passenger_time"}))


@lru_cache(2)
def _rule_for(problem: RecoveryProblem) -> RulePlan | None:
    assert problem.disruption is not None
    for easing in _EASINGS:
        more, limits = easing * max(problem.disruption.end - problem.disruption.start, 1800), problem.limits
        eased = limits.model_copy(update={"max_delay": limits.max_delay + more, "recovery": limits.recovery + more})
        trial = problem.model_copy(update={"limits": eased})
        try:
            trial.running_order()
        except ValueError:  # Later in the day trains overtake.
            break
        pricer = Pricer(trial)
        held = _holdings(pricer)
        if valid := [one for one in (*held, *applications(pricer)) if one.score.valid]:
            best = min(valid, key=lambda one: (round(one.score.added_s), one.score.objective))
            score, holding_s = best.score, min(one.score.added_s for one in held)
            return RulePlan(pricer.runs(best), score.added_s, score.peak, not easing, best.choices, holding_s)
    return None


def holding_keeps_limits(problem: RecoveryProblem) -> bool:
    """Whether the better way to hold is a valid plan."""
    return min(_holdings(Pricer(problem)), key=lambda one: one.score.added_s).score.valid


def applications(
    pricer: Pricer, lead_s: int = LEAD_S, seconds: Sequence[int] = _SECONDS_FOR_A_SECTION
) -> Iterator[Candidate]:
    """The distinct ways to apply the rule with that lead."""
    grid, random, possible = pricer.grid, np.random.default_rng(0), dict[bytes, bool]()
    circulation, (turned, waiting, turning_places) = Circulation(grid), _decisions(grid, lead_s)
    barred, benefit = turned | ~(grid.cells["trip"] | grid.cells["empty"]), np.where(waiting, _MUST, 1.0)
    for cell in np.flatnonzero(grid.cells["stranded"]).tolist():
        # Beyond a train that cannot move, another unit may stand in for it on the extra path just behind.
        width = grid.params.width
        stand_in = slice(cell + width + 1, cell - cell % width + 2 * width)
        barred[stand_in] &= grid.cells["trip"][stand_in]
    for worth in seconds:
        # A flow may take a unit over a crossover and back to let a train by, which no plan can do.
        for may_turn in turning_places:
            flow = circulation.best(benefit[circulation.sections], 1 / worth, random, barred, ~may_turn)
            if flow is None:
                break
            if (sections := flow["run"].tobytes()) not in possible:
                plan = _priced(pricer, flow)
                possible[sections] = plan.score.faults < IMPOSSIBLE
                yield plan
                for _ in range(_MENDINGS):
                    if plan.score.valid or (flow := _mended(grid, plan, random)) is None:
                        break
                    yield (plan := _priced(pricer, flow))
            if possible[sections]:
                break


def _priced(pricer: Pricer, choices: Records) -> Candidate:
    """Where a unit is too late for its quick turn, another takes its trip if that is better."""
    cells, plan = pricer.grid.cells, pricer.price(choices)
    quick = np.flatnonzero(cells["quick_from"] != NONE)
    ends = cells["quick_from"][quick]
    choices["relieved"][quick] = plan.times["arrive"][ends] > cells["arrive"][ends]
    return min(plan, pricer.price(choices), key=lambda one: one.rank) if len(quick) else plan


def _mended(grid: Grid, plan: Candidate, random: np.random.Generator) -> Records | None:
    """Cancel as little as will stop late units from handing their delay on to their next trips."""
    assert grid.problem.disruption is not None
    cells, runs = grid.cells, plan.choices["run"]
    if plan.score.faults >= IMPOSSIBLE:
        return None
    arrivals = np.where(np.roll(runs, 1), plan.times["arrive"], cells["arrive"])
    for queue in grid.queues().values():
        # A late unit gains nothing by waiting at its platform for a path that no train runs.
        arrivals[queue] = np.maximum.accumulate(arrivals[queue])
    circulation = Circulation(grid, arrivals)
    benefit = np.where(cells["depart"] < grid.problem.disruption.end, _MUST, 1.0)
    return circulation.best(benefit[circulation.sections], 1 / _SECONDS_FOR_A_SECTION[0], random, ~runs)


def _holdings(pricer: Pricer) -> list[Candidate]:
    """Trains queue behind the disruption, or the whole line stands still."""
    grid = pricer.grid
    assert grid.problem.disruption is not None
    standstill = grid.planned_choices()
    standstill["hold"][grid.cells["trip"] & ~grid.cells["left"]] = grid.problem.disruption.end - grid.params.now
    return [_priced(pricer, choices) for choices in (grid.planned_choices(), standstill)]


def _decisions(grid: Grid, lead_s: int) -> tuple[Flags, Flags, list[Flags]]:
    """The cells at which trains are turned, those from which they go on to wait, and those at which units may turn:
    first either way at the nearest crossovers, then only back from the disruption."""
    assert grid.problem.disruption is not None
    cells, width, reopens = grid.cells, grid.params.width, grid.problem.disruption.end
    turned, waiting = np.zeros((2, len(cells)), bool)
    able, facing = cells["sidings"] | cells["crossover"], set()
    for first in range(0, grid.params.paths * width, width):
        row = np.arange(first, first + width)
        closed = row[cells["closed"][row] & cells["trip"][row]]
        if not len(closed):
            continue
        # A platform at which a train is stranded is no use for turning the trains behind it.
        last_before = closed[0] - (grid.problem.disruption.train is not None)
        before, beyond = row[able[row] & (row <= last_before)][-1:], row[able[row] & (row > closed[-1])][:1]
        direction = grid.path_of(first).direction
        facing |= {(direction, grid.station_of(cell)) for cell in before}
        facing |= {(1 - direction, grid.station_of(cell)) for cell in beyond}
        turned[before] = (cells["depart"][before] < reopens - lead_s) & (cells["depart"][closed[0]] < reopens)
        waiting[before] = ~turned[before]
    either_way = {(direction, station) for _, station in facing for direction in (0, 1)}
    places = ([grid.platform_of(*platform) for platform in platforms] for platforms in (either_way, facing))
    return turned, waiting, [np.isin(cells["platform"], platforms) for platforms in places]
