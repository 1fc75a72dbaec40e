"""One beam search over the dispatch order: fill the positions in turn, and keep the most promising fronts.

To rank a front, the trains still to go are scheduled backwards from a target makespan, in the order of a *guide*.
That gives the time at which they need each block. The less a front *overruns* those times, the better it is.
"""

from statistics import fmean
from typing import NamedTuple

import numpy as np

from railplan.models.sequence.flow_shop import FlowShop, Fronts, empty_front, makespans
from railplan.models.sequence.orders import Order, Step, traced
from railplan.models.sequence.paths import Requests, Sent, send
from railplan.models.solving.arrays import NO_LIMIT, Floats, Ints
from railplan.models.solving.budget import Budget
from railplan.models.solving.kernels import in_place_kernel, inner

_ROLL_OUT_STATION_S, _COMPARISON_S = 5e-9, 4e-8
"""Nominal seconds of work."""


class Beam(NamedTuple):
    guide: Ints
    """An order of classes."""
    target: int
    """The makespan to aim at."""
    width: int = 16
    quota: int = 16
    """The most fronts kept for one set of trains sent."""
    reach: int = 1
    """How many classes, the next in the guide, may take each position."""
    radius: int = NO_LIMIT
    """How many trains may be ahead of their turn in the guide at once."""
    idle_weight: float = 1.0
    """A front's score is its greatest overrun of a block plus this times its mean overrun."""
    prayer_lag: int = 0
    """Where the backward schedule puts a prayer stop: at the last station left by ``exempt_until`` plus this lag."""


class BeamResult(NamedTuple):
    order: Order | None
    exhaustive: bool
    """No front was dropped unless another was as early everywhere, so no wider beam can do better."""
    mean_width: float


class _Rests(NamedTuple):
    """The distinct sets of trains still to go, as ``counts`` by class, and which set each new front leaves."""

    counts: Ints
    of_row: Ints


class _Needs(NamedTuple):
    """By set of trains to go and block: when they need it, and the latest departure of any that starts there."""

    needed: Ints
    closes: Ints


class _Kept(NamedTuple):
    """The ``rows`` kept. Those of one set form a linked list, from ``newest`` through ``earlier``."""

    rows: Ints
    earlier: Ints
    newest: Ints
    quota_left: Ints


def beam_search(shop: FlowShop, beam: Beam, budget: Budget) -> BeamResult:
    fronts, left = empty_front(shop), shop.classes["count"][None, :].copy()
    turns, steps, exhaustive = _turns(beam.guide, len(shop.classes)), [], True
    for position in range(len(beam.guide)):
        behind, classes = _requests(beam, left, turns, position)
        sent = send(shop, Requests(fronts, behind, classes), budget)
        gives_up = beam.reach > 1 and not budget.lasts()
        exhaustive = exhaustive and len(classes) == np.count_nonzero(left) and not gives_up
        if gives_up or not len(sent.request):
            return BeamResult(None, exhaustive, beam.width * (position + 1) / len(beam.guide))
        rests, rest_of_request = _rests(left, behind, classes)
        rest_of_row = rest_of_request[sent.request]
        kept, all_kept = _most_promising(shop, beam, sent, _Rests(rests, rest_of_row), budget)
        exhaustive = exhaustive and all_kept
        fronts, left = sent.fronts[kept], rests[rest_of_row[kept]]
        steps.append(Step(behind[sent.request[kept]], classes[sent.request[kept]], sent.stops[kept]))
    return BeamResult(traced(steps, makespans(shop, fronts)), exhaustive, fmean(len(step.behind) for step in steps))


def _turns(guide: Ints, class_count: int) -> Ints:
    """By class, and by how many of it are left, the position in the guide of the next one."""
    turns = np.full((class_count, np.bincount(guide).max() + 1), NO_LIMIT)
    left = np.bincount(guide)
    for position, c in enumerate(guide):
        turns[c, left[c]] = position
        left[c] -= 1
    return turns


def _requests(beam: Beam, left: Ints, turns: Ints, position: int) -> tuple[Ints, Ints]:
    """Which classes to send behind which fronts."""
    turn = turns[np.arange(left.shape[1]), left]
    allowed = left > 0
    if beam.reach < left.shape[1]:
        allowed &= turn <= np.partition(turn, beam.reach - 1, axis=1)[:, beam.reach - 1, None]
    if beam.radius < len(beam.guide):
        due_left = np.bincount(beam.guide[position + 1 :], minlength=left.shape[1])
        ahead_of_turn = np.maximum(due_left - left, 0).sum(axis=1, keepdims=True)
        allowed &= ahead_of_turn + (turn > position) <= beam.radius
    behind, classes = np.nonzero(allowed)
    return behind.copy(), classes.copy()


def _rests(left: Ints, behind: Ints, classes: Ints) -> tuple[Ints, Ints]:
    """The distinct sets of trains that the requests leave to go, and which of them each request leaves."""
    marks = np.random.default_rng(0).integers(2**62, size=len(left.T))
    # Sums of random marks tell sets apart, and overflow harmlessly.
    digests = (left * marks).sum(axis=1)[behind] - marks[classes]
    _, example, which = np.unique(digests, return_index=True, return_inverse=True)
    rests = left[behind[example]]
    rests[np.arange(len(rests)), classes[example]] -= 1
    return rests, which


