"""Lines. Each direction of a line has one route, and each of its trains runs an unbroken stretch of that route.

So a branch, or another way between the same places, is a line of its own. A circle is a route whose stations recur.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count, pairwise

from railplan.lines.trains import Stations


@dataclass(frozen=True, eq=False)
class Route:
    line: str
    direction: str
    stations: Stations

    @cached_property
    def places(self) -> dict[str, list[int]]:
        """The indices of each station."""
        places = defaultdict(list)
        for k, station in enumerate(self.stations):
            places[station].append(k)
        return dict(places)


@dataclass
class _Way:
    """One direction of a line that is being built, and the trains' own routes that lie on it."""

    stations: Stations
    patterns: list[Stations] = field(default_factory=list)

    def trimmed(self) -> "_Way":
        spans = [(start := _find(pattern, self.stations) or 0, start + len(pattern)) for pattern in self.patterns]
        return _Way(self.stations[min(spans)[0] : max(end for _, end in spans)] if spans else (), self.patterns)


_Line = tuple[_Way, _Way]


class Lines:
    """Builds the lines of a project, one set of related trains at a time, and keeps their names apart."""

    def __init__(self, patterns: Collection[Stations], reserved: Collection[str]) -> None:
        neighbours: dict[str, set[str]] = defaultdict(set)
        for here, there in {pair for pattern in patterns for pair in pairwise(pattern)}:
            neighbours[here].add(there)
            neighbours[there].add(here)
        self._junctions = {station for station, others in neighbours.items() if len(others) > 2}
        self._reserved = reserved
        self._taken: dict[str, set[str]] = {}

    def build(
        self, name: str | None, patterns: Sequence[Stations], given: Stations, may_lengthen: Callable[[Stations], bool]
    ) -> dict[Stations, tuple[Route, int]]:
        """Each pattern's route, and the index on it of its first station.

        The first line is the network file's, if it has one and trains use it, and otherwise that of the commonest long
        train. ``may_lengthen`` says which patterns may add stations to the file's line.
        """
        usage = Counter(patterns)
        waiting = _Waiting(sorted(usage, key=lambda own: (-usage[own] * len(own) ** 2, own)))
        on_given = self._grow(given, waiting, may_lengthen)
        lines = []
        while seed := waiting.first():
            out, back = self._grow(seed, waiting, lambda _: True)
            lines.append((out.trimmed(), back.trimmed()))
        lines = [line for line in (on_given, *_paired(lines)) if any(way.patterns for way in line)]
        placed: dict[Stations, tuple[Route, int]] = {}
        for number, line in enumerate(lines):
            title = self._name(name, line[0].stations, is_first=number == 0)
            for way, other in (line, line[::-1]):
                route = Route(title, _direction(way.stations, other.stations), way.stations) if way.patterns else None
                placed |= {own: (route, _find(own, way.stations) or 0) for own in way.patterns if route}
        return placed

    def _grow(self, stations: Stations, waiting: "_Waiting", may_lengthen: Callable[[Stations], bool]) -> _Line:
        """Take in every train that runs along the stations either way, or along their end and on beyond it."""
        taken: tuple[list[Stations], list[Stations]] = [], []
        length = 0
        while length < len(stations):
            length = len(stations)
            for pattern in waiting.touching(stations):
                ways = pattern, pattern[::-1]
                options = [stations if _find(way, stations) is not None else None for way in ways]
                if not any(options) and may_lengthen(pattern):
                    options = [self._lengthened(stations, way) for way in ways]
                if any(options):
                    stations = options[0] or options[1] or stations
                    taken[not options[0]].append(pattern)
                    waiting.remove(pattern)
        return _Way(stations, taken[0]), _Way(stations[::-1], taken[1])

    def _lengthened(self, stations: Stations, pattern: Stations) -> Stations | None:
        """A short overlap joins two services into one line only where the track leaves no other choice."""
        if _find(stations, pattern) is not None:
            return pattern
        for first, second in ((stations, pattern), (pattern, stations)):
            starts = (
                k for k, name in enumerate(first[:-1]) if name == second[0] and second[: len(first) - k] == first[k:]
            )
            if (start := next(starts, None)) is None:
                continue
            joined, distinct = first[:start] + second, len({*first, *second})
            goes_round = distinct == len(set(stations)) < len(stations) and len(joined) <= 2 * distinct + 1
            is_plain = 2 * (len(first) - start) > min(len(first), len(second)) or self._junctions.isdisjoint(joined)
            if goes_round or (distinct == len(joined) and is_plain):
                return joined
        return None

    def _name(self, name: str | None, stations: Stations, *, is_first: bool) -> str:
        """After its ends; where that is taken, after a station that the other line lacks too."""
        far_end = stations[-1] if stations[-1] != stations[0] else stations[len(stations) // 2]
        ends = "-".join(sorted((stations[0], far_end)))

        def titled(text: str) -> str:
            return text if name is None else f"{name} ({text})"

        def choices() -> Iterator[str]:
            yield from [name] if name and is_first else []
            yield titled(ends)
            other = self._taken.get(titled(ends), set())
            yield from [titled(f"{ends} via {station}") for station in stations if station not in other][:1]
            yield from (titled(f"{ends} {number}") for number in count(2))

        title = next(one for one in choices() if one == name or not (one in self._taken or one in self._reserved))
        self._taken[title] = set(stations)
        return title


class _Waiting:
    """The patterns that no line has taken yet, in their order."""

    def __init__(self, patterns: Sequence[Stations]) -> None:
        self._rank = {pattern: k for k, pattern in enumerate(patterns)}
        self._at: dict[str, set[Stations]] = defaultdict(set)
        for pattern in patterns:
            for station in pattern:
                self._at[station].add(pattern)

    def first(self) -> Stations | None:
        return next(iter(self._rank), None)

    def touching(self, stations: Stations) -> list[Stations]:
        return sorted({pattern for station in stations for pattern in self._at[station]}, key=self._rank.__getitem__)

    def remove(self, pattern: Stations) -> None:
        del self._rank[pattern]
        for station in pattern:
            self._at[station].discard(pattern)


def _paired(lines: list[_Line]) -> Iterator[_Line]:
    """Join two lines that are each other's way back, where the two directions take partly different tracks."""
    while lines:
        out, back = lines.pop(0)
        for other in lines:
            if (
                _mirrors(out.stations, other[0].stations)
                and all(_find(pattern, other[0].stations) is not None for pattern in back.patterns)
                and all(_find(pattern, out.stations) is not None for pattern in other[1].patterns)
            ):
                lines.remove(other)
                out = _Way(out.stations, out.patterns + other[1].patterns)
                back = _Way(other[0].stations, other[0].patterns + back.patterns)
                break
        yield out, back


def _mirrors(one: Stations, other: Stations) -> bool:
    """Whether the shorter lies between two stations of the longer, the other way, and mostly on the same stations."""
    short, long = sorted((one, other), key=len)
    if short[0] not in long or short[-1] not in long or long.index(short[0]) <= long.index(short[-1]):
        return False
    return 2 * len(set(short) & set(long)) > len(short)


def _direction(stations: Stations, opposite: Stations) -> str:
    """Where both directions end at one station, as on a circle, the first station that differs tells them apart."""
    if opposite and stations[-1] == opposite[-1]:
        via = next((own for own, other in zip(stations, opposite, strict=False) if own != other), stations[1])
        return f"to {stations[-1]} via {via}"
    return f"to {stations[-1]}"


def _find(part: Stations, whole: Stations) -> int | None:
    """The first index at which the part lies in the whole."""
    start = -1
    for _ in range(whole.count(part[0]) if part else 0):
        start = whole.index(part[0], start + 1)
        if whole[start : start + len(part)] == part:
            return start
    return None
