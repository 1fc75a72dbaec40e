"""Sections and stations as the exclusive resources of the dispatching model."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railplan.models.dispatch.problem import ResourceUse
from railplan.models.network.events import Events
from railplan.models.reschedule.problem import Closure, RescheduleProblem
from railplan.models.solving.arrays import Flags, Ints

_USUAL_MOST_BLOCKS = 4

Way = tuple[str, str]
Uses = tuple[ResourceUse, ...]


class Block(NamedTuple):
    """A part of a section, and the shares of the running time at which a train enters and leaves it."""

    uses: Uses
    begins: float
    ends: float


class Sections:
    """Under ``absolute`` signalling a section is one block, which is released after the headway.

    Under ``headway`` signalling it is a row of blocks, so that trains follow each other in order, between an entry and
    an exit of no length that are released after the headway. On single track each block shares a resource with each
    block of the other direction.
    """

    def __init__(self, problem: RescheduleProblem, events: Events) -> None:
        self._problem = problem
        self.of = {way: one for one in problem.sections for way in (one.between, one.between[::-1])}
        self._number = {way: n for n, way in enumerate(self.of)}
        self._closures: dict[Way, list[Closure]] = defaultdict(list)
        for closure in problem.closures:
            for way in (closure.between, closure.between[::-1]):
                self._closures[way].append(closure)
        self._shares = {way: self._block_shares(way, events) for way in self.of}
        self.blocks = cache(self._blocks)

    @property
    def lose_nothing(self) -> bool:
        """Whether the resources allow every timetable that the sections do."""
        return not self._problem.class_headways and all(
            self.is_absolute(way) and (one.margin <= one.way_from(way[0])[0] or not self._may_be_shared(way))
            for way, one in self.of.items()
        )

    def is_absolute(self, way: Way) -> bool:
        return self.of[way].way_from(way[0])[1] == "absolute"

    def loses_a_track(self, way: Way, enters: int, leaves: int) -> bool:
        return any(one.one_track and enters < one.end and leaves > one.start for one in self._closures[way])

    def closed(self) -> Iterator[tuple[str, int, int]]:
        """The resources that the closures take, each with its period."""
        for way, closures in self._closures.items():
            for one in closures:
                for k in range(len(self._shares[way])):
                    yield self._name("both tracks" if one.one_track else "open", way, k), one.start, one.end

    def _blocks(self, way: Way, train_class: str | None, sharing: bool, has_entered: bool = False) -> list[Block]:
        """With ``sharing``, the train runs as on single track, and so need not avoid the closure of one track.

        One that ``has_entered`` already runs on, whatever closes.
        """
        section, shares, blocks = self.of[way], self._shares[way], []
        needs = {"both tracks" if one.one_track else "open" for one in self._closures[way] if not has_entered}
        for k, (begins, ends) in enumerate(shares):
            release = self._headway(way, train_class) if k in (0, len(shares) - 1) else 0
            uses = {self._name("block", way, k): release}
            uses |= {self._name(need, way, k): 0 for need in sorted(needs) if need == "open" or not sharing}
            for other in range(len(self._shares[way[::-1]]) if sharing or section.tracks == 1 else 0):
                pair = (k, other) if way == section.between else (other, k)
                uses[self._name("single", section.between, *pair)] = section.margin
            blocks.append(Block(tuple(map(use_of, uses, uses.values())), begins, ends))
        return blocks

    def _headway(self, way: Way, ahead: str | None) -> int:
        """A release time cannot depend on the train behind, so it is the longest for any class."""
        rules = [rule for rule in self._problem.class_headways if rule.ahead == ahead]
        own = (rule.headway for rule in rules if rule.between in (None, way, way[::-1]))
        return max([self.of[way].way_from(way[0])[0], *own])

    def _block_shares(self, way: Way, events: Events) -> list[tuple[float, float]]:
        """There are enough blocks for a train in each headway, up to a limit, and always for today's trains."""
        if self.is_absolute(way):
            return [(0.0, 1.0)]
        own = events.passages[events.passages["way"] == self._number[way]]
        enters, leaves = np.sort(own["enters_today"]), np.sort(own["leaves_today"])
        at_once = np.arange(len(own)) + 1 - np.searchsorted(leaves, enters, "right")
        needed = -(-own["min_run"] // np.maximum(own["headway"], 1))
        count = max(min(needed.max(initial=1), _USUAL_MOST_BLOCKS), at_once.max(initial=0) + 1)
        return [(0.0, 0.0), *pairwise(np.linspace(0, 1, count + 1).tolist()), (1.0, 1.0)]

    def _may_be_shared(self, way: Way) -> bool:
        return self.of[way].tracks == 1 or any(one.one_track for one in self._closures[way])

    def _name(self, kind: str, way: Way, *blocks: int) -> str:
        return " ".join(map(str, (kind, self._number[way], *blocks)))


class Hold(NamedTuple):
    """A train's need of one of some station tracks, from event ``take`` until event ``release``."""

    tracks: tuple[ResourceUse, ...]
    suggested: ResourceUse
    take: int
    release: int


def station_holds(events: Events, guide: Ints, settled: Flags) -> tuple[dict[int, Hold], dict[int, Hold]]:
    """By stop, the holds on ``total_tracks`` and those on ``tracks``, with the tracks that suit the ``guide``.

    A train takes the track that has been free for the shortest time, which leaves the longest gaps for others.
    """
    shared, one_way = dict[int, Hold](), dict[int, Hold]()
    groups = defaultdict(list)
    for row in events.holds[["group", "take", "release", "clearance", "tracks"]].tolist():
        groups[row[0]].append(row[1:])
    for group, rows in groups.items():
        *_, clearance, count = rows[0]
        if count >= len(rows):
            continue
        tracks = tuple(use_of(f"track {group} {k}", clearance) for k in range(count))
        free = dict.fromkeys(tracks, -np.inf)
        for take, release, *_ in sorted(rows, key=lambda row: (not settled[row[0]], guide[row[0]], guide[row[1]])):
            fitting = [track for track in tracks if free[track] <= guide[take]]
            track = max(fitting, key=free.__getitem__) if fitting else min(tracks, key=free.__getitem__)
            free[track] = max(free[track], guide[release] + clearance)
            (shared if clearance else one_way)[int(events.stop[release])] = Hold(tracks, track, take, release)
    return shared, one_way


@cache
def use_of(resource: str, release: int) -> ResourceUse:
    return ResourceUse(resource=resource, release_time=release)
