"""Converts between warehouse tables and the count and trip matrices of the estimator."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from railplan.demand.balancing import Array
from railplan.demand.days import Day
from railplan.demand.estimator import Counts
from railplan.errors import BadInput
from railplan.warehouse.workspace import Workspace

_COMPLETE_SHARE = 0.9
"""An observed OD with less than this share of the day's entries is treated as a sample."""
_MAX_PERIOD_BOUNDARIES = 150
_MAX_CELLS = 100_000_000
_ROUNDING_SCALE = 10_000
_ROWS_IN_A_PART = 2_000_000


class GateData:
    """The gate counts and observed trips, on common axes of days, periods and stations."""

    def __init__(self, work: Workspace) -> None:
        work.prepare("derived/recorded_days", complete=_COMPLETE_SHARE)
        work.prepare("derived/gate_stations")
        work.prepare(
            "derived/period_shares", most_edges=_MAX_PERIOD_BOUNDARIES, period_s=60 * work.settings.demand.period_min
        )
        self.days = {Day(row["service_date"], row["days"]): row for row in work.records("recorded_days")}
        stations = [row["station"] for row in work.records("gate_stations")]
        periods = np.array(sorted(work.table("period_shares").select("start_s, end_s").distinct().fetchall()), float)
        self._shape = (len(periods), len(stations), len(stations))
        if np.prod(self._shape) > _MAX_CELLS:
            raise BadInput(
                f"{len(stations):,} stations in {len(periods)} periods make more than {_MAX_CELLS:,} OD cells to "
                "estimate for each day. Use longer periods, or keep only the rail stations with `keep` in [[source]]"
            )
        cells = _columns(work.query("derived/count_cells").to_arrow_table())
        counted = np.full((2, len(self.days), len(periods), len(stations)), np.nan)
        counted[:, cells["day"], cells["period"], cells["place"]] = cells["entries"], cells["exits"]
        self.counts = Counts(list(self.days), periods, stations, *counted)
        self._known = _columns(work.query("derived/trip_cells", stations=len(stations)).to_arrow_table())
        self._first_cells = np.searchsorted(self._known["day"], np.arange(len(self.days) + 1))

    def known(self, day: Day, column: str = "passengers") -> Array:
        """A day's observed trips by period, origin and destination. The column ``seen`` excludes unpaired taps."""
        number = self.days[day]["day"]
        own = slice(*self._first_cells[number : number + 2])
        cells = np.bincount(self._known["cell"][own], self._known[column][own], int(np.prod(self._shape)))
        return cells.reshape(self._shape).astype(float, copy=False)


class TripWriter:
    """Writes trip matrices to a table in batches, so that memory does not grow with the number of days."""

    def __init__(self, work: Workspace, table: str, periods: Array, stations: Sequence[str]) -> None:
        self._work, self._table = work, table
        self._periods, self._stations = periods.astype(np.int32), pa.array(stations, pa.string())
        self._buffer: list[pa.Table] = []

    def add(self, trips: Array, **constant: Any) -> None:
        kept = rounded(trips)
        period, origin, destination = np.nonzero(kept)
        columns = {
            "period_start_s": self._periods[period, 0],
            "period_end_s": self._periods[period, 1],
            "origin": pa.DictionaryArray.from_arrays(origin.astype(np.int32), self._stations),
            "destination": pa.DictionaryArray.from_arrays(destination.astype(np.int32), self._stations),
            "passengers": kept[period, origin, destination],
        }
        first = np.zeros(len(period), np.int8)
        columns |= {name: pa.DictionaryArray.from_arrays(first, [value]) for name, value in constant.items()}
        self._buffer.append(pa.table(columns))
        if sum(map(len, self._buffer)) >= _ROWS_IN_A_PART:
            self.flush()

    def flush(self) -> None:
        if self._buffer:
            self._work.write(self._table, pa.concat_tables(self._buffer))
            self._buffer = []


def rounded(trips: Array) -> Array:
    """Round to four decimals, carrying each cell's remainder to the next, so that many small flows keep their sum."""
    by_pair = trips.transpose(1, 2, 0)
    running = np.rint(by_pair.cumsum() * _ROUNDING_SCALE)
    return (np.diff(running, prepend=0) / _ROUNDING_SCALE).reshape(by_pair.shape).transpose(2, 0, 1)


def _columns(table: pa.Table) -> Mapping[str, Any]:
    return {name: table[name].to_numpy() for name in table.column_names}
