"""Unpivots a train-by-station sheet into timetable rows: one for each train and station that has a time."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from railplan.errors import BadInput
from railplan.ingest.effects import option
from railplan.ingest.grids.grid import Grid, find_grid, is_plausible, orientation_score
from railplan.ingest.grids.words import PASS_MARK, days_in, is_blank, meaning_of, stated
from railplan.ingest.sheets import SET_ASIDE, Sheet, sheet_of
from railplan.notation import day_kinds
from railplan.notation.clock import DAY_S, clock
from railplan.settings.sources import Source

MAX_CELLS = 2_000_000
_OF_TRAINS = ("line", "day_kind", "train_class", "unit")
_HEADER = (*_OF_TRAINS, "train", "sequence", "station", "planned_arrival", "planned_departure", "passes")
_CLEAR_ORIENTATION = 0.3


def grid_sheet(sheet: Sheet, source: Source) -> Sheet | None:
    """The sheet's stops, if it is laid out by train and station."""
    transposed = source.stations == "down" if source.stations else _is_transposed(sheet.head)
    if transposed is None:
        return None
    rows = _all_rows(sheet)
    grid = find_grid(rows, transposed) or (find_grid(rows, transposed, bare=True) if source.stations else None)
    if grid is None:
        return None
    _require_one_table(grid)
    return _stops_sheet(sheet, grid, source)


def _is_transposed(head: list[list[str]]) -> bool | None:
    grids = [grid for transposed in (False, True) if (grid := find_grid(head, transposed)) and is_plausible(grid)]
    headed = [grid for grid in grids if grid.transposed and "station" in map(meaning_of, grid.cells[grid.header])]
    likely = [
        grid
        for grid in grids
        if orientation_score(grid) >= _CLEAR_ORIENTATION and (len(grid.stations) > 2 or (grid.transposed and headed))
    ]
    if len(chosen := likely or headed) == 1:
        return chosen[0].transposed
    if any(len(grid.stations) > 2 for grid in grids):
        raise BadInput(
            'its labels do not tell trains from stations; set `stations = "down"` or `"across"` in its [[source]]'
        )
    return None


def _all_rows(sheet: Sheet) -> list[list[str]]:
    width, rows = max(map(len, sheet.head)), list[list[str]]()
    for batch in sheet.batches(0, width):
        if (len(rows) + len(batch.rows)) * width > MAX_CELLS:
            raise BadInput(f"a train-by-station sheet may have at most {MAX_CELLS:,} cells; split it")
        rows += map(list, zip(*(batch.text(column).to_pylist() for column in range(len(batch.columns))), strict=True))
    return rows


def _require_one_table(grid: Grid) -> None:
    if station := grid.repeated_station():
        row = grid.row_in_file(grid.header, station.columns[0])
    elif (second := grid.second_header()) is not None:
        row = grid.row_in_file(second, grid.stations[0].columns[0])
    else:
        return
    raise BadInput(f"row {row} names stations for a second time; give each direction or table a sheet of its own")


def _stops_sheet(sheet: Sheet, grid: Grid, source: Source) -> Sheet:
    titles = _titles(grid)
    days = stated("day_kind", titles) or next(filter(None, map(days_in, (sheet.name, *reversed(titles)))), "")
    general = {"line": stated("line", titles), "day_kind": days}
    labels = {field: grid.labels(field) or [""] * len(grid.trains) for field in _OF_TRAINS}
    rows: list[Sequence[str]] = [_HEADER]
    numbers, faults = [1], []
    for n, (train, name) in enumerate(zip(grid.trains, _train_names(grid), strict=True)):
        about = {field: labels[field][n] or general.get(field, "") for field in _OF_TRAINS}
        about["day_kind"] = days_in(about["day_kind"]) or about["day_kind"]
        reason = None if grid.runs_one_way(train) else "times_out_of_order"
        for sequence, (row, *stop) in enumerate(_stops(grid, train), 1):
            if reason:
                faults.append({"row": row, "reason": reason, "detail": name})
            else:
                rows.append((*about.values(), name, str(sequence), *map(str, stop)))
                numbers.append(int(row))
    stops = sheet_of(sheet.name, rows, numbers)
    direction = "down" if grid.transposed else "across"
    shape = f"{len(grid.trains):,} trains at {len(grid.stations):,} stations, which run {direction}"
    stops.read_as = sheet.read_as | {"layout": shape}
    stops.notes, stops.set_aside = list(sheet.notes), pa.Table.from_pylist(faults, SET_ASIDE)
    stops.effects = sheet.effects | {option("stations")}
    if stray := grid.stray_times():
        row, cell = stray[0]
        stops.notes.append(f"{len(stray):,} times fit no train and station, and were not read: {cell!r} in row {row}.")
    if not days and not any(labels["day_kind"]) and "day_kind" not in source.columns:
        taken = f"{day_kinds.DAILY}, or for the days that the other sheets leave" if sheet.name else day_kinds.DAILY
        stops.notes.append(f"It names no days, so it is {taken}. Otherwise map `day_kind` in a [[source]].")
    return stops


def _titles(grid: Grid) -> list[str]:
    """The cells above the table."""
    lines: Sequence[Sequence[str]] = grid.cells[: grid.header]
    if grid.transposed:
        lines = list(zip(*grid.cells, strict=True))[: grid.stations[0].columns[0]]
    return [cell for line in lines if sum(map(_has_letters, line)) <= 3 for cell in line if _has_letters(cell)]


def _has_letters(cell: str) -> bool:
    return any(map(str.isalpha, cell))


def _train_names(grid: Grid) -> list[str]:
    """An unnamed train is named by its origin and time. An unlabelled column of 1, 2, 3 is not taken as names."""
    names = grid.train_names() or [""] * len(grid.trains)
    counting = names[0] == "1" and all(
        name.isdecimal() and len(name) < 6 and int(name) < 2 * len(names) for name in names
    )
    if counting and not grid.labels("train"):
        names = [""] * len(names)
    return [name or _origin_and_time(grid, train) for train, name in zip(grid.trains, names, strict=True)]


def _origin_and_time(grid: Grid, train: int) -> str:
    timed = (
        station
        for station in grid.stations[:: grid.direction(train)]
        if not np.isnan(grid.times[train, station.columns]).all()
    )
    origin = next(timed)
    return f"{origin.name} {clock(np.nanmax(grid.times[train, origin.columns]))}"


def _stops(grid: Grid, train: int) -> Iterator[tuple[int, str, str, str, str]]:
    """The row in the file, the station, the arrival, the departure, and whether the train passes."""
    for station in grid.stations[:: grid.direction(train)]:
        if filled := [column for column in station.columns if not is_blank(grid.cells[train][column])]:
            passes = len(station.columns) == 2 and grid.cells[train][station.columns[0]] == PASS_MARK
            row = grid.row_in_file(train, filled[0])
            yield row, station.name, *_times(grid, train, filled), "yes" if passes else "no"


def _times(grid: Grid, train: int, columns: list[int]) -> tuple[str, str]:
    """The earlier time is the arrival, in either direction. Unreadable cells are passed on, to be rejected later."""
    first, last = grid.times[train, [columns[0], columns[-1]]]
    if np.isnan(first) or np.isnan(last):
        return grid.cells[train][columns[0]], grid.cells[train][columns[-1]]
    return (clock(first), clock(last)) if (last - first) % DAY_S < DAY_S / 2 else (clock(last), clock(first))
