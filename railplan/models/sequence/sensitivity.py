"""The makespan that GRASP finds at each fixed alpha, beside its other variants and the default search."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from railplan.models.corridor.problem import CorridorProblem
from railplan.models.sequence import grasp
from railplan.models.sequence.fast import OrderSearch
from railplan.models.sequence.flow_shop import flow_shop_of, without_ties
from railplan.models.sequence.search import search
from railplan.models.solving.budget import Budget, Deadline


class Trial(NamedTuple):
    method: str
    alpha: float | None
    seed: int
    last_arrival_s: int | None
    """None where the search found no order."""


def trials(
    problem: CorridorProblem, alphas: Sequence[float], seeds: range, work_s: float, bound: int, deadline: Deadline
) -> Iterator[Trial]:
    """Each search has ``work_s``, and stops at the lower ``bound``. None falls back on the reference timetable."""
    searches: dict[tuple[str, float | None], OrderSearch] = {
        **{("grasp-fixed", alpha): partial(grasp.search, grasp.fixed_alphas(alpha)) for alpha in sorted(alphas)},
        ("grasp-random", None): partial(grasp.search, grasp.random_alphas),
        ("grasp-falling", None): partial(grasp.search, grasp.falling_alphas),
        ("grasp-reactive", None): partial(grasp.search, grasp.reactive_alphas),
        ("auto", None): search,
    }
    shop = without_ties(flow_shop_of(problem))
    for (method, alpha), find in searches.items():
        for seed in seeds:
            order = find(problem, shop, bound, Budget(work_s, deadline), seed)
            yield Trial(method, alpha, seed, int(order.makespan) if order else None)
