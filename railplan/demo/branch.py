"""Mashhad - Sarakhs: a single-track branch that shares the main line as far as Fariman.

The stations are named after places on the real branch. Their distances, the loops, the speeds and the delays are all
assumed, and the timetable and the log are generated.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from railplan.demo.running_log import DAYS, Runs, log_rows, shown
from railplan.demo.writing import Row, write_csv
from railplan.models.network.problem import Link, NetworkProblem, Section, Station, Train, TrainTimes

LINE = "mashhad-sarakhs"

_HEADWAY_S = 120

SETTINGS = f"""\
# A single-track branch. Its distances and loops in data/network/{LINE}.csv are assumed, as are these limits.
# Its timetable and its log are generated.
[line.{LINE}]
signalling = "absolute"
headway_s = {_HEADWAY_S}
"""


class _Stop(NamedTuple):
    """The times are an outbound train's, in minutes from Mashhad."""

    station: str
    km: int
    total_tracks: int | None
    arrive: int
    depart: int


_ROUTE = (
    _Stop("Mashhad", 0, None, 0, 0),
    _Stop("Salam", 20, None, 14, 14),
    _Stop("Fariman", 38, None, 27, 29),
    _Stop("Motahari", 52, 1, 40, 41),
    _Stop("Azadegan", 70, 2, 55, 61),
    _Stop("Makhtumqoli", 86, 1, 74, 75),
    _Stop("Marzdaran", 100, 2, 86, 87),
    _Stop("Robat Sharaf", 116, 2, 100, 106),
    _Stop("Gonbadli", 140, 1, 125, 126),
    _Stop("Sarakhs", 160, 3, 142, 142),
)
_JUNCTION = 2
_FIRST_MIN, _INTERVAL_MIN = 300, 90
_MIRROR_MIN = 148
"""An inbound train is an outbound one mirrored about this minute. It lies one or two half intervals from the middle
of the long stops at Azadegan and Robat Sharaf, so trains meet there."""
_WORKINGS = {
    "S1": ((0, "out"), (0, "in")),
    "S2": ((-1, "in"), (12, "out")),
    **{f"S{2 + first}": [(slot, way) for slot in range(first, 11, 3) for way in ("out", "in")] for first in (1, 2, 3)},
}
"""Each unit's trains, by their slot in the interval and their direction."""
_THROUGH_UNITS = ("S1", "S2")
"""These run to and from Mashhad, at hours when no main-line train goes their way. The rest turn at Fariman."""
_KMH, _STOPPING_S, _DWELL_S, _TURN_ROUND_S = 95, 40, 40, 420


def write(data: Path) -> None:
    problem, units = timetable()
    write_csv(data / "network" / f"{LINE}.csv", _network_rows())
    write_csv(data / "timetable" / f"generated-{LINE}.csv", _timetable_rows(problem, units))
    write_csv(data / "running_times" / f"generated-{LINE}.csv", _log(problem, np.random.default_rng(2)))


def timetable() -> tuple[NetworkProblem, dict[str, str]]:
    """The branch with its timetable as the reference, and each train's unit."""
    workings = {
        unit: [_train(slot, way, _ROUTE[0 if unit in _THROUGH_UNITS else _JUNCTION :]) for slot, way in slots]
        for unit, slots in _WORKINGS.items()
    }
    trains, times = zip(*(one for working in workings.values() for one in working), strict=True)
    problem = NetworkProblem(
        stations=tuple(Station(id=stop.station, total_tracks=stop.total_tracks) for stop in _ROUTE),
        sections=tuple(
            Section(between=(here.station, there.station), tracks=2 if k < _JUNCTION else 1, headway=_HEADWAY_S)
            for k, (here, there) in enumerate(pairwise(_ROUTE))
        ),
        trains=trains,
        links=tuple(
            Link(arriving=came.id, departing=goes.id, least=_TURN_ROUND_S)
            for working in workings.values()
            for (came, _), (goes, _) in pairwise(working)
        ),
        reference=times,
    )
    return problem, {train.id: unit for unit, working in workings.items() for train, _ in working}


