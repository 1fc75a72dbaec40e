"""Beam searches one after another, each guided by the best order so far and each a little different."""

from collections.abc import Iterator

import numpy as np

from railplan.models.corridor.problem import CorridorProblem
from railplan.models.sequence.beam import Beam, beam_search
from railplan.models.sequence.flow_shop import FlowShop, empty_front, speed_classes, uses_block
from railplan.models.sequence.orders import Order
from railplan.models.solving.arrays import NO_LIMIT, Ints
from railplan.models.solving.budget import Budget

_BEAM_SEARCHES = 24
"""Beams widen until about this many fit into the budget."""
_MOST_SLOTS = 12_000_000
"""Width times reach times the length of a front; it keeps a beam to a few hundred megabytes."""
_REACHES = (6, 12, 24)


def search(problem: CorridorProblem, shop: FlowShop, bound: int, budget: Budget, seed: int) -> Order | None:
    random, guides = np.random.default_rng(seed), list(_first_guides(problem, shop))
    found = [beam_search(shop, Beam(guide, bound), budget).order for guide in guides]
    best = min(filter(None, found), key=lambda order: order.makespan, default=None)
    width = 2
    while (best is None or best.makespan > bound) and budget.lasts():
        guide = guides.pop() if guides else best.classes if best else _random_order(shop, random)
        # With no plan yet, a far target leaves the departure windows to judge the fronts.
        target = best.makespan if best else bound + int(random.choice([0, 3600, 86_400]))
        before_s = budget.spent_s
        order, exhaustive, mean_width = beam_search(shop, _varied(shop, Beam(guide, target, width), random), budget)
        if order and (best is None or order.makespan <= best.makespan):
            best = order
        if exhaustive:
            break
        if not guides:
            affordable = mean_width * budget.work_s / _BEAM_SEARCHES / (budget.spent_s - before_s)
            width = int(np.clip((width * affordable) ** 0.5, 2, 4 * width))
    return best


def in_reference_order(problem: CorridorProblem, shop: FlowShop) -> Ints:
    """The classes in the order in which the reference sends them down the line."""
    members, lead_in = speed_classes(problem), _lead_in(shop)
    leaves = [problem.reference[i].depart[0] for numbers in members for i in numbers] if problem.reference else 0
    classes = np.repeat(np.arange(len(members)), shop.classes["count"])
    return classes[np.argsort(leaves - lead_in[classes], kind="stable")]


def _varied(shop: FlowShop, beam: Beam, random: np.random.Generator) -> Beam:
    """Random settings. Half the beams try many sets of trains; half stay near the guide, with more fronts a set."""
    near, reach = random.random() < 0.5, int(random.choice(_REACHES))
    width = min(beam.width, max(1, _MOST_SLOTS // (min(reach, len(shop.classes)) * empty_front(shop).size)))
    sets = random.choice([10, 30, 60] if near else [60, 120, 250])
    return beam._replace(
        width=width,
        quota=int(np.clip(width // sets, 2, 200)),
        reach=reach,
        radius=int(random.integers(1, 4)) if near else NO_LIMIT,
        idle_weight=float(random.choice([0.02, 0.1, 0.3, 1])),
        prayer_lag=int(random.choice([-NO_LIMIT, -600, 0, 600])),
    )


def _first_guides(problem: CorridorProblem, shop: FlowShop) -> Iterator[Ints]:
    """Orders to start from: fastest first; slowest in the middle; most urgent first; and the reference's."""
    trains, lead_in = shop.classes, _lead_in(shop)
    classes = np.repeat(np.arange(len(trains)), trains["count"])
    rising = classes[np.argsort(_slowness(shop)[classes], kind="stable")]
    pyramid = np.concatenate([rising[::2], rising[1::2][::-1]])
    for order in (rising, pyramid):
        yield order[np.argsort((trains["earliest"] - lead_in)[order], kind="stable")]
    if (trains["latest"] < NO_LIMIT).any():
        yield rising[np.argsort((trains["latest"] - lead_in)[rising], kind="stable")]
    if problem.reference:
        yield in_reference_order(problem, shop)


def _random_order(shop: FlowShop, random: np.random.Generator) -> Ints:
    """The order of random times within the departure windows."""
    classes = np.repeat(np.arange(len(shop.classes)), shop.classes["count"])
    earliest, latest = shop.classes["earliest"][classes], shop.classes["latest"][classes]
    return classes[np.argsort(random.uniform(earliest, latest) - _lead_in(shop)[classes])]


def _usual_runs(shop: FlowShop) -> np.ndarray:
    return shop.legs["min_run"].sum(axis=0) / np.maximum(uses_block(shop).sum(axis=0), 1)


def _lead_in(shop: FlowShop) -> np.ndarray:
    """How long a usual train takes from the start of the line to each class's origin."""
    runs = _usual_runs(shop)
    return (np.cumsum(runs) - runs)[shop.classes["first"]]


def _slowness(shop: FlowShop) -> np.ndarray:
    return shop.legs["net"][:, -1] / np.maximum(uses_block(shop) @ _usual_runs(shop), 1)
