"""Locates the stations, trains and times in a sheet. One with stations down is transposed, so that trains are rows."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from railplan.ingest.grids.words import event_of, is_about_time, is_blank, meaning_of, seconds_of, station_of
from railplan.notation.clock import DAY_S
from railplan.notation.names import name_key

_LONGEST_RUNNING_TIME_S = 3600
_MAX_LABEL_LINES = 60


@dataclass
class StationColumns:
    """A station, and the columns of its times: one, or an arrival and a departure."""

    name: str
    columns: list[int]


class Grid(NamedTuple):
    cells: list[list[str]]
    times: np.ndarray
    """In seconds; NaN where a cell is not a time."""
    transposed: bool
    header: int
    """The row of the stations' names."""
    stations: list[StationColumns]
    trains: list[int]

    def row_in_file(self, train: int, column: int) -> int:
        return (column if self.transposed else train) + 1

    def labels(self, meaning: str) -> list[str] | None:
        """Each train's cell under a label such as `Unit`."""
        for line in reversed(self.cells[: self.trains[0]]):
            if found := [column for column, cell in enumerate(line) if meaning_of(cell) == meaning]:
                return [self.cells[train][found[0]] for train in self.trains]
        return None

    def train_names(self) -> list[str] | None:
        """The column labelled as the train, or else the column left of the times with the most distinct values."""
        if (named := self.labels("train")) and any(named):
            return named
        before = [
            c for c in range(self.stations[0].columns[0]) if meaning_of(self.cells[self.header][c]) in (None, "station")
        ]
        columns = [[self.cells[train][column] for train in self.trains] for column in before]
        best = max(columns, key=lambda cells: len(set(cells) - {""}), default=[])
        return best if 2 * len(set(best) - {""}) > len(best) else None

    def steps(self, train: int) -> np.ndarray:
        """The time from each of a train's stations to the next in sheet order, wrapped to within 12 hours."""
        times = (self.times[train, station.columns] for station in self.stations)
        known = [one[~np.isnan(one)][0] for one in times if not np.isnan(one).all()]
        return (np.diff(known) + DAY_S / 2) % DAY_S - DAY_S / 2

    def runs_one_way(self, train: int) -> bool:
        """Whether the times never go back. A step back of six hours or more is taken as a long wait past midnight."""
        steps = self.steps(train) * self.direction(train)
        return bool(steps.any()) and not ((steps < 0) & (steps > -DAY_S / 4)).any()

    def direction(self, train: int) -> int:
        """1 for a train that runs in the sheet's station order, and -1 for one that runs against it."""
        steps = self.steps(train)
        return -1 if np.sign(steps[abs(steps) < DAY_S / 4]).sum() < 0 else 1

    def stray_times(self) -> list[tuple[int, str]]:
        """Cells below the header that look like times of day but belong to no train's stop, each with its row."""
        stray = ~(self.times < _LONGEST_RUNNING_TIME_S)
        stray[: self.header + 1] = False
        stray[np.ix_(self.trains, [column for station in self.stations for column in station.columns])] = False
        return sorted(
            (self.row_in_file(row, column), self.cells[row][column])
            for row, column in np.argwhere(stray).tolist()
            if re.fullmatch(r"\d\d?:\d\d\S*", self.cells[row][column])
            and not meaning_of(self.cells[self.header][column])
        )

    def repeated_station(self) -> StationColumns | None:
        """A station that is listed twice, other than at both ends of a circle line."""
        keys = [name_key(station.name) for station in self.stations]
        ring = len(keys) > 2 and keys[0] == keys[-1]
        return next((self.stations[n] for n, key in enumerate(keys[: len(keys) - ring]) if key in keys[:n]), None)

    def second_header(self) -> int | None:
        """A later row that names the stations in another order."""
        keys = {name_key(station.name) for station in self.stations}
        for row in range(self.trains[0], self.trains[-1]):
            named = [name_key(self.cells[row][station.columns[0]]) for station in self.stations]
            if len(keys.intersection(named)) > 1 and named != [name_key(station.name) for station in self.stations]:
                return row
        return None