def _train(slot: int, way: str, stops: Sequence[_Stop]) -> tuple[Train, TrainTimes]:
    if way == "in":
        stops = [s._replace(arrive=2 * _MIRROR_MIN - s.depart, depart=2 * _MIRROR_MIN - s.arrive) for s in stops[::-1]]
    name, starts = str(703 + 2 * slot + (way == "in")), _FIRST_MIN + _INTERVAL_MIN * slot
    arrive, depart = [60 * (starts + s.arrive) for s in stops], [60 * (starts + s.depart) for s in stops]
    calls = (True, *(stop.depart > stop.arrive for stop in stops[1:-1]), True)
    train = Train(
        id=name,
        train_class="regional",
        stations=tuple(stop.station for stop in stops),
        calls=calls,
        min_run=tuple(3600 * abs(b.km - a.km) // _KMH + _STOPPING_S for a, b in pairwise(stops)),
        min_dwell=(0, *(_DWELL_S * call for call in calls[1:-1]), 0),
    )
    return train, TrainTimes(id=name, arrive=(depart[0], *arrive[1:]), depart=(*depart[:-1], arrive[-1]))


def _network_rows() -> Iterator[Row]:
    """The main line's file describes the stations that the two share."""
    for k, stop in enumerate(_ROUTE):
        tracks_to_next = None if stop is _ROUTE[-1] else 2 if k < _JUNCTION else 1
        place = {"line": LINE, "sequence": k + 1, "station": stop.station, "km": stop.km}
        yield place | {"total_tracks": stop.total_tracks, "tracks_to_next": tracks_to_next}


def _timetable_rows(problem: NetworkProblem, units: dict[str, str]) -> Iterator[Row]:
    for train, times in zip(problem.trains, problem.reference or (), strict=True):
        run = {"line": LINE, "train": train.id, "train_class": train.train_class, "unit": units[train.id]}
        for k, (station, calls) in enumerate(zip(train.stations, train.calls or (), strict=True)):
            yield run | {
                "station": station,
                "planned_arrival": shown(times.arrive[k], k > 0),
                "planned_departure": shown(times.depart[k], k < len(train.min_run)),
                "passes": int(not calls),
            }


def _log(problem: NetworkProblem, random: np.random.Generator) -> Iterator[Row]:
    """Each train has random delays of its own, and the replay passes them on at meets and turn-rounds."""
    from railplan.models.network.replay import Days, replay

    min_run = np.array([run for train in problem.trains for run in (*train.min_run, 0)])
    stations = [station for train in problem.trains for station in train.stations]
    calls = np.array([dwell > 0 for train in problem.trains for dwell in train.min_dwell])
    by_stop, by_train = (DAYS, len(stations)), (DAYS, len(problem.trains))
    trouble = np.where(np.isin(stations, ("Marzdaran", "Robat Sharaf")), 0.16, 0.04)
    weather = random.lognormal(0, 0.25, (DAYS, 1))
    incidents = (random.random(by_stop) < 0.006) * random.exponential(600, by_stop)
    days = Days(
        start_delay=(random.random(by_train) < 0.3) * random.exponential(180, by_train),
        run=min_run * (1 + weather * trouble * random.gamma(2, 0.5, by_stop)) + incidents,
        extra_dwell=calls * random.exponential(20, by_stop),
    )
    ran, planned = random.random(by_train) > 0.005, problem.reference or ()
    actual = replay(problem, planned, days, ran)
    trains = [
        Runs(train.train_class, train.stations, train.calls or (), times, actual.arrive[:, a:b], actual.depart[:, a:b])
        for train, times, (a, b) in zip(problem.trains, planned, pairwise(problem.first_stops()), strict=True)
    ]
    return log_rows(LINE, trains, ran)
