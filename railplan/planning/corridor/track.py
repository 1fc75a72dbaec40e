"""Whether a corridor has its track to itself, as a model of one line or of one direction needs."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from railplan.notation.names import some_of
from railplan.planning.corridor.today import Corridor
from railplan.warehouse.workspace import Workspace

_NAMED = 3


class Track(NamedTuple):
    """The single sections are those that trains use both ways, by the source in ``sections``."""

    recurs: str | None
    """A station that the route visits twice."""
    sections: int
    given_single: list[str]
    inferred_single: list[str]
    assumed_single: list[str]
    other_lines: list[str]
    shared: int
    """The sections that those lines use too."""
    branches: Sequence[str] = ()
    """Lines that share a little of its track, and that no model of one line can plan. Their trains stay as they are
    today, so a plan can be checked against them. They are not among ``other_lines``."""

    def known_obstacle(self) -> str | None:
        """What ties it to other trains beyond doubt, in words that follow its name."""
        if self.recurs:
            return f"comes to {self.recurs} twice, as on a circle"
        if self.given_single:
            return f"is single track on {some_of(self.given_single, _NAMED)}"
        if self.other_lines:
            return f"shares track with {some_of(self.other_lines, _NAMED)}"
        return None

    def obstacle(self) -> str | None:
        """The same by the safe rule, under which a section is single until something shows otherwise."""
        single = [*self.inferred_single, *self.assumed_single]
        if (known := self.known_obstacle()) or not single:
            return known
        return (
            f"is taken to be single track on {some_of(single, _NAMED)}, where opposing trains are not seen to pass "
            "(if it is double, give tracks_to_next = 2 in the network file or under [line.NAME])"
        )


def tracks(work: Workspace) -> Mapping[Corridor, Track]:
    """The step must read ``sections``."""
    found = {Corridor(*row[:3]): Track(*row[3:]) for row in work.query("derived/corridor_track").fetchall()}
    free = {(one.line, one.day_kind) for one, track in found.items() if not track._replace(other_lines=[]).obstacle()}
    for corridor, track in found.items():
        if 2 * track.shared < track.sections and not any(
            (line, corridor.day_kind) in free for line in track.other_lines
        ):
            found[corridor] = track._replace(other_lines=[], branches=track.other_lines)
    return found
