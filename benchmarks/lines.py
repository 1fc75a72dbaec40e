"""Single-track lines as a planner's files, generated or SINTEF's, and the conflicts of a timetable on their track."""

import csv
import sys
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import duckdb

from benchmarks import judges
from benchmarks.harness import Size, data_set, measure, scratch
from railplan.demo.writing import Row, write_csv
from railplan.models.network import checker
from railplan.models.network.instances import two_way_line
from railplan.models.network.problem import NetworkProblem, Section, Station, Train, TrainTimes
from railplan.models.network.replay import Days, replay

SINTEF_LINES = ("a", "a-with-conflicts", "b")

_FIRST_DAY = date(2025, 1, 6)
_PUBLISHED = """
    SELECT train, list(station ORDER BY stop_sequence), list(arrive_s ORDER BY stop_sequence),
        list(depart_s ORDER BY stop_sequence)
    FROM plans WHERE model = $model GROUP BY train ORDER BY train
"""


class Line(NamedTuple):
    name: str
    network: Path
    timetable: Path
    log: Path

    def stations(self) -> list[dict[str, str]]:
        with self.network.open(encoding="utf-8") as file:
            return sorted(csv.DictReader(file), key=lambda row: int(row["sequence"]))

    def conflicts(self, database: duckdb.DuckDBPyConnection, model: str) -> dict[str, list[str]]:
        """What each judge finds in that model's rows of the view ``plans``. They always have the true track."""
        trains, times = [], []
        for name, stations, arrive, depart in database.execute(_PUBLISHED, {"model": model}).fetchall():
            no_least = (0,) * len(stations)
            trains.append(Train(id=name, stations=stations, min_run=no_least[1:], min_dwell=no_least))
            times.append(TrainTimes(id=name, arrive=arrive, depart=depart))
        rows = self.stations()
        problem = NetworkProblem(
            stations=[Station(id=row["station"], total_tracks=int(row["total_tracks"])) for row in rows],
            sections=[
                Section(between=(here["station"], there["station"]), tracks=int(here["tracks_to_next"]))
                for here, there in pairwise(rows)
            ],
            trains=trains,
            reference=times,
        )
        found = {judges.CHECKER: [fault.sentence for fault in checker.conflicts(problem, times)]}
        if referee := judges.referee("track"):
            with scratch() as folder:
                write_csv(path := folder / "timetable.csv", _timetable_rows(problem, times))
                said = measure(sys.executable, referee, self.network, path, allow=(0, 1)).output
            verdict, *faults = said.splitlines()
            found[referee.name] = faults if verdict.endswith("faults") else [verdict, *faults]
        return found


def sintef_line(name: str) -> Line:
    """Only line ``a`` has a log."""
    files = [f"{name}/{file}" for file in ("network.csv", "timetable.csv", "generated-log.csv.gz")]
    folder = data_set("single-track", *(files if name == "a" else files[:2]))
    return Line(name, *(folder / file for file in files))


def generated_line(folder: Path, size: Size) -> Line:
    """As large as SINTEF's line a. Its log is the replay of its timetable through 90 generated days."""
    problem = two_way_line(1, *size.pick((6, 7, 20), (42, 31, 90))).model_copy(update={"links": ()})
    line = Line("generated", folder / "network.csv", folder / "timetable.csv", folder / "generated-log.csv")
    write_csv(line.network, _network_rows(problem))
    write_csv(line.timetable, _timetable_rows(problem, problem.reference))
    write_csv(line.log, _log_rows(problem))
    return line


def _network_rows(problem: NetworkProblem) -> Iterator[Row]:
    onward = {section.between[0]: section.tracks for section in problem.sections}
    for number, station in enumerate(problem.stations, 1):
        tracks = {"total_tracks": station.total_tracks, "tracks_to_next": onward.get(station.id)}
        yield {"line": "A", "sequence": number, "station": station.id, **tracks}


def _timetable_rows(problem: NetworkProblem, times: Sequence[TrainTimes]) -> Iterator[Row]:
    for train, own in zip(problem.trains, times, strict=True):
        for k, station in enumerate(train.stations):
            planned = _times("planned", own.arrive[k], own.depart[k], k, train)
            yield {"line": "A", "train": train.id, "station": station, **planned}


def _log_rows(problem: NetworkProblem) -> Iterator[Row]:
    days, planned = problem.scenarios, list(_timetable_rows(problem, problem.reference))
    actual = replay(problem, problem.reference, Days(days.start_delay.values, days.run.values, days.extra_dwell.values))
    stops = [(k, train) for train in problem.trains for k in range(len(train.stations))]
    for day, (arrivals, departures) in enumerate(zip(actual.arrive.tolist(), actual.depart.tolist(), strict=True)):
        for row, stop, arrive, depart in zip(planned, stops, arrivals, departures, strict=True):
            yield {"service_date": _FIRST_DAY + timedelta(day), **row, **_times("actual", arrive, depart, *stop)}


def _times(kind: str, arrive: float, depart: float, stop: int, train: Train) -> Row:
    return {
        f"{kind}_arrival": _to_the_second(arrive) if stop else "",
        f"{kind}_departure": _to_the_second(depart) if stop < len(train.min_run) else "",
    }


def _to_the_second(time: float) -> str:
    minutes, seconds = divmod(round(time), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
