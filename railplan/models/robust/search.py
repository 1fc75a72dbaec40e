"""Iterated local search over the choices: swap two trains or move a prayer stop, and time the line again."""

from collections.abc import Callable, Iterator
from operator import attrgetter
from random import Random
from typing import NamedTuple

import numpy as np

from railplan.models.corridor.choices import Choices, choices_of, forbid_overtaking
from railplan.models.corridor.events import Events
from railplan.models.corridor.network import followers, network_of
from railplan.models.events.feasibility import Conflict, nearest_valid, network_s, time_bounds
from railplan.models.robust.open_choices import OpenChoices
from railplan.models.solving.budget import Budget

_LEAST_GAIN = 1e-9
_MOST_FAILED_RESTARTS = 60
_MOVE_S = 2e-4


class Candidate(NamedTuple):
    """Choices whose guide is a valid timetable, and its objective."""

    choices: Choices
    objective: float


class Swap(NamedTuple):
    """Train ``behind`` goes before train ``ahead`` on the blocks from ``start`` up to ``end``."""

    ahead: int
    behind: int
    start: int
    end: int
    held: bool
    """Where other trains lie between the two, ``ahead`` falls back behind them; else ``behind`` jumps them."""

    def applied(self, events: Events, choices: Choices) -> Choices:
        order = [trains.copy() for trains in choices.order]
        for trains in order[self.start : self.end]:
            first, second = (np.flatnonzero(trains == train)[0] for train in (self.ahead, self.behind))
            trains[first : second + 1] = np.roll(trains[first : second + 1], -1 if self.held else 1)
        if not events.line.overtaking:
            forbid_overtaking(events, order)
        return choices._replace(order=order)


class MovePrayer(NamedTuple):
    train: int
    prayer: int
    option: int

    def applied(self, events: Events, choices: Choices) -> Choices:
        prays_at = choices.prays_at.copy()
        prays_at[self.train, self.prayer] = self.option
        return choices._replace(prays_at=prays_at)


Timer = Callable[[Choices, Budget], Candidate | None]
"""Finds good times for some choices, or None if no times suit them."""


class LocalSearch:
    def __init__(self, open_choices: OpenChoices, time: Timer, budget: Budget) -> None:
        self.open_choices, self.time, self.budget = open_choices, time, budget
        self._seen: set[bytes] = set()

    def improve(self, starts: list[Candidate], seed: int) -> Candidate:
        """Descend to a local optimum from each start, and then from random perturbations of the best so far."""
        self._seen.update(fingerprint(start.choices) for start in starts)
        by_objective = attrgetter("objective")
        best = min((self._descend(start) for start in sorted(starts, key=by_objective)), key=by_objective)
        random, failures = Random(seed), 0
        while failures < _MOST_FAILED_RESTARTS and self.budget.lasts():
            failures += 1
            shaken = self._trial(self._perturb(best.choices, random))
            if shaken and _better(local := self._descend(shaken), best):
                best, failures = local, 0
        return best

    def _descend(self, best: Candidate) -> Candidate:
        """Take each move that lowers the objective, until none does or the budget is spent."""
        improved = True
        while improved and self.budget.lasts():
            improved = False
            for move in list(_moves(self.open_choices, best.choices)):
                if not self.budget.lasts():
                    break
                trial = self._trial(move.applied(self.open_choices.events, best.choices))
                if trial and _better(trial, best):
                    best, improved = trial, True
        return best

    def _perturb(self, choices: Choices, random: Random) -> Choices:
        """Make several random moves at once, since the orders between them may be infeasible."""
        for _ in range(random.randint(2, 4)):
            if moves := list(_moves(self.open_choices, choices)):
                choices = random.choice(moves).applied(self.open_choices.events, choices)
        return choices

    def _trial(self, choices: Choices, *, mend: bool = True) -> Candidate | None:
        self.budget.spend(_MOVE_S)
        if (key := fingerprint(choices)) in self._seen:
            return None
        self._seen.add(key)
        timed = self.time(choices, self.budget)
        if timed is None and mend and choices.prays_at.size and (mended := self._with_prayers_to_suit(choices)):
            return self._trial(mended, mend=False)
        return timed

    def _with_prayers_to_suit(self, choices: Choices) -> Choices | None:
        """A new order may move trains so far that they owe other prayer stops."""
        events = self.open_choices.events
        self.budget.spend(network_s(events.midnight))
        network = network_of(events, choices._replace(prays_at=events.prayers.undecided()))
        bounds = time_bounds(network, events.midnight)
        if isinstance(bounds, Conflict):
            return None
        times = events.station_times(nearest_valid(network, bounds, choices.guide), choices.prays_at)
        return choices._replace(prays_at=choices_of(events, times).prays_at)


def _better(one: Candidate, other: Candidate) -> bool:
    return one.objective < other.objective * (1 - _LEAST_GAIN)


def fingerprint(choices: Choices) -> bytes:
    return np.concatenate([*choices.order, choices.prays_at.ravel()]).tobytes()


def _moves(open_choices: OpenChoices, choices: Choices) -> Iterator[Swap | MovePrayer]:
    """The most promising first: swapping close trains all the way, moving prayer stops, then overtaking."""
    events, at = open_choices.events, choices.guide
    pairs = followers(events, choices.order)
    pairs = pairs.only(open_choices.may_lead(pairs.behind, pairs.ahead))
    whole, part = [], []
    for n in np.argsort(at[pairs.behind] - at[pairs.ahead], kind="stable"):
        two, k = events.train[[pairs.ahead[n], pairs.behind[n]]], int(events.station[pairs.ahead[n]])
        start, end = int(events.trains.first[two].max()), int(events.trains.last[two].min())
        whole += [Swap(two[0], two[1], start, end, held) for held in (False, True)]
        if events.line.overtaking:
            part += [Swap(two[0], two[1], *blocks, False) for blocks in ((k, end), (start, k + 1), (k, k + 1))]
    yield from dict.fromkeys(whole)
    prayers = [
        MovePrayer(i, p, way)
        for i, p in np.ndindex(choices.prays_at.shape)
        for way in open_choices.prayer_options(i, p)
        if way != choices.prays_at[i, p]
    ]
    yield from sorted(prayers, key=lambda move: abs(move.option - choices.prays_at[move.train, move.prayer]))
    yield from dict.fromkeys(part)
