"""Capacity consumption by timetable compression, after UIC leaflet 406.

The trains keep their running times, dwells and order on every block, and are pushed together until the headways stop
them. The occupation time is the shortest cycle in which that pattern could repeat. Station tracks are not counted.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railplan.models.corridor.problem import Block, CorridorProblem, TrainTimes
from railplan.models.corridor.signalling import least_interval

_HOUR_S = 3600


class BlockUse(NamedTuple):
    trains: int
    occupation_s: int
    """The occupation time of this block, compressed by itself."""
    peak_hour_s: int
    """How much of its busiest hour it is occupied."""
    binding_pairs: int
    """How many pairs of trains touch here, on the chain of trains that sets the line's occupation time."""


class Capacity(NamedTuple):
    occupation_s: int
    blocks: tuple[BlockUse, ...]


class _Passage(NamedTuple):
    enter: int
    leave: int
    train: int


class _Link(NamedTuple):
    """One train follows another; where the link ``wraps``, it does so in the next cycle."""

    ahead: int
    behind: int
    wraps: bool


def compress(problem: CorridorProblem, trains: Sequence[TrainTimes]) -> Capacity:
    """For a timetable in the problem's order. Trains that are closer than the headway stay as close as they are."""
    passages = _passages(problem, trains)
    spare: dict[_Link, dict[int, int]] = {}
    for k, (block, own) in enumerate(zip(problem.blocks, passages, strict=True)):
        for link, spare_s in _links(block, own):
            spare.setdefault(link, {})[k] = spare_s
    least = {link: min(by_block.values()) for link, by_block in spare.items()}
    occupation_s, chain = _shortest_cycle(least, len(trains))
    touching = [k for link in chain for k, spare_s in spare[link].items() if spare_s == least[link]]
    binding = np.bincount(touching, minlength=len(problem.blocks)).tolist()
    return Capacity(occupation_s, tuple(map(_block_use, problem.blocks, passages, binding)))


def _passages(problem: CorridorProblem, trains: Sequence[TrainTimes]) -> list[list[_Passage]]:
    passages: list[list[_Passage]] = [[] for _ in problem.blocks]
    for i, (times, first) in enumerate(zip(trains, problem.first_stations(), strict=True)):
        for k, (enter, leave) in enumerate(zip(times.depart, times.arrive[1:], strict=False), first):
            passages[k].append(_Passage(enter, leave, i))
    return [sorted(own) for own in passages]


def _least_interval(block: Block, ahead: _Passage, behind: _Passage) -> int:
    absolute = block.signalling == "absolute"
    return least_interval(block.headway, absolute, ahead.leave - ahead.enter, behind.leave - behind.enter)


def _links(block: Block, passages: list[_Passage]) -> Iterator[tuple[_Link, int]]:
    """Each link and the seconds by which it could close up. The one that wraps has a cycle less, so it is negative."""

    def spare_s(ahead: _Passage, behind: _Passage) -> int:
        return behind.enter - ahead.enter - _least_interval(block, ahead, behind)

    for ahead, behind in pairwise(passages):
        yield _Link(ahead.train, behind.train, False), max(0, spare_s(ahead, behind))
    if passages:
        yield _Link(passages[-1].train, passages[0].train, True), spare_s(passages[-1], passages[0])


def _shortest_cycle(spare: dict[_Link, int], train_count: int) -> tuple[int, list[_Link]]:
    """Minimise ``cycle`` subject to ``shift[ahead] - shift[behind] - wraps * cycle <= spare``.

    Returns the cycle and the critical chain of links: those whose dual value is not 0.
    """
    from scipy.sparse import coo_array

    from railplan.models.solving.highs import minimise

    ahead, behind, wraps = np.array(list(spare)).T
    rows, ones = np.tile(np.arange(len(spare)), 3), np.ones(len(spare))
    columns = np.concatenate([ahead, behind, np.full(len(spare), train_count)])
    links = coo_array((np.concatenate([ones, -ones, -wraps]), (rows, columns)))
    best = minimise([0] * train_count + [1], links, rows=(-np.inf, list(spare.values())), columns=(-np.inf, np.inf))
    assert best, "The trains as they stand are a solution, and no cycle is shorter than a block's occupation"
    return round(best.objective), [link for link, dual in zip(spare, best.duals, strict=True) if dual < -1e-9]


def _block_use(block: Block, passages: list[_Passage], binding_pairs: int) -> BlockUse:
    intervals = [_least_interval(block, *pair) for pair in pairwise([*passages, *passages[:1]])]
    entries, so_far = np.array([passage.enter for passage in passages], dtype=int), np.cumsum([0, *intervals])
    last = np.searchsorted(entries, entries + _HOUR_S) - 1
    hours = np.minimum(so_far[last + 1], so_far[last] + entries + _HOUR_S - entries[last]) - so_far[:-1]
    return BlockUse(len(passages), sum(intervals), int(hours.max(initial=0)), binding_pairs)