def _most_promising(shop: FlowShop, beam: Beam, sent: Sent, rests: _Rests, budget: Budget) -> tuple[Ints, bool]:
    """The rows to keep, and whether every row that was dropped is dominated by one of them."""
    sets, overruns = len(rests.counts), np.empty(len(rests.of_row))
    needs = _Needs(*np.full((2, sets, len(shop.stations)), NO_LIMIT))
    needs.needed[:, -1] = beam.target
    if sets > 1:
        _roll_out(shop, beam.guide, rests.counts.copy(), beam.prayer_lag, needs)
    _overruns(sent.fronts, rests.of_row, needs, beam.idle_weight, overruns)
    ranked = np.argsort(overruns, kind="stable")[: max(1, np.count_nonzero(overruns < NO_LIMIT))]
    rows, earlier = np.empty((2, min(beam.width, len(ranked))), np.int64)
    kept = _Kept(rows, earlier, newest=np.full(sets, -1), quota_left=np.full(sets, beam.quota))
    count, all_kept, comparisons = _keep(sent.fronts, rests.of_row, ranked, kept)
    rolled_out = int(rests.counts.sum()) * (sets > 1)
    budget.spend(rolled_out * (len(shop.stations) + 10) * _ROLL_OUT_STATION_S + comparisons * _COMPARISON_S)
    return rows[:count], all_kept


@in_place_kernel
def _roll_out(shop: FlowShop, guide: Ints, rests: Ints, prayer_lag: int, needs: _Needs) -> None:
    """Fill ``needs`` by scheduling each set of trains backwards, from the last in the guide to the first."""
    needed, closes = needs
    for s in range(len(rests)):
        for position in range(len(guide) - 1, -1, -1):
            c = guide[position]
            if rests[s, c]:
                rests[s, c] -= 1
                _run_back(shop, c, prayer_lag, needed[s])
                first, latest = shop.classes[c]["first"], shop.classes[c]["latest"]
                needed[s, first], closes[s, first] = min(needed[s, first], latest), min(closes[s, first], latest)


@inner
def _run_back(shop: FlowShop, c: int, prayer_lag: int, needed: Ints) -> None:
    """Put a train ahead of those in ``needed``, as late as it can run. Tracks are ignored and prayers are rough.

    ``enter[k] = min(enter[k + 1] - dwell - run, needed[k] - headway - run if absolute)``
    """
    first, last = shop.classes[c]["first"], shop.classes[c]["last"]
    time, p = needed[-1], len(shop.prayers) - 1
    for k in range(last - 1, first - 1, -1):
        leg, block = shop.legs[c, k], shop.stations[k]
        time = min(time - leg["min_run"], needed[k] - block["headway"] - leg["min_run"] * block["absolute"])
        while k == last - 1 and p >= 0 and time + leg["min_run"] <= shop.prayers[p, last]["exempt_until"]:
            p -= 1
        needed[k], dwell = time, leg["min_dwell"]
        if p >= 0 and time <= shop.prayers[p, k]["exempt_until"] + prayer_lag:
            if time - leg["net"] < shop.prayers[p, first]["exempt_from"]:
                dwell = max(dwell, shop.prayers[p, k]["length"])
            p -= 1
        time -= dwell


@in_place_kernel
def _overruns(fronts: Fronts, rest_of_row: Ints, needs: _Needs, idle_weight: float, out: Floats) -> None:
    """Score how much later than needed each front frees the blocks; ``NO_LIMIT`` if a train misses its window."""
    needed, closes = needs
    for row in range(len(fronts)):
        s, worst, total, stranded = rest_of_row[row], -NO_LIMIT, 0, False
        for k in range(needed.shape[1]):
            if needed[s, k] < NO_LIMIT:
                worst = max(worst, fronts[row, k] - needed[s, k])
                total += fronts[row, k] - needed[s, k]
                stranded |= fronts[row, k] > closes[s, k]
        out[row] = NO_LIMIT if stranded else worst + idle_weight * total / needed.shape[1]


@in_place_kernel
def _keep(fronts: Fronts, rest_of_row: Ints, ranked: Ints, into: _Kept) -> tuple[int, bool, int]:
    """Keep fronts in order of rank, unless one kept for the same set of trains is as early in every slot."""
    kept, earlier, newest, quota_left = into
    count, all_kept, comparisons = 0, True, 0
    for row in ranked:
        s = rest_of_row[row]
        if count == len(kept) or quota_left[s] == 0:
            all_kept = False
            continue
        rival = newest[s]
        while rival >= 0 and not _dominates(fronts, kept[rival], row):
            rival, comparisons = earlier[rival], comparisons + 1
        if rival < 0:
            kept[count], earlier[count], newest[s] = row, newest[s], count
            quota_left[s] -= 1
            count += 1
    return count, all_kept, comparisons


@inner
def _dominates(fronts: Fronts, one: int, other: int) -> bool:
    slot = 0
    while slot < fronts.shape[1] and fronts[one, slot] <= fronts[other, slot]:
        slot += 1
    return slot == fronts.shape[1]
