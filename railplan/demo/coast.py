"""The tutorial's project: one generated log of an invented double-track line, and nothing else."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from pathlib import Path

import numpy as np

from railplan.demo.running_log import DAYS, Runs, log_rows
from railplan.demo.simulation import Days, simulate_days
from railplan.demo.writing import Row, write_csv
from railplan.models.corridor.problem import Block, CorridorProblem, Station, Train, TrainTimes
from railplan.project.scaffold import create_project

_SETTINGS = """\
# The tutorial's project. Its running log is generated, not observed.

[project]
name = "Coast line"
generated = true
"""

_STATIONS = ("Harbour", "Quay", "Junction", "Heath", "Bridge", "Summit")
_MIN_RUN_S = (420, 600, 540, 660, 480)
_TROUBLE = (0.02, 0.03, 0.22, 0.03, 0.02)
"""By section, the share by which a run exceeds the minimum on average. The timetable ignores it."""
_SUPPLEMENT_S, _DWELL_S, _MIN_DWELL_S = 60, 60, 40
_TRAINS, _FIRST_S, _INTERVAL_S = 8, 6 * 3600, 1800


def write_example(root: Path) -> Path:
    """Makes the project, and returns the path of its log."""
    create_project(root, _SETTINGS)
    log = root / "data" / "running_times" / "generated.csv"
    write_csv(log, [*_log(1, first_number=101), *_log(-1, first_number=102)])
    return log


def _log(way: int, first_number: int) -> Iterator[Row]:
    stations, min_run, random = _STATIONS[::way], _MIN_RUN_S[::way], np.random.default_rng(first_number)
    timetable = [_times(str(first_number + 2 * i), _FIRST_S + i * _INTERVAL_S, min_run) for i in range(_TRAINS)]
    min_dwell = (0, *[_MIN_DWELL_S] * (len(stations) - 2), 0)
    problem = CorridorProblem(
        model="timetable",
        stations=tuple(Station(id=station) for station in stations),
        blocks=(Block(headway=180, signalling="headway"),) * len(min_run),
        trains=tuple(
            Train(id=t.id, origin=stations[0], earliest=0, min_run=min_run, max_run=min_run, min_dwell=min_dwell)
            for t in timetable
        ),
    )
    shape = (DAYS, _TRAINS, len(stations))
    days = Days(
        start_delay=(random.random(shape[:2]) < 0.4) * random.exponential(180, shape[:2]),
        run=np.array((*min_run, 0)) * (1 + np.array((*_TROUBLE[::way], 0)) * random.gamma(2, 0.5, shape)),
        extra_dwell=random.exponential(15, shape),
    )
    ran = random.random(shape[:2]) > 0.005
    arrive, depart = simulate_days(problem, np.ones(shape[1:], bool), timetable, days, ran)
    calls = [True] * len(stations)
    trains = [Runs("regional", stations, calls, t, arrive[:, i], depart[:, i]) for i, t in enumerate(timetable)]
    return log_rows("Coast", trains, ran)


def _times(number: str, start: int, min_run: Sequence[int]) -> TrainTimes:
    depart = list(accumulate((run + _SUPPLEMENT_S + _DWELL_S for run in min_run), initial=start))
    arrive = [start, *(time - _DWELL_S for time in depart[1:])]
    return TrainTimes(id=number, arrive=tuple(arrive), depart=(*depart[:-1], arrive[-1]))
