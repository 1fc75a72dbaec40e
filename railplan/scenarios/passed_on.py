"""How much delay a late train passed to each train that it held."""

import numpy as np
import pyarrow as pa

from railplan.models.solving.arrays import Floats, Ints
from railplan.scenarios.history import History, Timetable
from railplan.scenarios.knock_on import CAUSES, Held, Holds
from railplan.scenarios.paths import Paths
from railplan.scenarios.samples import coalesce, where

_LEAST_S = 30


def passed_cases(timetable: Timetable, history: History, paths: Paths, held: Held, ready: Floats) -> pa.Table:
    """A held train is passed what it lost there, up to the other's delay. One step of the log may be only rounding."""
    stop, sequence, today_s = history.stop, timetable["stop_sequence"], timetable["depart_s"]

    def late(rows: Ints, *, leaving: bool) -> Floats:
        """Where the log has no planned time, today's serves for a run that starts as today's train does."""
        origin = rows - sequence[stop[rows]] + 1
        as_today = where(history.planned_depart[origin] == today_s[stop[origin]], today_s[stop[rows]])
        planned = [history.planned_arrive[rows], history.planned_depart[rows]][:: -1 if leaving else 1]
        return np.maximum((paths.depart if leaving else paths.arrive)[rows] - coalesce(*planned, as_today), 0)

    at_station, on_the_way = held.at_stations.row, held.on_sections.row
    stood_s = late(at_station, leaving=True) - np.where(history.first[at_station], 0, late(at_station, leaving=False))
    lost_s = np.append(
        np.minimum(stood_s, paths.depart[at_station] - ready[at_station]),
        late(on_the_way + 1, leaving=False) - late(on_the_way, leaving=True),
    )
    holds = Holds._make(map(np.append, held.at_stations, held.on_sections))
    theirs_s = np.where(holds.by_leaving, late(holds.other, leaving=True), late(holds.other, leaving=False))
    passed_s = np.round(np.minimum(lost_s, theirs_s))
    kept = (passed_s >= _LEAST_S) & (passed_s > history.resolution_s[holds.row])
    rows = holds.row[kept]
    return pa.table(
        {
            "stop": stop[rows],
            "from_stop": stop[holds.other[kept]],
            "cause": pa.array(CAUSES).take(holds.cause[kept]),
            "day": history.date[rows].astype("datetime64[D]"),
            "passed_s": passed_s[kept].astype(np.int64),
        }
    )
