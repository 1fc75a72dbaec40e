"""Groups trains into lines, by the line that they name or by the stations that they share."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import TypeVar

_Member = TypeVar("_Member", bound=Hashable)

CallingPattern = tuple[str | None, tuple[str, ...]]
"""The line that a train names, if any, and its stations."""


def group_by_line(
    callings: Iterable[CallingPattern], network: Mapping[str, Sequence[str]]
) -> dict[CallingPattern, str | int]:
    """The line of each calling pattern; or, where no input names one, a number for its connected group."""
    distinct = sorted(set(callings), key=lambda calling: (calling[0] or "", calling[1]))
    spelling = {line.casefold(): line for line in network}
    groups: dict[CallingPattern, str | int] = {}
    known: dict[str, set[str]] = defaultdict(set, {line: set(stations) for line, stations in network.items()})
    for line, stations in distinct:
        if line is not None:
            groups[line, stations] = named = spelling.get(line.casefold(), line)
            if named not in network:
                known[named].update(stations)
    nameless = []
    for line, stations in distinct:
        if line is None and (named_line := _closest_line(stations, known)) is not None:
            groups[None, stations] = named_line
        elif line is None:
            nameless.append(stations)
    for number, members in enumerate(_connected(nameless)):
        groups.update({(None, stations): number for stations in members})
    return groups


def _closest_line(stations: tuple[str, ...], known: Mapping[str, set[str]]) -> str | None:
    """The line that shares most stations, if over half of the shorter list: either list may be far more detailed."""
    shared = {line: len(own.intersection(stations)) for line, own in known.items()}
    best = max(shared, key=shared.__getitem__, default=None)
    if best is None or shared[best] < 2 or 2 * shared[best] <= min(len(stations), len(known[best])):
        return None
    return best


def _connected(patterns: list[tuple[str, ...]]) -> list[list[tuple[str, ...]]]:
    """Group patterns that share at least two stations. A single shared station is only an interchange."""
    groups: list[tuple[set[str], list[tuple[str, ...]]]] = []
    for pattern in sorted(patterns, key=len, reverse=True):
        stations, members = set(pattern), [pattern]
        for group in [group for group in groups if len(group[0].intersection(pattern)) >= 2]:
            groups.remove(group)
            stations |= group[0]
            members += group[1]
        groups.append((stations, members))
    return [members for _, members in groups]


def connected(sets: Iterable[Collection[_Member]]) -> list[set[_Member]]:
    """Merge sets that have a member in common."""
    group_of: dict[_Member, set[_Member]] = {}
    for members in sets:
        groups = {id(group): group for one in members for group in [group_of.setdefault(one, {one})]}
        largest = max(groups.values(), key=len, default=set())
        for group in groups.values():
            if group is not largest:
                largest |= group
                group_of |= dict.fromkeys(group, largest)
    return list({id(group): group for group in group_of.values()}.values())
