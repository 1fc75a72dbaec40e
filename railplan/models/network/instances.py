"""Generated network problems: stopping and fast trains both ways, with meets, turn-rounds and random delays."""

from collections import defaultdict
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from railplan.models.network.matrix import Matrix
from railplan.models.network.problem import Link, NetworkProblem, Scenarios, Section, Station, Train, TrainTimes

_STEP_S = 30
_FIRST_S, _TURN_S = 5 * 3600, 300
_SUPPLEMENT_S = 180


class _Run(NamedTuple):
    stations: list[str]
    calls: list[bool]
    min_run: list[int]
    wanted_s: int


def two_way_line(
    seed: int, trains: int = 42, stations: int = 31, days: int = 80, *, single: float = 0.9, **limits: Any
) -> NetworkProblem:
    """A line of which about the share ``single`` is single track. ``limits`` are fields of the problem."""
    return branching_network(seed, 1, trains, stations, days, single=single, **limits)


def branching_network(
    seed: int, lines: int, trains: int, stations: int, days: int, *, single: float = 0.7, **limits: Any
) -> NetworkProblem:
    """Lines of that many trains and stations, each of which shares its first sections with an earlier line.

    The reference is on a half-minute grid and has no conflict. No train may leave its origin at another time, and no
    journey may get longer.
    """
    random, routes = np.random.default_rng(seed), [[f"A{k}" for k in range(stations)]]
    for line in range(1, lines):
        start, shared = int(random.integers(max(1, stations - 3))), min(3, stations - 1)
        trunk = routes[random.integers(line // 2, line)][start : start + shared]
        routes.append([*trunk, *(f"L{line}-{k}" for k in range(len(trunk), stations))])
    trunks = {way for route in routes[1:] for way in pairwise(route[:3])}
    ways = list(dict.fromkeys(way for route in routes for way in pairwise(route)))
    sections = [_section(random, way, way not in trunks and random.random() < single) for way in ways]
    ends = {name for route in routes for name in (route[0], route[-1])} | {name for way in trunks for name in way}
    tracks = {name: 6 if name in ends else int(random.choice([1, 2, 2, 3])) for route in routes for name in route}
    pace = {frozenset(way): int(random.integers(70, 260)) for way in ways}
    runs = [run for route in routes for run in _runs(random, route, pace, trains)]
    diary = _Diary(sections, tracks)
    reference = [diary.insert(f"T{i}", run, random) for i, run in enumerate(runs)]
    return NetworkProblem(
        stations=tuple(Station(id=name, total_tracks=count) for name, count in tracks.items()),
        sections=tuple(sections),
        trains=tuple(_train(run, times) for run, times in zip(runs, reference, strict=True)),
        links=_turn_rounds(runs, reference),
        scenarios=_scenarios(random, runs, days),
        reference=tuple(reference),
        **{"max_shift": 180, **limits},
    )


def _section(random: np.random.Generator, way: tuple[str, str], single: bool) -> Section:
    if single:
        return Section(between=way, tracks=1, margin=int(random.choice([0, 0, 30])))
    return Section(between=way, headway=int(random.choice([60, 90])), signalling="headway")


def _runs(random: np.random.Generator, route: list[str], pace: dict[frozenset[str], int], count: int) -> list[_Run]:
    """Trains leave each end in turn, about every 50 minutes. One in four is fast, and one in five turns short."""
    runs = []
    for n in range(count):
        length = len(route) if random.random() < 0.8 else int(random.integers(2, len(route) + 1))
        stations, fast = (route[::-1] if n % 2 else route)[:length], random.random() < 0.25
        calls = [True, *(random.random(length - 2) < (0.2 if fast else 0.7)).tolist(), True]
        min_run = [int(pace[frozenset(way)] * (0.85 if fast else 1)) for way in pairwise(stations)]
        runs.append(_Run(stations, calls, min_run, _FIRST_S + 1500 * n + _STEP_S * int(random.integers(20))))
    return runs


class _Diary:
    """Who has booked each track, step by step. Each new train waits where there is room until its way is free."""

    def __init__(self, sections: list[Section], tracks: dict[str, int]) -> None:
        self.sections = {way: section for section in sections for way in (section.between, section.between[::-1])}
        self.tracks = tracks
        self.booked: dict[Any, dict[int, int]] = defaultdict(lambda: defaultdict(int))

    def insert(self, name: str, run: _Run, random: np.random.Generator) -> TrainTimes:
        steps = [-(-seconds // _STEP_S) + int(random.choice([0, 0, 1])) for seconds in run.min_run]
        arrive, depart = [0] * len(run.stations), [run.wanted_s // _STEP_S] + [0] * len(steps)
        j = 0
        while j < len(run.stations):
            arrive[j] = depart[j - 1] + steps[j - 1] if j else depart[0]
            last = j == len(steps)
            depart[j] = arrive[j] if last else max(depart[j], arrive[j] + (j > 0 and run.calls[j]))
            stay = range(arrive[j], depart[j] + 1)
            if any(self.booked[run.stations[j]][t] >= self.tracks[run.stations[j]] for t in stay):
                j = max(j - 1, 0)
                depart[j] += 1
            elif not last and any(self.booked[track][t] for track, t in self._passage(run, j, depart[j], steps[j])):
                depart[j] += 1
            else:
                j += 1
        for j, station in enumerate(run.stations):
            stay_at = [(station, t) for t in range(arrive[j], depart[j] + 1)]
            for place, t in [*stay_at, *(self._passage(run, j, depart[j], steps[j]) if j < len(steps) else [])]:
                self.booked[place][t] += 1
        return TrainTimes(id=name, arrive=tuple(_STEP_S * t for t in arrive), depart=tuple(_STEP_S * t for t in depart))

    def _passage(self, run: _Run, j: int, enters: int, steps: int) -> list[tuple[Any, int]]:
        way = run.stations[j], run.stations[j + 1]
        section = self.sections[way]
        until = enters + steps + max(section.headway, section.margin) // _STEP_S
        return [(section.between if section.tracks == 1 else way, t) for t in range(enters, until)]


def _train(run: _Run, times: TrainTimes) -> Train:
    on_the_way = sum(run.calls[1:-1])
    stands = zip(run.calls, times.dwells, strict=True)
    return Train(
        id=times.id,
        stations=tuple(run.stations),
        calls=tuple(run.calls),
        min_run=tuple(run.min_run),
        max_run=tuple(seconds + _SUPPLEMENT_S for seconds in times.runs),
        min_dwell=tuple(_STEP_S * call for call in run.calls),
        max_dwell=tuple(dwell + _SUPPLEMENT_S * (call or dwell > 0) for call, dwell in stands),
        earliest=times.depart[0],
        latest=times.depart[0],
        max_journey=times.journey_s,
        weight=0,
        delay_weight=(0, *(0.5 * call / max(on_the_way, 1) for call in run.calls[1:-1]), 0.5),
    )


def _turn_rounds(runs: list[_Run], reference: list[TrainTimes]) -> tuple[Link, ...]:
    """Each train takes the unit that has stood longest at its origin, if there is one."""
    arrived = defaultdict(list)
    for run, times in sorted(zip(runs, reference, strict=True), key=lambda pair: pair[1].arrive[-1]):
        arrived[run.stations[-1]].append(times)
    links = []
    for run, times in sorted(zip(runs, reference, strict=True), key=lambda pair: pair[1].depart[0]):
        if (units := arrived[run.stations[0]]) and units[0].arrive[-1] + _TURN_S <= times.depart[0]:
            links.append(Link(arriving=units.pop(0).id, departing=times.id, least=_TURN_S))
    return tuple(links)


def _scenarios(random: np.random.Generator, runs: list[_Run], days: int) -> Scenarios:
    """Some stations and sections are troublesome on every day, and some days are bad everywhere."""
    stops = [name for run in runs for name in run.stations]
    trouble = {name: random.choice([1, 1, 1, 4]) for name in dict.fromkeys(stops)}
    scale = np.array([trouble[name] for name in stops]) * random.gamma(4, 0.25, (days, 1))
    min_run = np.array([seconds for run in runs for seconds in (*run.min_run, 0)])
    calls = np.array([call for run in runs for call in run.calls])
    late_starts = random.exponential(240, (days, len(runs))) * (random.random((days, len(runs))) < 0.3)
    return Scenarios(
        probability=(1 / days,) * days,
        start_delay=Matrix(np.rint(late_starts)),
        run=Matrix(np.rint(min_run + random.exponential(9 * scale))),
        extra_dwell=Matrix(np.rint(random.exponential(6 * scale) * calls)),
    )
