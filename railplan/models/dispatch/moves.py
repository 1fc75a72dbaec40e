"""Large neighbourhood search in one window: take out a few trains that delay each other, and put them back."""

import math
from typing import NamedTuple

import numpy as np

from railplan.models.dispatch import timing, windows
from railplan.models.dispatch.choice import below, choose, happens
from railplan.models.dispatch.paths import NO_PATH, Style
from railplan.models.dispatch.tables import NEVER, Tables
from railplan.models.dispatch.windows import Window
from railplan.models.solving.arrays import Ints, Records
from railplan.models.solving.kernels import in_place_kernel, inlined, inner

_URGENCY, _HASTE, _TOLL = (0.5, 3.0), (0.02, 0.5), (0.02, 1.0)
"""The ranges of a train's prices: for delaying others, for its own time, and for an operation, in costs of a wait."""
_TOLLS, _DAWDLES = 0.2, 0.3
"""The chances that an insertion has tolls, and that the train is held back."""
_LABELS_FOR_EACH_OPERATION = 30


class Stage(NamedTuple):
    """A spell of search in the window from event ``first`` to before ``end``."""

    first: int
    end: int
    seed: int
    temperature: float
    wait_cost: float
    gain: int
    steps: int


@in_place_kernel
def anneal(
    tables: Tables, window: Window, plan: Records, stage: Stage, kept: Records, chosen: Ints
) -> tuple[int, float]:
    """Leave the window's new events in ``kept``. Returns their count, and the change in the plan's cost."""
    np.random.seed(stage.seed)
    window.steps[0] = 0
    windows.open_window(tables, window, plan, stage.first, stage.end, stage.gain)
    rest, count = plan[stage.end :], stage.end - stage.first
    timing.copy_records(plan[stage.first : stage.end], kept)
    timing.copy_records(kept[:count], window.events)
    cost = first_cost = windows.window_cost(tables, window, count, rest)
    while window.steps[0] < stage.steps:
        removed = choose(tables, window, kept[:count], chosen, cost >= tables.penalty)
        new_count = _reinsert(tables, window, kept[:count], chosen[:removed], stage.wait_cost)
        if new_count == NO_PATH:
            continue
        new_cost = windows.window_cost(tables, window, new_count, rest)
        if new_cost <= cost - stage.temperature * math.log(1 - np.random.random()):
            timing.sort_by_time(window.events, new_count)
            timing.copy_records(window.events[:new_count], kept)
            count, cost = new_count, new_cost
    return count, cost - first_cost


@in_place_kernel
def add_train(tables: Tables, window: Window, count: int, train: int, style: Style) -> int:
    """Insert a whole train among ``count`` events. Returns their new count, or ``NO_PATH``."""
    np.random.seed(train)
    timing.reset_clocks(tables, window.before)
    timing.clear_dues(window.dues)
    window.targets[train] = tables.outside[train + 1] - 1
    return windows.put_back(tables, window, count, train, style)


@inner
def _reinsert(tables: Tables, window: Window, events: Records, trains: Ints, wait_cost: float) -> int:
    """In random order and at random prices, so that the same trains can come back in many ways."""
    count = windows.take_out(tables, window, events)
    for k in range(len(trains)):
        other = k + below(len(trains) - k)
        trains[k], trains[other] = trains[other], trains[k]
        count = windows.put_back(tables, window, count, trains[k], _draw_style(window, trains[k], wait_cost))
        if count == NO_PATH:
            break
    for train in trains:
        window.absent[train] = False
    return count


@inlined
def _draw_style(window: Window, train: int, wait_cost: float) -> Style:
    """Also sets each other train's urgency, from a hash, which is much quicker than a random number."""
    others, own, salt, urgency = _between(_URGENCY), _between(_HASTE), below(2**30), window.finder.urgency
    for k in range(len(urgency)):
        urgency[k] = others * (0.5 + ((k + 1) * salt >> 12 & 255) / 255)
    urgency[train] = 1.0
    most_labels = _LABELS_FOR_EACH_OPERATION * (window.targets[train] - window.before[train].user + 4)
    toll = wait_cost * _between(_TOLL) if happens(_TOLLS) else 0.0
    return Style(own, own * others, most_labels, toll, salt, np.random.random() if happens(_DAWDLES) else 0.0, NEVER)


@inlined
def _between(limits: tuple[float, float]) -> float:
    """Uniform on a logarithmic scale."""
    return limits[0] * math.exp(np.random.random() * math.log(limits[1] / limits[0]))
