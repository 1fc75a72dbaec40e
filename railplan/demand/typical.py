"""Typical days, for the planning models."""

import numpy as np
from numpy.typing import NDArray

from railplan.demand.balancing import Array, ratio
from railplan.notation.day_kinds import weekdays_of
from railplan.warehouse.workspace import Workspace


class TypicalDay:
    """The mean OD of some days. A period or station with no data on a day is left out of the mean, not taken as 0."""

    def __init__(self, periods: int, stations: int) -> None:
        self._trips = np.zeros((periods, stations, stations))
        self._days = np.zeros_like(self._trips)

    def add(self, trips: Array, days: int, counted: NDArray[np.bool_]) -> None:
        """``counted`` marks the periods and stations that have a count, even a count of zero."""
        leaving, arriving = trips.sum(2) > 0, trips.sum((0, 1)) > 0
        periods, stations = (counted | leaving).any(1), (counted | leaving).any(0) | arriving
        self._trips += days * trips
        self._days[periods] += days * np.outer(stations, stations)

    def trips(self) -> Array:
        return ratio(self._trips, self._days)


def day_kind_for(work: Workspace, day_kind: str) -> str | None:
    """The kind of day in ``line_demand`` that best matches a timetable's, or None where there is no demand."""
    totals = dict(work.table("line_demand").aggregate("day_kind, round(sum(passengers))").fetchall())
    return nearest_kind(day_kind, totals)


def nearest_kind(day_kind: str, sizes: dict[str, float]) -> str | None:
    """The kind with the most weekdays in common. Ties go to the one with fewest other weekdays, then to the largest."""
    wanted = weekdays_of(day_kind)

    def similarity(kind: str) -> tuple[int, int, float]:
        common = weekdays_of(kind) & wanted
        return len(common), -len(weekdays_of(kind) - wanted) if common else 0, sizes[kind]

    return max(sorted(sizes), key=similarity, default=None)
