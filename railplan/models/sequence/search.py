"""Beam searches one after another, each guided by the best order so far and each a little different."""

from collections.abc import Iterator

import numpy as np

from railplan.models.corridor.problem import CorridorProblem
from railplan.models.sequence.beam import Beam, sweep
from railplan.models.sequence.fleet import Fleet, empty_front, speed_classes, uses_block
from railplan.models.sequence.orders import Order
from railplan.models.sequence.work import Budget
from railplan.models.solving.arrays import NO_LIMIT, Ints

_SWEEPS = 24
"""Beams widen until about this many fit into the budget."""
_MOST_SLOTS = 12_000_000
"""Width times reach times the length of a front; it keeps a beam to a few hundred megabytes."""
_REACHES = (6, 12, 24)


def search(problem: CorridorProblem, fleet: Fleet, bound: int, budget: Budget, seed: int) -> Order | None:
    random, guides = np.random.default_rng(seed), list(_first_guides(problem, fleet))
    found = [sweep(fleet, Beam(guide, bound), budget).order for guide in guides]
    best = min(filter(None, found), key=lambda order: order.last_arrival, default=None)
    width = 2
    while (best is None or best.last_arrival > bound) and not budget.spent():
        guide = guides.pop() if guides else best.classes if best else _shaken(fleet, random)
        # With no plan yet, a far target leaves the departure windows to judge the fronts.
        target = best.last_arrival if best else bound + int(random.choice([0, 3600, 86_400]))
        before_s = budget.spent_s
        order, exhaustive, mean_width = sweep(fleet, _drawn(fleet, Beam(guide, target, width), random), budget)
        if order and (best is None or order.last_arrival <= best.last_arrival):
            best = order
        if exhaustive:
            break
        if not guides:
            affordable = mean_width * budget.work_s / _SWEEPS / (budget.spent_s - before_s)
            width = int(np.clip((width * affordable) ** 0.5, 2, 4 * width))
    return best


def in_reference_order(problem: CorridorProblem, fleet: Fleet) -> Ints:
    """The classes in the order in which the reference sends them down the line."""
    members, lead_in = speed_classes(problem), _lead_in(fleet)
    leaves = [problem.reference[i].depart[0] for numbers in members for i in numbers] if problem.reference else 0
    classes = np.repeat(np.arange(len(members)), fleet.classes["count"])
    return classes[np.argsort(leaves - lead_in[classes], kind="stable")]


def _drawn(fleet: Fleet, beam: Beam, random: np.random.Generator) -> Beam:
    """Half the beams roam over many sets of trains; the others stay near the guide and keep many fronts for each."""
    near, reach = random.random() < 0.5, int(random.choice(_REACHES))
    width = min(beam.width, max(1, _MOST_SLOTS // (min(reach, len(fleet.classes)) * empty_front(fleet).size)))
    sets = random.choice([10, 30, 60] if near else [60, 120, 250])
    return beam._replace(
        width=width,
        quota=int(np.clip(width // sets, 2, 200)),
        reach=reach,
        radius=int(random.integers(1, 4)) if near else NO_LIMIT,
        idle_weight=float(random.choice([0.02, 0.1, 0.3, 1])),
        prayer_lag=int(random.choice([-NO_LIMIT, -600, 0, 600])),
    )


def _first_guides(problem: CorridorProblem, fleet: Fleet) -> Iterator[Ints]:
    """Fast trains first; the slowest in the middle, which suits a long line; the most urgent first; the reference."""
    trains, lead_in = fleet.classes, _lead_in(fleet)
    classes = np.repeat(np.arange(len(trains)), trains["count"])
    rising = classes[np.argsort(_slowness(fleet)[classes], kind="stable")]
    pyramid = np.concatenate([rising[::2], rising[1::2][::-1]])
    for order in (rising, pyramid):
        yield order[np.argsort((trains["earliest"] - lead_in)[order], kind="stable")]
    if (trains["latest"] < NO_LIMIT).any():
        yield rising[np.argsort((trains["latest"] - lead_in)[rising], kind="stable")]
    if problem.reference:
        yield in_reference_order(problem, fleet)


def _shaken(fleet: Fleet, random: np.random.Generator) -> Ints:
    """The order of random times within the departure windows."""
    classes = np.repeat(np.arange(len(fleet.classes)), fleet.classes["count"])
    earliest, latest = fleet.classes["earliest"][classes], fleet.classes["latest"][classes]
    return classes[np.argsort(random.uniform(earliest, latest) - _lead_in(fleet)[classes])]


def _usual_runs(fleet: Fleet) -> np.ndarray:
    return fleet.legs["min_run"].sum(axis=0) / np.maximum(uses_block(fleet).sum(axis=0), 1)


def _lead_in(fleet: Fleet) -> np.ndarray:
    """How long a usual train takes from the start of the line to each class's origin."""
    runs = _usual_runs(fleet)
    return (np.cumsum(runs) - runs)[fleet.classes["first"]]


def _slowness(fleet: Fleet) -> np.ndarray:
    return fleet.legs["net"][:, -1] / np.maximum(uses_block(fleet) @ _usual_runs(fleet), 1)
