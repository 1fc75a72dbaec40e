"""Tehran - Mashhad: its 50 stations, a generated timetable of 22 trains each way, and a generated history of delays.

Distances from Garmsar on follow the line's route diagram on German Wikipedia. The stations before Garmsar, the
spellings and the coordinates are approximations. Tracks, prayer rooms, speeds and calls are assumed.
"""

import csv
import tomllib
from collections.abc import Iterator, Sequence
from importlib import resources
from pathlib import Path

import numpy as np

from railplan.demo import prayer
from railplan.demo.first_draft import draft_timetable
from railplan.demo.running_log import DAYS, Runs, log_rows
from railplan.demo.simulation import Days, simulate_days
from railplan.demo.writing import Row, write_csv
from railplan.models.corridor.problem import Block, CorridorProblem, Station, Train
from railplan.prayer.windows import Place, corridor_prayers
from railplan.settings.prayer import PrayerSettings

LINE = "tehran-mashhad"

SETTINGS = f"""\
[line.{LINE}]
signalling = "absolute"
headway_s = 120

[scenarios]
count = 100
"""

_TRAINS, _EXPRESSES = 22, (0, 9, 17)
_CALLS = {
    "express": ("Semnan", "Shahrud", "Neyshabur"),
    "intercity": ("Varamin", "Garmsar", "Semnan", "Damghan", "Shahrud", "Neqab", "Neyshabur"),
}
_KMH = {"express": 160, "intercity": 120}
_DWELL_S = 180


def write(data: Path) -> None:
    with resources.files(__package__).joinpath(f"{LINE}.csv").open(encoding="utf-8") as file:
        stations = [_with_assumptions(row) for row in csv.DictReader(file)]
    write_csv(data / "network" / f"{LINE}.csv", stations)
    for number, way in enumerate((stations, stations[::-1])):
        problem = _problem(way, first_number=101 + number)
        name = f"generated-to-{way[-1]['station'].lower()}.csv"
        write_csv(data / "running_times" / name, _log(problem, np.random.default_rng(number)))


def _with_assumptions(row: Row) -> Row:
    main, sequence = row["station"] in _CALLS["intercity"], int(row["sequence"])
    room = main or sequence % 2 == 0
    crossing_s = 300 if room and not main and sequence % 6 == 0 else 0
    tracks = {"tracks": 3 if main else 2, "tracks_to_next": 2}
    return {"line": LINE, **row, **tracks, "prayer_room": int(room), "crossing_s": crossing_s}


def _problem(way: Sequence[Row], first_number: int) -> CorridorProblem:
    rules = PrayerSettings.model_validate(tomllib.loads(prayer.SETTINGS)["prayer"])
    assert rules.valid_from and rules.valid_to
    places = [Place(*(float(row[name]) if row[name] else None for name in Place._fields)) for row in way]
    problem = CorridorProblem(
        model="timetable",
        stations=tuple(
            Station(id=row["station"], tracks=row["tracks"], prayer_room=row["prayer_room"], crossing=row["crossing_s"])
            for row in way
        ),
        blocks=(Block(headway=120, signalling="absolute"),) * (len(way) - 1),
        trains=tuple(_train(way, i, str(first_number + 2 * i)) for i in range(_TRAINS)),
        prayers=corridor_prayers(places, rules.valid_from, rules.valid_to, "Asia/Tehran", rules),
    )
    return problem.model_copy(update={"reference": draft_timetable(problem)})


def _train(way: Sequence[Row], place: int, number: str) -> Train:
    train_class = "express" if place in _EXPRESSES else "intercity"
    stops = np.array([row["station"] in _CALLS[train_class] for row in way])
    km = np.abs(np.diff([float(row["km"]) for row in way]))
    min_run = np.rint(3600 * km / (0.95 * _KMH[train_class]) + 30 * (stops[:-1] | stops[1:])).astype(int)
    return Train(
        id=number,
        origin=way[0]["station"],
        train_class=train_class,
        earliest=6 * 3600 + place * 2400,
        min_run=min_run.tolist(),
        max_run=(2 * min_run).tolist(),
        min_dwell=(_DWELL_S * stops).tolist(),
    )


def _days(problem: CorridorProblem, random: np.random.Generator) -> Days:
    """Random delays: some blocks are often slow, some days are bad for every train, and incidents are rare."""
    min_run = np.array([(*train.min_run, 0) for train in problem.trains])
    shape = (DAYS, *min_run.shape)
    trouble = np.where(random.random(shape[2]) < 0.2, 0.16, 0.035)
    weather = random.lognormal(0, 0.25, (DAYS, 1, 1))
    incidents = (random.random(shape) < 0.002) * random.exponential(600, shape)
    run = min_run * (1 + weather * trouble * random.gamma(2, 0.5, shape)) + incidents
    calls = np.array([train.min_dwell for train in problem.trains]) > 0
    start_delay = (random.random(shape[:2]) < 0.4) * random.exponential(240, shape[:2])
    return Days(start_delay, run, calls * random.exponential(45, shape))


def _log(problem: CorridorProblem, random: np.random.Generator) -> Iterator[Row]:
    timetable, ran = problem.reference or (), random.random((DAYS, _TRAINS)) > 0.005
    calls = np.array([train.min_dwell for train in problem.trains]) > 0
    arrive, depart = simulate_days(problem, calls, timetable, _days(problem, random), ran)
    stations = [station.id for station in problem.stations]
    trains = [
        Runs(train.train_class, stations, calls[i].tolist(), timetable[i], arrive[:, i], depart[:, i])
        for i, train in enumerate(problem.trains)
    ]
    return log_rows(LINE, trains, ran)
