"""Local search over the choices: change the order of two trains, or move a prayer stop, and time the line again."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from railplan.corridor.robust.budget import Budget
from railplan.corridor.robust.events import Choices, Events, forbid_overtaking
from railplan.corridor.robust.freedom import Freedom
from railplan.corridor.robust.network import followers

_WORTHWHILE = 1e-9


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


def improve(freedom: Freedom, best: Timed, time: Timer, budget: Budget) -> Timed:
    """Take each move that pays, until none does or the budget is spent."""
    seen, improved = {fingerprint(best.choices)}, True
    while improved:
        improved = False
        for move in list(_moves(freedom, best.choices)):
            if not budget.lasts():
                return best
            choices = move.made(freedom.events, best.choices)
            if (key := fingerprint(choices)) in seen:
                continue
            seen.add(key)
            trial = time(choices, budget)
            if trial and trial.worth < best.worth * (1 - _WORTHWHILE):
                best, improved = trial, True
    return best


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
        whole += [Pass(*two, start, end, held) for held in (False, True)]
        if events.line.overtaking:
            part += [Pass(*two, *blocks, False) for blocks in ((k, end), (start, k + 1), (k, k + 1))]
    yield from dict.fromkeys(whole)
    prayers = [Pray(i, p, way) for i, p in np.ndindex(choices.prays_at.shape) for way in freedom.prayer_options(i, p)]
    yield from sorted(prayers, key=lambda move: abs(move.option - choices.prays_at[move.train, move.prayer]))
    yield from dict.fromkeys(part)
