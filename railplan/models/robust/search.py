"""Local search over the choices: change the order of two trains, or move a prayer stop, and time the line again."""

from collections.abc import Callable, Iterator
from random import Random
from typing import NamedTuple

import numpy as np

from railplan.models.robust.events import Choices, Events, choices_of, forbid_overtaking
from railplan.models.robust.feasibility import Conflict, nearest_valid, network_s, room_in
from railplan.models.robust.freedom import Freedom
from railplan.models.robust.network import followers, network_of
from railplan.models.solving.budget import Budget

_WORTHWHILE = 1e-9
_MOST_FAILED_JUMPS = 60
_MOVE_S = 2e-4


class Timed(NamedTuple):
    """Choices whose guide is a valid timetable."""

    choices: Choices
    worth: float


class Pass(NamedTuple):
    """Train ``behind`` goes before train ``ahead`` on the blocks from ``start`` up to ``end``."""

    ahead: int
    behind: int
    start: int
    end: int
    held: bool
    """Where other trains lie between the two, ``ahead`` falls back behind them; else ``behind`` jumps them."""

    def made(self, events: Events, choices: Choices) -> Choices:
        order = [trains.copy() for trains in choices.order]
        for trains in order[self.start : self.end]:
            first, second = (np.flatnonzero(trains == train)[0] for train in (self.ahead, self.behind))
            trains[first : second + 1] = np.roll(trains[first : second + 1], -1 if self.held else 1)
        if not events.line.overtaking:
            forbid_overtaking(events, order)
        return choices._replace(order=order)


class Pray(NamedTuple):
    train: int
    prayer: int
    option: int

    def made(self, events: Events, choices: Choices) -> Choices:
        prays_at = choices.prays_at.copy()
        prays_at[self.train, self.prayer] = self.option
        return choices._replace(prays_at=prays_at)


Timer = Callable[[Choices, Budget], Timed | None]
"""Finds good times for some choices, or None if no times suit them."""


class Search:
    def __init__(self, freedom: Freedom, time: Timer, budget: Budget) -> None:
        self.freedom, self.time, self.budget = freedom, time, budget
        self._seen: set[bytes] = set()

    def improve(self, starts: list[Timed], seed: int) -> Timed:
        """Climb from each start, the best first; then from a few random moves away from the best so far."""
        self._seen.update(fingerprint(start.choices) for start in starts)
        best = min((self._climb(start) for start in sorted(starts, key=_worth)), key=_worth)
        random, failures = Random(seed), 0
        while failures < _MOST_FAILED_JUMPS and self.budget.lasts():
            failures += 1
            if (landed := self._trial(self._jump(best.choices, random))) and _better(top := self._climb(landed), best):
                best, failures = top, 0
        return best

    def _climb(self, best: Timed) -> Timed:
        """Take each move that pays, until none does or the budget is spent."""
        improved = True
        while improved and self.budget.lasts():
            improved = False
            for move in list(_moves(self.freedom, best.choices)):
                if not self.budget.lasts():
                    break
                if (trial := self._trial(move.made(self.freedom.events, best.choices))) and _better(trial, best):
                    best, improved = trial, True
        return best

    def _jump(self, choices: Choices, random: Random) -> Choices:
        """Several moves at once, as those on the way may be impossible."""
        for _ in range(random.randint(2, 4)):
            if moves := list(_moves(self.freedom, choices)):
                choices = random.choice(moves).made(self.freedom.events, choices)
        return choices

    def _trial(self, choices: Choices, *, mend: bool = True) -> Timed | None:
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
        events = self.freedom.events
        self.budget.spend(network_s(events))
        network = network_of(events, choices._replace(prays_at=events.undecided()))
        room = room_in(network, events.midnight)
        if isinstance(room, Conflict):
            return None
        times = events.lay_out(nearest_valid(network, room, choices.guide), choices.prays_at)
        return choices._replace(prays_at=choices_of(events, times).prays_at)


def _worth(timed: Timed) -> float:
    return timed.worth


def _better(one: Timed, other: Timed) -> bool:
    return one.worth < other.worth * (1 - _WORTHWHILE)


def fingerprint(choices: Choices) -> bytes:
    return np.concatenate([*choices.order, choices.prays_at.ravel()]).tobytes()


def _moves(freedom: Freedom, choices: Choices) -> Iterator[Pass | Pray]:
    """The likeliest first: whole journeys of close trains, prayer stops nearby, then overtakings."""
    events, at = freedom.events, choices.guide
    pairs = followers(events, choices.order)
    pairs = pairs.only(freedom.may_lead(pairs.behind, pairs.ahead))
    whole, part = [], []
    for n in np.argsort(at[pairs.behind] - at[pairs.ahead], kind="stable"):
        two, k = events.train[[pairs.ahead[n], pairs.behind[n]]], int(events.station[pairs.ahead[n]])
        start, end = int(events.trains.first[two].max()), int(events.trains.last[two].min())
        whole += [Pass(two[0], two[1], start, end, held) for held in (False, True)]
        if events.line.overtaking:
            part += [Pass(two[0], two[1], *blocks, False) for blocks in ((k, end), (start, k + 1), (k, k + 1))]
    yield from dict.fromkeys(whole)
    prayers = [Pray(i, p, way) for i, p in np.ndindex(choices.prays_at.shape) for way in freedom.prayer_options(i, p)]
    prayers = [move for move in prayers if move.option != choices.prays_at[move.train, move.prayer]]
    yield from sorted(prayers, key=lambda move: abs(move.option - choices.prays_at[move.train, move.prayer]))
    yield from dict.fromkeys(part)
