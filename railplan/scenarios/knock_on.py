"""Finds where a logged train was held: by the train ahead, by an opposing train, or by a train that it waits for."""

from typing import NamedTuple

import numpy as np

from railplan.models.solving.arrays import Flags, Floats, Ints
from railplan.scenarios.headways import Gaps, Limits, of_other
from railplan.scenarios.history import History, Timetable, at_next
from railplan.scenarios.paths import Paths
from railplan.scenarios.samples import coalesce

_REACTION_S = 20
"""How long a train that was held may take to move, once it can."""
_SLOW_LINK_S = 120
"""How much longer than its minimum a hurried turn-round or connection may take."""
_LEAST_HELD_SHARE = 0.25
"""Of the trains that another was in the way of on a section. If fewer ran close behind it, they did so by chance."""

CAUSES = ("following", "opposing", "turn_round", "connection")
_FOLLOWING, _OPPOSING, _TURN_ROUND, _CONNECTION = range(len(CAUSES))


class Links(NamedTuple):
    """By link: the stop at which one train arrives, the stop at which the other leaves, and the least time between."""

    from_stop: Ints
    to_stop: Ints
    min_s: Floats
    is_turn_round: Flags


class Holds(NamedTuple):
    """By case: the held train's row, and the row at which the other train cleared its way, by arriving or leaving."""

    row: Ints
    other: Ints
    by_leaving: Flags
    cause: Ints
    """An index into ``CAUSES``."""

    def only(self, kept: Flags | Ints) -> "Holds":
        return Holds._make(column[kept] for column in self)


class Held(NamedTuple):
    """By row: whether the train ran as close to another as it could, and so was probably held by it."""

    on_entry: Flags
    on_the_way: Flags
    unlinked: Flags
    """It left without the train that it should wait for, as when another unit was found, or that train never came."""
    at_stations: Holds
    on_sections: Holds
    """Who held it, on entry and on the way, where that is not likely to be chance."""


def held_by_others(
    timetable: Timetable, history: History, paths: Paths, gaps: Gaps, limits: Limits, links: Links, ready: Floats
) -> Held:
    """``ready`` is when each train would have left, had nothing gone wrong at that station."""
    absolute, headway_s, margin_s = Limits._make(by_stop[history.stop] for by_stop in limits)
    tolerance_s = np.maximum(history.resolution_s, _REACTION_S)

    def binds(gap: Floats, limit: Floats) -> Flags:
        return (gap > -tolerance_s) & (gap < limit + tolerance_s)

    def lost_its_turn(other: Ints) -> Flags:
        """The other was planned to go second, and went first while this one stood ready. That delay is primary."""
        planned_after = of_other(history.planned_depart, other) > history.planned_depart
        return planned_after & (of_other(paths.depart, other) > ready + tolerance_s)

    entry_s = np.where(absolute, gaps.clear, gaps.entry)
    following = binds(entry_s, headway_s) & ~lost_its_turn(gaps.ahead)
    meeting = binds(gaps.meet, margin_s) & ~lost_its_turn(gaps.opposing)
    on_entry = following | meeting
    # If the log has one time for a station, a wait there appears as a slow run towards it.
    unseen = on_entry & (paths.depart == paths.arrive) & ~history.first
    caught_up = ~absolute & binds(gaps.exit, headway_s)
    waited, went_first, linked = _at_links(history, paths, links, ready)

    def behind(name: str, held: Flags, beyond_s: Floats, others: Ints, by_leaving: Flags, cause: int) -> Holds:
        """``beyond_s`` is what a train lost, less the room in its gap. With more lost, the other was in its way."""
        rows, blocked = np.flatnonzero(held), np.flatnonzero(beyond_s > tolerance_s)
        share = timetable.grouped("section").of(history.stop[blocked]).mean(held[blocked].astype(float))
        share = coalesce(history.lessons.learnt(name, lambda: share), share)
        rows = rows[(share >= _LEAST_HELD_SHARE)[timetable["section"][history.stop[rows]]]]
        return Holds(rows, others[rows] + ~by_leaving[rows], by_leaving[rows], np.full(len(rows), cause))

    slow_s = at_next(paths.arrive, history.last) - paths.depart - timetable.run[history.stop]
    stood_s, never = paths.depart - ready, np.zeros_like(absolute)
    timed_once = np.flatnonzero((paths.depart == paths.arrive) & ~history.first)
    stood_s[timed_once] = slow_s[timed_once - 1]
    entering = _one_each(
        behind("meeting", meeting, stood_s - (gaps.meet - margin_s), gaps.opposing, never, _OPPOSING),
        behind("following", following, stood_s - (entry_s - headway_s), gaps.ahead, ~absolute, _FOLLOWING),
    )
    hidden = entering.only(unseen[entering.row])
    on_sections = _one_each(
        hidden._replace(row=hidden.row - 1),
        behind("caught up", caught_up, slow_s - (gaps.exit - headway_s), gaps.ahead, never, _FOLLOWING),
    )
    on_the_way = np.roll(unseen, -1) | caught_up
    return Held(on_entry | waited, on_the_way, went_first & ~waited, _one_each(linked, entering), on_sections)


def _one_each(*holds: Holds) -> Holds:
    """The first case of each row."""
    every = Holds._make(map(np.concatenate, zip(*holds, strict=True)))
    return every.only(np.unique(every.row, return_index=True)[1])


def _at_links(history: History, paths: Paths, links: Links, ready: Floats) -> tuple[Flags, Flags, Holds]:
    """By row: whether the train waited for a link, and whether it left before one had come. Then, for whom."""
    held, went_first = np.zeros((2, len(history.stop)), dtype=bool)
    if not len(held) or not len(links.min_s):
        none = np.zeros(0, int)
        return held, went_first, Holds(none, none, np.zeros(0, bool), none)
    stops, own = np.unique(np.append(links.from_stop, links.to_stop), return_inverse=True)
    rows = np.flatnonzero(np.isin(history.stop, stops))
    days, day = np.unique(history.date[rows], return_inverse=True)
    row_at = np.full((len(days), len(stops)), -1)
    row_at[day, np.searchsorted(stops, history.stop[rows])] = rows
    feeder, waiting = np.split(row_at[:, own], 2, axis=1)
    released = of_other(paths.arrive, feeder) + links.min_s
    left = of_other(paths.depart, waiting)
    soon_after = np.abs(left - released - _SLOW_LINK_S / 2) < _SLOW_LINK_S / 2 + history.resolution_s[waiting]
    waited = soon_after & (released > ready[waiting])
    held[waiting[waited]] = True
    went_first[waiting[(feeder >= 0) & ~np.isnan(left) & ~(left > released - history.resolution_s[waiting])]] = True
    cause = np.where(links.is_turn_round, _TURN_ROUND, _CONNECTION)[np.nonzero(waited)[1]]
    return held, went_first, Holds(waiting[waited], feeder[waited], np.zeros(len(cause), bool), cause)
