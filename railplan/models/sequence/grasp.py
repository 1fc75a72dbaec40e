"""The GRASP of Hassannayebi and Kianfar (2012): the three variants of section 7, and the fixed alpha of section 10.

A construction fills the positions in turn. It draws the next train from those that add little idle time to blocks and
tracks (equations 22-26), and its prayer stations from those that raise the makespan little (27). The variants
differ in how they set alpha, which says how much "little" is. Constructions run side by side, a batch at a time.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from railplan.models.corridor.problem import CorridorPlan, CorridorProblem
from railplan.models.sequence.fast import explained, searched
from railplan.models.sequence.flow_shop import FlowShop, empty_front, makespans, uses_block
from railplan.models.sequence.orders import Order, Step, traced
from railplan.models.sequence.paths import Requests, send
from railplan.models.solving.arrays import Floats, Ints
from railplan.models.solving.budget import Budget, Deadline
from railplan.models.solving.settings import SolveSettings

DEFAULT_ALPHA = 0.2
"""The paper's best."""

_MOST_AT_ONCE = 100
_SLOTS_AT_ONCE = 500_000
_LEVELS = np.linspace(0, 1, 11)


class History:
    """The makespans that each level of the two alphas has given, counted from the first departure."""

    def __init__(self) -> None:
        self.totals, self.counts = np.zeros((2, 2, len(_LEVELS)))
        self.best = np.inf

    def add(self, alphas: Floats, spans: Floats) -> None:
        for which, levels in enumerate(np.rint(alphas * (len(_LEVELS) - 1)).astype(int)):
            np.add.at(self.totals[which], levels, spans)
            np.add.at(self.counts[which], levels, 1)
        self.best = spans.min(initial=self.best)

    def chances(self) -> Floats:
        """Equations 29 and 30: in proportion to the best makespan over the level's mean, or to 1 if it is untried."""
        merit, tried = np.ones_like(self.totals), self.counts > 0
        merit[tried] = self.best * self.counts[tried] / self.totals[tried]
        return merit / merit.sum(axis=1, keepdims=True)


Alphas = Callable[[np.random.Generator, int, float, History], Floats]
"""The alphas for trains and for stations, for a batch of that size, when that share of the budget is spent."""


def fixed_alphas(alpha: float) -> Alphas:
    return lambda random, size, spent, history: np.full((2, size), alpha)


def random_alphas(random: np.random.Generator, size: int, spent: float, history: History) -> Floats:
    return random.random((2, size))


def falling_alphas(random: np.random.Generator, size: int, spent: float, history: History) -> Floats:
    """Equation 28."""
    return np.full((2, size), 1 - spent)


def reactive_alphas(random: np.random.Generator, size: int, spent: float, history: History) -> Floats:
    return np.array([random.choice(_LEVELS, size, p=chances) for chances in history.chances()])


def _solve(alphas: Alphas, problem: CorridorProblem, settings: SolveSettings) -> CorridorPlan:
    deadline = Deadline(settings.time_limit)
    return explained(problem, searched(problem, settings, partial(search, alphas), deadline), deadline)


def solve_fixed(problem: CorridorProblem, settings: SolveSettings) -> CorridorPlan:
    return _solve(fixed_alphas(DEFAULT_ALPHA if settings.alpha is None else settings.alpha), problem, settings)


solve_random = partial(_solve, random_alphas)
solve_falling = partial(_solve, falling_alphas)
solve_reactive = partial(_solve, reactive_alphas)


def search(draw: Alphas, _: CorridorProblem, shop: FlowShop, bound: int, budget: Budget, seed: int) -> Order | None:
    random, history, best = np.random.default_rng(seed), History(), None
    size = int(np.clip(_SLOTS_AT_ONCE // (len(shop.classes) * empty_front(shop).size), 1, _MOST_AT_ONCE))
    while True:
        alphas = draw(random, size, budget.spent_s / budget.work_s, history)
        finished, ends, order = _construct(shop, alphas, random, budget)
        history.add(alphas[:, finished], ends - shop.classes["earliest"].min() + 1.0)
        if order and (best is None or order.makespan < best.makespan):
            best = order
        if (best and best.makespan <= bound) or not budget.lasts():
            return best


def _construct(
    shop: FlowShop, alphas: Floats, random: np.random.Generator, budget: Budget
) -> tuple[Ints, Ints, Order | None]:
    """Which constructions met no dead end, their makespans, and the best of their orders."""
    alive, steps, busy_s = np.arange(alphas.shape[1]), list[Step](), _busy_s(shop)
    fronts, left = empty_front(shop).repeat(len(alive), axis=0), np.tile(shop.classes["count"], (len(alive), 1))
    for position in range(shop.classes["count"].sum()):
        behind, classes = map(np.copy, np.nonzero(left))
        sent = send(shop, Requests(fronts, behind, classes), budget)
        if not len(sent.request):
            return alive[:0], alive[:0], None
        behind, classes, ends = behind[sent.request], classes[sent.request], makespans(shop, sent.fronts)
        rows = draw_from_candidate_lists(sent.request, ends, alphas[1, alive[behind]], random)
        idle_s = sent.fronts[rows].sum(axis=1) - ends[rows] - busy_s[classes[rows]]
        costs = idle_s if position else shop.legs["net"][classes[rows], -1]
        rows = rows[draw_from_candidate_lists(behind[rows], costs, alphas[0, alive[behind[rows]]], random)]
        steps.append(Step(behind[rows], classes[rows], sent.stops[rows]))
        alive, fronts, left = alive[behind[rows]], sent.fronts[rows], left[behind[rows]]
        left[np.arange(len(rows)), classes[rows]] -= 1
    ends = makespans(shop, fronts)
    return alive, ends.astype(np.int64), traced(steps, ends)


def draw_from_candidate_lists(lists: Ints, costs: np.ndarray, alphas: Floats, random: np.random.Generator) -> Ints:
    """From each run of equal ``lists``, one row with ``cost <= least + alpha * (greatest - least)``."""
    is_start = np.append(True, lists[1:] != lists[:-1])
    starts, which = np.flatnonzero(is_start), np.cumsum(is_start) - 1
    least, greatest = np.minimum.reduceat(costs, starts)[which], np.maximum.reduceat(costs, starts)[which]
    lots = random.random(len(lists)) + (costs > least + alphas * (greatest - least))
    return np.argsort(2 * which + lots)[starts]


def _busy_s(shop: FlowShop) -> Ints:
    """By class, how long a train occupies blocks and tracks. Any further advance of a front is idle time."""
    legs, stations, blocks = shop.legs, shop.stations, uses_block(shop)
    occupying = legs["min_run"] * stations["absolute"]
    on_blocks = occupying + blocks * stations["headway"] * (2 - stations["absolute"])
    on_tracks = (legs["min_dwell"] + np.roll(occupying, 1, axis=1)) * blocks * (stations["tracks"] > 0)
    return (on_blocks + on_tracks).sum(axis=1)
