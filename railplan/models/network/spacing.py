"""How far apart two trains must be on a section, and the fewest arcs that keep all trains on each track so."""

from typing import Any, NamedTuple

import numpy as np

from railplan.models.events.network import EventNetwork, Rule, arcs
from railplan.models.network.events import NO_HEADWAY, Events
from railplan.models.solving.arrays import NO_LIMIT, Ints, Records
from railplan.models.solving.kernels import inlined, kernel

_UNRELATED = -4 * NO_LIMIT
_HEADWAY, _OPPOSING, _SPACING, _TIE = map(int, (Rule.HEADWAY, Rule.OPPOSING, Rule.SPACING, Rule.TIE))

Arc = tuple[int, int, int, int]
"""Rule, tail, head and least."""


class Gaps(NamedTuple):
    """The least times from one passage to the next on its track. One below 0 is an overlap that is tolerated."""

    exclusive: bool
    to_entry: int
    """From the first train's exit if ``exclusive``, and otherwise from its entry."""
    between_exits: int
    """It applies unless ``exclusive``."""


@inlined
def as_today(ahead: Any, behind: Any) -> bool:
    """Whether two passages are in the order of a reference whose conflicts are tolerated."""
    first = ahead.enters_today, ahead.leaves_today, ahead.name_rank
    return bool(ahead.tolerant and first < (behind.enters_today, behind.leaves_today, behind.name_rank))


@inlined
def gaps(ahead: Any, behind: Any, class_headways: Ints) -> Gaps:
    """For two records of ``Events.passages``."""
    least = class_headways[ahead.class_table, ahead.train_class, behind.train_class]
    if ahead.way != behind.way:
        least = ahead.margin
    elif least == NO_HEADWAY:
        least = ahead.headway
    exclusive = ahead.absolute or ahead.way != behind.way
    if not as_today(ahead, behind):
        return Gaps(exclusive, least, least)
    to_entry = behind.enters_today - (ahead.leaves_today if exclusive else ahead.enters_today)
    return Gaps(exclusive, min(least, to_entry), min(least, behind.leaves_today - ahead.leaves_today))


def section_rules(events: Events, order: Ints, guide: Ints) -> EventNetwork:
    """``order`` lists the passages' departures track by track. Only arcs from the train directly ahead pass delay."""
    return arcs(*_spaced(events.passages, events.class_headways, order, guide).T)


@kernel
def _spaced(passages: Records, class_headways: Ints, order: Ints, guide: Ints) -> Ints:
    """A transitive reduction: a train gets an arc from an earlier one unless the arcs so far keep them apart.

    ``apart`` holds, for each earlier event, the longest paths from it to the present train's entry and exit.
    """
    found, first_arc = [(0, 0, 0, 0)][:0], np.zeros(len(order) + 1, np.int64)
    apart, start = np.empty((len(guide), 2), np.int64), 0
    for j, enters in enumerate(order):
        behind = passages[enters // 2]
        if behind.track != passages[order[start] // 2].track:
            start = j
        for earlier in order[start:j]:
            apart[earlier, 0] = apart[earlier, 1] = apart[earlier + 1, 0] = apart[earlier + 1, 1] = _UNRELATED
        for i in range(j - 1, start - 1, -1):
            entered, ahead = order[i], passages[order[i] // 2]
            if ahead.train != behind.train:
                exclusive, to_entry, between_exits = gaps(ahead, behind, class_headways)
                rule = _SPACING if i < j - 1 else _HEADWAY if ahead.way == behind.way else _OPPOSING
                if exclusive:
                    _keep_apart(found, apart, (rule, entered + 1, enters, to_entry), behind.min_run)
                else:
                    _keep_apart(found, apart, (rule, entered + 1, enters + 1, between_exits), behind.min_run)
                _follow(apart, entered, entered + 1, ahead.min_run)
                if not exclusive:
                    _keep_apart(found, apart, (rule, entered, enters, to_entry), behind.min_run)
                elif to_entry < 0:
                    in_order = min(1, behind.enters_today - ahead.enters_today)
                    _keep_apart(found, apart, (_SPACING, entered, enters, in_order), behind.min_run)
                may_tie = to_entry == 0 and not (exclusive and ahead.min_run + behind.min_run > 0)
                if i == j - 1 and may_tie and behind.name_rank < ahead.name_rank:
                    # Trains with equal times count in the order of their names, so any other order needs a second.
                    at_exit = int(guide[enters + 1] - guide[entered + 1] >= guide[enters] - guide[entered])
                    found.append((_TIE, entered + at_exit, enters + at_exit, 1))
            else:
                _follow(apart, entered, entered + 1, ahead.min_run)
            for a in range(first_arc[i], first_arc[i + 1]):
                _follow(apart, found[a][1], found[a][2], found[a][3])
        first_arc[j + 1] = len(found)
    table = np.empty((len(found), 4), np.int64)
    for a, arc in enumerate(found):
        table[a, 0], table[a, 1], table[a, 2], table[a, 3] = arc
    return table


@inlined
def _follow(apart: Ints, tail: int, head: int, least: int) -> None:
    for end in range(2):
        apart[tail, end] = max(apart[tail, end], least + apart[head, end])


@kernel
def _keep_apart(found: list[Arc], apart: Ints, arc: Arc, run: int) -> None:
    """Add an arc to the present train, whose least running time is ``run``, unless it is implied."""
    rule, tail, head, least = arc
    if rule != _SPACING or apart[tail, head % 2] < least:
        found.append(arc)
        apart[tail, head % 2] = max(apart[tail, head % 2], least)
        apart[tail, 1] = max(apart[tail, 1], apart[tail, 0] + run)
