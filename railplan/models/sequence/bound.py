"""Lower bounds on the makespan. ``NO_LIMIT`` means that there is no valid plan."""

import math

import numpy as np

from railplan.models.corridor.signalling import blocking_time
from railplan.models.sequence.flow_shop import FlowShop, empty_front, legs_of, makespans, uses_block
from railplan.models.sequence.paths import Requests, ideal_send_s, send_ideally
from railplan.models.solving.arrays import NO_LIMIT, Ints, Records, records
from railplan.models.solving.budget import Deadline

_MOST_SETS = 2_000_000
_MOST_SLOTS = 600_000_000
"""Over all positions; it keeps the fronts of one position to a few hundred megabytes at most."""


def lower_bound(shop: FlowShop, overtaking: bool, work_s: float, deadline: Deadline) -> int:
    """``shop`` must have the problem's own headways, not those of ``without_ties``."""
    shop = _merged(shop, [np.array([c]) for c in range(len(shop.classes))])
    bound = max(_each_train_alone(shop), _busiest_block(shop))
    if overtaking or bound == NO_LIMIT:
        return bound
    return max(bound, _ideal_fronts(_merged(shop, _groups(shop, work_s)), deadline))


def _each_train_alone(shop: FlowShop) -> int:
    classes = np.arange(len(shop.classes))
    return int(makespans(shop, send_ideally(shop, Requests(empty_front(shop), 0 * classes, classes), classes)).max())


def _busiest_block(shop: FlowShop) -> int:
    """The one-machine bound: trains reach a block, pass it one by one, and the last runs on. It allows overtaking."""
    classes, legs, bound = shop.classes, shop.legs, -NO_LIMIT
    journeys = legs["net"][np.arange(len(classes)), classes["last"]]
    for k, (block, users) in enumerate(zip(shop.stations, uses_block(shop).T, strict=True)):
        net = legs["net"][users, k]
        holds = blocking_time(block["headway"], block["absolute"], legs["min_run"][users, k])
        heads, tails = classes["earliest"][users] + net, journeys[users] - net - holds
        for some in (np.argsort(-heads), np.argsort(-tails)):
            passing = np.cumsum((holds * classes["count"][users])[some])
            ends = np.minimum.accumulate(heads[some]) + passing + np.minimum.accumulate(tails[some])
            bound = int(ends.max(initial=bound))
    return min(bound, NO_LIMIT)


def _ideal_fronts(shop: FlowShop, deadline: Deadline) -> int:
    """Dynamic programming over the sets of trains sent, which a count for each class describes.

    ``ideal[S] = min over classes c in S of send_ideally(ideal[S - c], c)``, slot by slot. An earlier front is never
    worse, so no order of ``S`` and no choice of prayer stations beats any time of ``ideal[S]``.
    """
    counts = shop.classes["count"]
    digits = np.cumprod([1, *(counts[:-1] + 1)])
    fronts, sets = empty_front(shop), np.zeros(1, np.int64)
    for _ in range(counts.sum()):
        if deadline.passed():
            break
        behind, classes = map(np.copy, np.nonzero(sets[:, None] // digits % (counts + 1) < counts))
        sets, into = np.unique(sets[behind] + digits[classes], return_inverse=True)
        fronts = send_ideally(shop, Requests(fronts, behind, classes), into)
        possible = makespans(shop, fronts) < NO_LIMIT
        if not possible.any():
            return NO_LIMIT
        if not possible.all():
            fronts, sets = fronts[possible], sets[possible]
    return int(makespans(shop, fronts).min())


def _groups(shop: FlowShop, work_s: float) -> list[Ints]:
    """Group the classes of each stretch, as finely as the work allows. The rarest stretches may be left out."""
    classes, slots = shop.classes, empty_front(shop).size
    journeys = shop.legs["net"][np.arange(len(classes)), classes["last"]]
    by_journey = np.lexsort((classes["earliest"], journeys))

    def affordable(groups: list[Ints]) -> bool:
        sets = math.prod(int(classes["count"][group].sum()) + 1 for group in groups)
        small = sets <= min(_MOST_SETS, _MOST_SLOTS // slots)
        return small and sets * len(groups) * ideal_send_s(shop, slots) <= work_s

    def best_cut(group: Ints) -> tuple[float, int]:
        """A group runs at its fastest class's times. Returns the most time that one split restores, and where."""
        after = np.cumsum(classes["count"][group][::-1])[::-1]
        gains = (after * (journeys[group] - journeys[group[0]] + 1))[1:]
        return (gains.max(), int(gains.argmax()) + 1) if len(gains) else (0, 0)

    stretches = (classes["first"] * len(shop.stations) + classes["last"])[by_journey]
    groups = [by_journey[stretches == stretch] for stretch in np.unique(stretches)]
    groups.sort(key=lambda group: -(classes["count"] * journeys)[group].sum())
    while len(groups) > 1 and not affordable(groups):
        groups.pop()
    while True:
        (gain, cut), g = max((best_cut(group), g) for g, group in enumerate(groups))
        finer = [*groups[:g], groups[g][:cut], groups[g][cut:], *groups[g + 1 :]]
        if not gain or not affordable(finer):
            return groups
        groups = finer


def _merged(shop: FlowShop, groups: list[Ints]) -> FlowShop:
    """One class for each group, which may do whatever any of its trains may, and stand as long as it likes."""

    def over(table: Records, how: np.ufunc, *names: str) -> dict[str, Ints]:
        return {name: np.array([how.reduce(table[name][group]) for group in groups]) for name in names}

    classes = records(
        **over(shop.classes, np.add, "count"),
        **over(shop.classes, np.minimum, "first", "last", "earliest"),
        **over(shop.classes, np.maximum, "latest", "max_journey"),
    )
    times = over(shop.legs, np.minimum, "min_run", "min_dwell") | over(shop.legs, np.maximum, "max_run")
    return shop._replace(classes=classes, legs=legs_of(**times, max_dwell=np.full_like(times["min_run"], NO_LIMIT)))
