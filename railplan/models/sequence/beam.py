"""One beam search over the dispatch order: fill the positions in turn, and keep the most promising fronts.

A front is judged by how it fits the trains still to go, were they to follow in the order of a guide.
"""

from statistics import fmean
from typing import NamedTuple

import numpy as np

from railplan.models.sequence.fleet import Fleet, Fronts, empty_front, last_arrivals
from railplan.models.sequence.orders import Order, Step, traced
from railplan.models.sequence.paths import Sent, send
from railplan.models.sequence.work import Budget
from railplan.models.solving.arrays import NO_LIMIT, Floats, Ints
from railplan.models.solving.kernels import inner, kernel


class Beam(NamedTuple):
    guide: Ints
    """An order of classes."""
    target: int
    """The last arrival to aim at."""
    width: int = 16
    quota: int = 16
    """The most fronts kept for one set of trains sent."""
    reach: int = 1
    """How many classes, the next in the guide, may take each position."""
    radius: int = NO_LIMIT
    """How many trains may be ahead of their turn in the guide at once."""
    idle_weight: float = 1.0
    """What the mean overrun of the blocks counts for, beside the worst."""
    prayer_lag: int = 0
    """Trains still to go are taken to pray this long after they could last have arrived unobliged."""


class Swept(NamedTuple):
    order: Order | None
    exhaustive: bool
    """No front was dropped unless another was as early everywhere, so no wider beam can do better."""
    mean_width: float


def sweep(fleet: Fleet, beam: Beam, budget: Budget) -> Swept:
    fronts, left = empty_front(fleet), fleet.classes["count"][None, :].copy()
    turns, steps, exhaustive = _turns(beam.guide, len(fleet.classes)), [], True
    for position in range(len(beam.guide)):
        behind, classes = _requests(beam, left, turns, position)
        sent = send(fleet, fronts, behind, classes)
        budget.spend_on_sending(fleet, sent)
        gives_up = beam.reach > 1 and budget.spent()
        exhaustive = exhaustive and len(classes) == np.count_nonzero(left) and not gives_up
        if gives_up or not len(sent.request):
            return Swept(None, exhaustive, beam.width * (position + 1) / len(beam.guide))
        rests, rest_of_request = _rests(left, behind, classes)
        rest_of_row = rest_of_request[sent.request]
        kept, all_kept = _most_promising(fleet, beam, sent, rests, rest_of_row, budget)
        exhaustive = exhaustive and all_kept
        fronts, left = sent.fronts[kept], rests[rest_of_row[kept]]
        steps.append(Step(behind[sent.request[kept]], classes[sent.request[kept]], sent.stops[kept]))
    return Swept(traced(steps, last_arrivals(fleet, fronts)), exhaustive, fmean(len(step.behind) for step in steps))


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


def _most_promising(
    fleet: Fleet, beam: Beam, sent: Sent, rests: Ints, rest_of_row: Ints, budget: Budget
) -> tuple[Ints, bool]:
    """The rows to keep, and whether they are all that are worth keeping."""
    needed, closes = np.full((2, len(rests), len(fleet.stations)), NO_LIMIT)
    needed[:, -1] = beam.target
    if len(rests) > 1:
        _roll_out(fleet, beam.guide, rests.copy(), beam.prayer_lag, needed, closes)
    overruns = np.empty(len(rest_of_row))
    _overruns(sent.fronts, rest_of_row, needed, closes, beam.idle_weight, overruns)
    ranked = np.argsort(overruns, kind="stable")[: max(1, np.count_nonzero(overruns < NO_LIMIT))]
    kept, earlier = np.empty((2, min(beam.width, len(ranked))), np.int64)
    newest, room = np.full(len(rests), -1), np.full(len(rests), beam.quota)
    count, all_kept, rivals = _keep(sent.fronts, rest_of_row, ranked, newest, room, earlier, kept)
    budget.spend_on_judging(fleet, int(rests.sum()) * (len(rests) > 1), rivals)
    return kept[:count], all_kept


@kernel
def _roll_out(fleet: Fleet, guide: Ints, rests: Ints, prayer_lag: int, needed: Ints, closes: Ints) -> None:
    """When each set of trains needs each block, and the last time at which all of them can still start there."""
    for s in range(len(rests)):
        for position in range(len(guide) - 1, -1, -1):
            c = guide[position]
            if rests[s, c]:
                rests[s, c] -= 1
                _run_back(fleet, c, prayer_lag, needed[s])
                first, latest = fleet.classes[c]["first"], fleet.classes[c]["latest"]
                needed[s, first], closes[s, first] = min(needed[s, first], latest), min(closes[s, first], latest)


@inner
def _run_back(fleet: Fleet, c: int, prayer_lag: int, needed: Ints) -> None:
    """Put a train ahead of those in ``needed``, as late as it can run. Tracks are ignored and prayers are rough.

    ``enter[k] = min(enter[k + 1] - dwell - run, needed[k] - headway - run if absolute)``
    """
    first, last = fleet.classes[c]["first"], fleet.classes[c]["last"]
    time, p = needed[-1], len(fleet.windows) - 1
    for k in range(last - 1, first - 1, -1):
        leg, block = fleet.legs[c, k], fleet.stations[k]
        time = min(time - leg["min_run"], needed[k] - block["headway"] - leg["min_run"] * block["absolute"])
        while k == last - 1 and p >= 0 and time + leg["min_run"] <= fleet.windows[p, last]["arrive_by"]:
            p -= 1
        needed[k], dwell = time, leg["min_dwell"]
        if p >= 0 and time <= fleet.windows[p, k]["arrive_by"] + prayer_lag:
            if time - leg["net"] < fleet.windows[p, first]["leave_from"]:
                dwell = max(dwell, fleet.windows[p, k]["length"])
            p -= 1
        time -= dwell


@kernel
def _overruns(fronts: Fronts, rest_of_row: Ints, needed: Ints, closes: Ints, idle_weight: float, out: Floats) -> None:
    """How much later than needed each front frees the blocks; ``NO_LIMIT`` if it strands a train."""
    for row in range(len(fronts)):
        s, worst, total, stranded = rest_of_row[row], -NO_LIMIT, 0, False
        for k in range(needed.shape[1]):
            if needed[s, k] < NO_LIMIT:
                worst = max(worst, fronts[row, k] - needed[s, k])
                total += fronts[row, k] - needed[s, k]
                stranded |= fronts[row, k] > closes[s, k]
        out[row] = NO_LIMIT if stranded else worst + idle_weight * total / needed.shape[1]


@kernel
def _keep(
    fronts: Fronts, rest_of_row: Ints, ranked: Ints, newest: Ints, room: Ints, earlier: Ints, kept: Ints
) -> tuple[int, bool, int]:
    """Fill ``kept`` in order of rank. The fronts kept for a set form a chain, from ``newest`` through ``earlier``."""
    count, all_kept, rivals = 0, True, 0
    for row in ranked:
        s = rest_of_row[row]
        if count == len(kept) or room[s] == 0:
            all_kept = False
            continue
        rival = newest[s]
        while rival >= 0 and not _no_later(fronts, kept[rival], row):
            rival, rivals = earlier[rival], rivals + 1
        if rival < 0:
            kept[count], earlier[count], newest[s] = row, newest[s], count
            room[s] -= 1
            count += 1
    return count, all_kept, rivals


@inner
def _no_later(fronts: Fronts, one: int, other: int) -> bool:
    slot = 0
    while slot < fronts.shape[1] and fronts[one, slot] <= fronts[other, slot]:
        slot += 1
    return slot == fronts.shape[1]
