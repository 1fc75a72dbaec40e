"""Takes single impossible times out of logged runs, so that one bad time does not cost the whole run.

A run with many such times is left as it is, and is rejected later as a whole.
"""

import math
import statistics
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from railplan.ingest.shapes import SIDES
from railplan.notation.clock import clock

PLAUSIBLE_TIMES = {"step_back_s": 180, "most_early_s": 2 * 3600, "most_late_s": 10 * 3600}
"""Times that are rounded to the minute, or taken at close timing points, may go back a little without being wrong."""
_STOPS_PER_BAD_ONE = 3
_NEIGHBOURS = 3
_LONGEST_RUN = 2000
_NAMED = ("file", "row", "station", "train", "service_date")


def drop_bad_times(stops: pa.Table) -> tuple[pa.Table, list[dict[str, Any]]]:
    """The stops without their impossible times, and an entry of ``rejected_rows`` for each row that lost one.

    ``stops`` has the columns of ``logged_stops``, run by run and in order.
    """
    run_ids = stops["run_id"].to_numpy()
    runs = np.repeat(np.cumsum(np.r_[False, run_ids[1:] != run_ids[:-1]]), 2)[: 2 * len(stops)]
    times = {status: _in_turn(stops, status) for status in ("planned", "actual")}
    lost: dict[int, list[str]] = {}
    for status, own in times.items():
        bad = sorted(_bad_times(runs, own, times["actual"] - times["planned"], is_plan=status == "planned"))
        for event, seconds in zip(bad, own[bad].tolist(), strict=True):
            lost.setdefault(event // 2, []).append(f"{status}_{SIDES[event % 2]} {clock(seconds)}")
        own[bad] = np.nan
        for n, side in enumerate(SIDES if bad else ()):
            column = pa.array(own[n::2], from_pandas=True).cast(pa.int32())
            stops = stops.set_column(stops.column_names.index(name := f"{status}_{side}_s"), name, column)
    rows = np.array(sorted(lost), np.int64)
    entries = [
        {
            "file": stop["file"],
            "row": stop["row"],
            "reason": "impossible_time_dropped",
            "detail": f"{' and '.join(lost[n])} at {stop['station']}, of {stop['train']} on {stop['service_date']}",
        }
        for n, stop in zip(rows.tolist(), stops.select(_NAMED).take(rows).to_pylist(), strict=True)
    ]
    has_lost = np.bincount(rows, minlength=len(stops)) > 0
    return stops.append_column("lost_time", pa.array(has_lost)), entries


def _in_turn(stops: pa.Table, status: str) -> np.ndarray:
    """Each stop's arrival and then its departure, with NaN for no time."""
    return np.column_stack([stops[f"{status}_{side}_s"].cast(pa.float64()).to_numpy() for side in SIDES]).ravel()


def _bad_times(runs: np.ndarray, times: np.ndarray, delays: np.ndarray, is_plan: bool) -> Iterator[int]:
    step_back_s = PLAUSIBLE_TIMES["step_back_s"] * (2 if is_plan else 1)
    extreme = (delays < -PLAUSIBLE_TIMES["most_early_s"]) | (delays > PLAUSIBLE_TIMES["most_late_s"])
    extreme &= not is_plan
    # Each run is lifted above the one before, so that one running maximum serves all of them.
    lifted = times + runs * 1e8
    suspects = runs[extreme | (np.fmax.accumulate(lifted) - lifted > step_back_s)]
    timed = np.flatnonzero(np.isin(runs, suspects) & ~np.isnan(times))
    for events in np.split(timed, np.flatnonzero(np.diff(runs[timed])) + 1):
        if 0 < len(events) <= _LONGEST_RUN:
            sound = events[~extreme[events]]
            out_of_order = sound[_out_of_order(times[sound], delays[sound], step_back_s)]
            bad = events[extreme[events]].tolist() + out_of_order.tolist()
            # A stop counts once, as its two times are often one reading.
            are_few = _STOPS_PER_BAD_ONE * len({event // 2 for event in bad}) <= len(set((events // 2).tolist()))
            if are_few and (not is_plan or _are_mistyped(delays[bad], delays[events], step_back_s)):
                yield from bad


def _are_mistyped(delays: np.ndarray, of_run: np.ndarray, step_back_s: int) -> bool:
    """Whether the actual times contradict these planned times. If not, it is their stops that are out of place."""
    return not np.isnan(delays).any() and bool((abs(delays - np.nanmedian(of_run)) > step_back_s).all())


def _out_of_order(times: np.ndarray, delays: np.ndarray, step_back_s: int) -> list[int]:
    """Times without which the rest are in order: in turn, the one that contradicts most others.

    Of those that contradict equally many, it is the one whose delay is least like its neighbours'.
    """

    def oddness(event: int) -> tuple[float, int]:
        near = [one for one in listed[max(event - _NEIGHBOURS, 0) : event + _NEIGHBOURS + 1] if not math.isnan(one)]
        return 0 if math.isnan(listed[event]) else abs(listed[event] - statistics.median(near)), event

    listed, places = delays.tolist(), np.arange(len(times))
    clashes = (times[:, None] > times + step_back_s) & (places[:, None] < places)
    clashes = clashes | clashes.T
    counts, bad = clashes.sum(axis=1), []
    while most := max(counts.tolist(), default=0):
        worst, *tied = (counts == most).nonzero()[0].tolist()
        bad.append(worst := max(worst, *tied, key=oddness) if tied else worst)
        counts -= clashes[worst]
        counts[worst], clashes[:, worst] = 0, False
    return bad
