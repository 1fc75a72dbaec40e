"""The checker's rules between trains: on sections, at stations, and over links."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from railplan.models.network.checker_paths import Fault, Path
from railplan.models.network.problem import Link, NetworkProblem, Section, Station
from railplan.notation.clock import clock


class Use(NamedTuple):
    """A train on a section, from its stop ``j`` to the next, or on a station track at that stop."""

    start: int
    end: int
    name: str
    j: int
    path: Path


class Spacing(NamedTuple):
    kind: str
    least: int
    exclusive: bool
    """The second train enters ``least`` after the first has left. Else entries and exits are each that far apart."""


class Occupation:
    """Who uses each track of a section and each station, in the order of start, then of end, then of name."""

    def __init__(self, problem: NetworkProblem, paths: list[Path]) -> None:
        self.problem, self.paths = problem, {path.train.id: path for path in paths}
        self._sections: dict[tuple[str, ...], Section] = {
            way: one for one in problem.sections for way in (one.between, one.between[::-1])
        }
        self._by_class = {
            (rule.ahead, rule.behind, rule.between and self._sections[rule.between].between): rule.headway
            for rule in problem.class_headways
        }
        self.on_track: dict[tuple[str, ...], list[Use]] = defaultdict(list)
        self.at_station: dict[tuple[str, str | None], list[Use]] = defaultdict(list)
        """By station and the neighbour from which trains come; by station and None for its ``total_tracks``."""
        for path in paths:
            self._add(path)
        for uses in (*self.on_track.values(), *self.at_station.values()):
            uses.sort()

    def _add(self, path: Path) -> None:
        name, route, arrive, depart = path.train.id, path.train.stations, path.times.arrive, path.times.depart
        for j, station in enumerate(path.stations):
            if j < path.last:
                section = self._sections[route[j : j + 2]]
                track = section.between if section.tracks == 1 else route[j : j + 2]
                self.on_track[track].append(Use(depart[j], arrive[j + 1], name, j, path))
            if station.total_tracks:
                self.at_station[station.id, None].append(Use(arrive[j], depart[j] + 1, name, j, path))
            if station.tracks and 0 < j < path.last:
                _, signalling = self._sections[route[j - 1 : j + 1]].way_from(route[j - 1])
                since = depart[j - 1] if signalling == "absolute" else arrive[j]
                self.at_station[station.id, route[j - 1]].append(Use(since, max(depart[j], since + 1), name, j, path))

    def spacing(self, track: tuple[str, ...], ahead: Use, behind: Use) -> Spacing:
        section, first, second = self._sections[track], ahead.path.train, behind.path.train
        if first.stations[ahead.j] != second.stations[behind.j]:
            return Spacing("opposing", section.margin, True)
        headway, signalling = section.way_from(first.stations[ahead.j])
        for where in (None, section.between) if first.train_class and second.train_class else ():
            headway = self._by_class.get((first.train_class or "", second.train_class or "", where), headway)
        return Spacing("following", headway, signalling == "absolute")

    def ends_of(self, link: Link) -> tuple[Path, int, Path, int]:
        """The arriving train and its stop, then the departing one and its stop."""
        arriving = self.paths[link.arriving]
        return arriving, link.arriving_stop or arriving.last, self.paths[link.departing], link.departing_stop

    def conflicts(self) -> list[Fault]:
        found = [*self._on_sections(), *self._at_stations(), *self._over_links()]
        return sorted(found, key=lambda fault: (fault.time, fault.sentence))

    def _on_sections(self) -> Iterator[Fault]:
        longest_by_class = max(self._by_class.values(), default=0)
        for track, uses in self.on_track.items():
            section = self._sections[track]
            longest = max(section.headway, section.reverse_headway or 0, section.margin, longest_by_class)
            for n, ahead in enumerate(uses):
                for m in range(n + 1, len(uses)):
                    if (behind := uses[m]).start >= max(ahead.start, ahead.end) + longest:
                        break
                    if behind.name != ahead.name:
                        yield from _too_close(section, self.spacing(track, ahead, behind), ahead, behind)

    def _at_stations(self) -> Iterator[Fault]:
        for (_, neighbour), uses in self.at_station.items():
            present: list[Use] = []
            for n, use in enumerate(uses):
                present = [one for one in (*present, use) if one.end > use.start]
                if n + 1 == len(uses) or uses[n + 1].start > use.start:
                    yield from _too_many(use.path.stations[use.j], neighbour, present, use.start)

    def _over_links(self) -> Iterator[Fault]:
        for link in self.problem.links:
            arriving, j, departing, k = self.ends_of(link)
            leaves, station = departing.times.depart[k], departing.stations[k].id
            if (gap := leaves - arriving.times.arrive[j]) < link.least:
                when = f"{gap} s after" if gap >= 0 else f"{-gap} s before"
                sentence = (
                    f"{link.departing} leaves {station} at {clock(leaves)}, {when} {link.arriving} arrives; "
                    f"the {link.kind.replace('_', '-')} needs {link.least} s"
                )
                trains = link.arriving, link.departing
                yield Fault(link.kind, trains, (station,), leaves, link.least - gap, sentence, (j, k))


def beyond(tolerated: list[Fault], conflicts: list[Fault]) -> list[Fault]:
    """The conflicts that are new or worse. One is neither if a tolerated one has all its trains, and misses as much."""
    known = defaultdict(list)
    for fault in tolerated:
        for use in (uses := set(zip(fault.trains, fault.stops, strict=True))):
            known[fault.kind, use].append((uses, fault))

    def is_known(fault: Fault) -> bool:
        uses = set(zip(fault.trains, fault.stops, strict=True))
        return any(
            uses <= theirs and old.stations == fault.stations and fault.short_s <= old.short_s
            for theirs, old in known[fault.kind, min(uses)]
        )

    return [fault for fault in conflicts if not is_known(fault)]


def _too_close(section: Section, spacing: Spacing, ahead: Use, behind: Use) -> Iterator[Fault]:
    gap = behind.start - ahead.end if spacing.exclusive else min(behind.start - ahead.start, behind.end - ahead.end)
    if gap >= spacing.least:
        return
    when = clock(behind.start)
    if spacing.kind == "opposing":
        clear = f"{-gap} s before" if gap < 0 else f"only {gap} s after"
        sentence = f"{behind.name} enters the single track {section.name} at {when}, {clear} the opposing {ahead.name}"
        sentence += " has left it" + (f"; the margin is {spacing.least} s" if spacing.least else "")
    else:
        sentence = f"{behind.name} follows {ahead.name} on {section.name} at {when} with a gap of {gap} s"
        sentence += f"; the headway is {spacing.least} s"
    trains, stops = (ahead.name, behind.name), (ahead.j, behind.j)
    yield Fault(spacing.kind, trains, section.between, behind.start, spacing.least - gap, sentence, stops)


def _too_many(station: Station, neighbour: str | None, present: list[Use], time: int) -> Iterator[Fault]:
    tracks = (station.total_tracks if neighbour is None else station.tracks) or 0
    if len(present) > tracks:
        names, stops = zip(*sorted((use.name, use.j) for use in present), strict=True)
        until_room = sorted(use.end for use in present)[-tracks - 1] - time
        has = f"{tracks}" if neighbour is None else f"{tracks} for trains from {neighbour}"
        sentence = f"{', '.join(names)} each need a track at {station.id} at {clock(time)}; it has {has}"
        yield Fault("tracks", names, (station.id,), time, until_room, sentence, stops)
