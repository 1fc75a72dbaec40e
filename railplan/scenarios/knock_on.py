"""Finds where a logged train was held: by the train ahead, by an opposing train, or by a train that it waits for."""

from typing import NamedTuple

import numpy as np

from railplan.models.solving.arrays import Flags, Floats, Ints
from railplan.scenarios.headways import Gaps, Limits, of_other
from railplan.scenarios.history import History
from railplan.scenarios.paths import Paths

_REACTION_S = 20
"""How long a train that was held may take to move, once it can."""
_SLOW_LINK_S = 120
"""How much longer than its minimum a hurried turn-round or connection may take."""


class Links(NamedTuple):
    """By link: the stop at which one train arrives, the stop at which the other leaves, and the least time between."""

    from_stop: Ints
    to_stop: Ints
    min_s: Floats


class Held(NamedTuple):
    """By row: whether the train ran as close to another as it could, and so was probably held by it."""

    on_entry: Flags
    on_the_way: Flags
    unlinked: Flags
    """It left without the train that it should wait for, as when another unit was found, or that train never came."""


def held_by_others(history: History, paths: Paths, gaps: Gaps, limits: Limits, links: Links, ready: Floats) -> Held:
    """``ready`` is when each train would have left, had nothing gone wrong at that station."""
    absolute, headway_s, margin_s = Limits._make(by_stop[history.stop] for by_stop in limits)
    tolerance_s = np.maximum(history.resolution_s, _REACTION_S)

    def binds(gap: Floats, limit: Floats) -> Flags:
        return (gap > -tolerance_s) & (gap < limit + tolerance_s)

    def lost_its_turn(other: Ints) -> Flags:
        """The other was planned to go second, and went first while this one stood ready. That delay is primary."""
        planned_after = of_other(history.planned_depart, other) > history.planned_depart
        return planned_after & (of_other(paths.depart, other) > ready + tolerance_s)

    following = binds(np.where(absolute, gaps.clear, gaps.entry), headway_s)
    meeting = binds(gaps.meet, margin_s)
    on_entry = (following & ~lost_its_turn(gaps.ahead)) | (meeting & ~lost_its_turn(gaps.opposing))
    # If the log has one time for a station, a wait there appears as a slow run towards it.
    waited_unseen = np.roll(on_entry & (paths.depart == paths.arrive) & ~history.first, -1)
    on_the_way = waited_unseen | (~absolute & binds(gaps.exit, headway_s))
    waited, went_first = _at_links(history, paths, links, ready)
    return Held(on_entry | waited, on_the_way, went_first & ~waited)


def _at_links(history: History, paths: Paths, links: Links, ready: Floats) -> tuple[Flags, Flags]:
    """By row: whether the train waited for a link, and whether it left before one had come."""
    held, went_first = np.zeros((2, len(history.stop)), dtype=bool)
    if not len(held) or not len(links.min_s):
        return held, went_first
    stops, own = np.unique(np.append(links.from_stop, links.to_stop), return_inverse=True)
    rows = np.flatnonzero(np.isin(history.stop, stops))
    days, day = np.unique(history.date[rows], return_inverse=True)
    row_at = np.full((len(days), len(stops)), -1)
    row_at[day, np.searchsorted(stops, history.stop[rows])] = rows
    feeder, waiting = np.split(row_at[:, own], 2, axis=1)
    released = of_other(paths.arrive, feeder) + links.min_s
    left = of_other(paths.depart, waiting)
    soon_after = np.abs(left - released - _SLOW_LINK_S / 2) < _SLOW_LINK_S / 2 + history.resolution_s[waiting]
    held[waiting[soon_after & (released > ready[waiting])]] = True
    went_first[waiting[(feeder >= 0) & ~np.isnan(left) & ~(left > released - history.resolution_s[waiting])]] = True
    return held, went_first
