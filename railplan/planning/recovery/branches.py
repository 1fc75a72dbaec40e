"""A line together with its branches and the other lines that use its track, as one list of stations."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from railplan.models.recovery.problem import Layout


class LeftOut(NamedTuple):
    """A line that shares track with the one that is planned, but cannot be planned with it."""

    line: str
    shared: set[frozenset[str]]
    reason: str


class Joined(NamedTuple):
    lines: list[str]
    stations: dict[str, tuple[str, ...] | None]
    """In order. Each has the stations that it follows, or None for the one before it."""
    left_out: list[LeftOut]


def join_lines(line: str, routes: Mapping[str, list[str]]) -> Joined:
    """Join to a line each other line that has a section in common with it. ``routes`` has every line's stations."""
    own = set(pairwise(routes[line]))
    lines, order, sections, left_out = [line], routes[line], own, []
    for other, route in routes.items():
        forwards, backwards = own & set(pairwise(route)), own & set(pairwise(route[::-1]))
        if other == line or not (forwards or backwards):
            continue
        route = route if forwards else route[::-1]
        known = [place for place, station in enumerate(route) if station in order]
        # A branch that leads into the line goes before all others, so that the line's own stations stay together.
        longer = [*route[: known[0]], *order, *(one for one in route[known[0] :] if one not in order)]
        more = sections | set(pairwise(route))
        if _is_without_loops(longer, more):
            lines, order, sections = [*lines, other], longer, more
        else:
            shared = {frozenset(section) for section in forwards | backwards}
            left_out.append(LeftOut(other, shared, f"together with {line} it forms a loop, or it reverses on the way"))
    return Joined(lines, _following(order, sections), left_out)


def _following(order: list[str], sections: set[tuple[str, str]]) -> dict[str, tuple[str, ...] | None]:
    before = {name: tuple(sorted(first for first, second in sections if second == name)) for name in order}
    usual = [(), *((name,) for name in order)]
    return {name: None if before[name] == one else before[name] for name, one in zip(order, usual, strict=False)}


def _is_without_loops(order: list[str], sections: set[tuple[str, str]]) -> bool:
    try:
        Layout(tuple(_following(order, sections).items()))
    except ValueError:
        return False
    return len(set(order)) == len(order)
