"""Yard delay against train length: table 6 of Eftekharzadeh and Shahi.

A longer train takes longer to sort, and keeps the trains behind it waiting. The paper prints no formula, but its
figures are those of a sorting time linear in the length, and of a queue with random arrivals (Pollaczek-Khinchine).
"""

from collections.abc import Sequence
from typing import NamedTuple

from railplan.models.freight.findings import Arrivals


class YardDelay(NamedTuple):
    trains: int
    wagons: int
    busy_pct: float
    sort_h: float
    """The mean over the wagons."""
    queue_h: float | None
    """None where the trains bring more work than the day has hours."""

    @property
    def delay_h(self) -> float | None:
        """Wagon-hours a day."""
        return None if self.queue_h is None else self.wagons * (self.sort_h + self.queue_h)


def yard_delay(arrivals: Sequence[Arrivals], train_h: float, wagon_h: float, tracks: int = 1) -> YardDelay:
    """The trains are shared evenly among the sorting ``tracks``, each with its own queue."""
    sorting = [(one, train_h + wagon_h * one.wagons / one.trains) for one in arrivals]
    trains, wagons, day_h = sum(one.trains for one in arrivals), sum(one.wagons for one in arrivals), 24 * tracks
    busy = sum(one.trains * hours for one, hours in sorting) / day_h
    queue_h = sum(one.trains * hours**2 for one, hours in sorting) / day_h / (2 * (1 - busy)) if busy < 1 else None
    return YardDelay(trains, wagons, 100 * busy, sum(one.wagons * hours for one, hours in sorting) / wagons, queue_h)
