"""The time that a timetable adds to its trains' least running times and dwells."""

from collections.abc import Iterator, Sequence
from typing import Any

from railplan.models.network.problem import NetworkProblem, Train, TrainTimes
from railplan.planning.network.today import Network


def supplement_rows(start: Network, timetable: Sequence[TrainTimes], trains: range) -> Iterator[dict[str, Any]]:
    """Rows of ``supplements``, in which ``start`` is the parent."""
    for i in trains:
        train, columns = start.problem.trains[i], {}
        for whose, times in (("", timetable[i]), ("parent_", start.times[i])):
            columns[f"{whose}run_supplement_s"], columns[f"{whose}dwell_supplement_s"] = supplements(
                start.problem, train, times
            )
        for j, station in enumerate(train.stations[:-1]):
            stop = {"train": start.members[i].name, "stop_sequence": j + 1, "station": station}
            yield stop | {name: values[j] for name, values in columns.items()}


def supplements(problem: NetworkProblem, train: Train, times: TrainTimes) -> tuple[list[int], list[int]]:
    """On each of the train's sections, and at each of its stations. A prayer is part of the least dwell."""
    least = list(train.min_dwell)
    for prayer in problem.prayers:
        if station := times.prayer_stops.get(prayer.id):
            j, crossing = (
                train.stations.index(station, 1),
                next(s.crossing for s in problem.stations if s.id == station),
            )
            least[j] = max(least[j], prayer.stop + crossing)
    runs = [run - fastest for run, fastest in zip(times.runs, train.min_run, strict=True)]
    return runs, [dwell - shortest for dwell, shortest in zip(times.dwells, least, strict=True)]
