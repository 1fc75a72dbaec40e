"""The demo's generated runs as the rows of a running log, in whole minutes."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from railplan.demo.writing import Row
from railplan.models.network.problem import TrainTimes
from railplan.models.solving.arrays import Flags, Floats
from railplan.notation.clock import DAY_S, clock

DAYS = 60

_LAST_DAY = date(2025, 3, 20)
_CLOCKS = [clock(second) for second in range(0, DAY_S, 60)]


class Runs(NamedTuple):
    """One train on every day. ``arrive`` and ``depart`` are by day and stop."""

    train_class: str | None
    stations: Sequence[str]
    calls: Sequence[bool]
    planned: TrainTimes
    arrive: Floats
    depart: Floats


def log_rows(line: str, trains: Sequence[Runs], ran: Flags) -> Iterator[Row]:
    """``ran`` is by day and train."""
    for day, i in np.ndindex(ran.shape):
        train, planned, last = trains[i], trains[i].planned, len(trains[i].stations) - 1
        arrived, left = train.arrive[day].tolist(), train.depart[day].tolist()
        run = {"service_date": _LAST_DAY - timedelta(DAYS - 1 - day), "line": line, "train": planned.id}
        for k, station in enumerate(train.stations):
            yield run | {
                "train_class": train.train_class,
                "station": station,
                "planned_arrival": shown(planned.arrive[k], k > 0),
                "planned_departure": shown(planned.depart[k], k < last),
                "actual_arrival": shown(arrived[k], ran[day, i] and k > 0),
                "actual_departure": shown(left[k], ran[day, i] and k < last),
                "passes": int(0 < k < last and not train.calls[k]),
                "cancelled": int(not ran[day, i]),
            }


def shown(second: float, when: object) -> str:
    return _CLOCKS[int(second) % DAY_S // 60] if when else ""