def find_grid(rows: list[list[str]], transposed: bool, bare: bool = False) -> Grid | None:
    """Find the grid in this orientation, if any. With ``bare``, times may be written without a colon."""
    cells = [[" ".join(cell.split()) for cell in line] for line in zip_longest(*rows, fillvalue="")]
    cells = cells if transposed else [list(line) for line in zip(*cells, strict=True)]
    times = np.array([[seconds_of(cell, bare) for cell in line] for line in cells], float)
    if np.isnan(times).all():
        return None
    timed_below = np.cumsum(~np.isnan(times[::-1]), axis=0)[::-1]
    counts = [
        sum(_is_name(cell) and np.isnan(time) and below > 0 for cell, time, below in zip(*line, strict=True))
        for line in zip(cells[:_MAX_LABEL_LINES], times, timed_below, strict=False)
    ]
    header = int(np.argmax(counts))
    stations = _find_stations(cells, times, header)
    if len(stations) < 2:
        return None
    grid = Grid(cells, times, transposed, header, stations, [])
    grid.trains.extend(row for row in range(header + 1, len(cells)) if _is_train(grid, row))
    return grid if grid.trains else None


def _is_name(cell: str) -> bool:
    return not is_blank(cell) and any(map(str.isalpha, cell)) and not event_of(cell) and not meaning_of(cell)


def _find_stations(cells: list[list[str]], times: np.ndarray, header: int) -> list[StationColumns]:
    body = times[header + 1 :]
    timed = [int(column) for column in np.flatnonzero(~np.isnan(body).all(axis=0))]
    events = max(cells[: header + 4], key=lambda line: sum(bool(event_of(line[column])) for column in timed))
    stations: list[StationColumns] = []

    def is_name(cell: str) -> bool:
        """Where arrivals and departures are marked in a line of their own, a station may be called A or D."""
        return _is_name(cell) or (events is not cells[header] and bool(event_of(cell)))

    for column in timed:
        label = cells[header][column]
        name = station_of(label)
        if meaning_of(label) or not np.isnan(times[header, column]) or _are_running_times(body, column):
            continue
        if not is_name(name) and not name.isdecimal():
            # The name may be above the previous column: an arrival column that no train uses.
            above = next((one for one in cells[header][column::-1][:2] if is_name(one)), "")
            name = station_of(above)
        last = stations[-1] if stations else None
        if last and name_key(name) == name_key(last.name) and len(last.columns) == 1:
            last.columns.append(column)
        elif name:
            stations.append(StationColumns(name, [column]))
    for station in stations:
        # Where every train passes, the arrival column holds only pass marks, so it was not found above.
        if len(station.columns) == 1 and _has_unused_arrival(cells[header], events, station):
            station.columns.insert(0, station.columns[0] - 1)
    return stations


def _has_unused_arrival(labels: list[str], events: list[str], station: StationColumns) -> bool:
    before = station.columns[0] - 1
    return event_of(events[before]) == "arrival" and name_key(labels[before]) == name_key(station.name)


def _are_running_times(body: np.ndarray, column: int) -> bool:
    """Whether a column holds durations: all its values are under an hour, even for trains that run by day."""
    timed = body[~np.isnan(body[:, column])]
    latest = np.nanmax(timed, axis=1)
    by_day = (latest > 4 * 3600) & (latest < 21 * 3600)
    return bool((timed[:, column] < _LONGEST_RUNNING_TIME_S).all() and by_day.any() and len(timed) > 1)


def _is_train(grid: Grid, row: int) -> bool:
    columns = [column for station in grid.stations for column in station.columns]
    times = grid.times[row, columns]
    if np.isnan(times).all() or any(meaning_of(cell) == "other" for cell in grid.cells[row][: columns[0]]):
        return False
    return bool(np.nanmax(times) >= _LONGEST_RUNNING_TIME_S) or grid.runs_one_way(row)


def orientation_score(grid: Grid) -> float:
    """How much more the station labels look like place names than the train labels do, from -1 to 1.

    Times increase both along a train and along a station, so only the labels show the orientation.
    """

    def share_without_digits(labels: list[str]) -> float:
        return sum(bool(label) and not any(map(str.isdigit, label)) for label in labels) / len(labels)

    stations, trains = [station.name for station in grid.stations], grid.train_names() or [""]
    return share_without_digits(stations) - share_without_digits(trains)


def is_plausible(grid: Grid) -> bool:
    """Whether the rows read as journeys. This rules out a table with a row per stop, which also has time columns."""
    names = Counter(grid.train_names() or ())
    ordered = sum(map(grid.runs_one_way, grid.trains))
    moving = [step != 0 for train in grid.trains for step in grid.steps(train)]
    return (
        not grid.repeated_station()
        and 2 * ordered > len(grid.trains)
        and 4 * sum(moving) > 3 * len(moving)
        and 2 * sum(is_about_time(station.name) for station in grid.stations) < len(grid.stations)
        and 3 * len(names) >= names.total()
    )
