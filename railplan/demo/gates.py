"""Generated gate counts of the demo's two metro lines for one month, which add up to Line 4's published entries.

Published: the entries of 17 stations in the three hours from 09:00 (Salehi, Khalaj and Jafari, 2025, table 4), read as
a month's totals. Assumed: the month, the other hours and stations, the weekly pattern, all exits, the train's capacity.
"""

import csv
from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from railplan.demo.metro import CROSSING_LINE, LINE, LINES

SETTINGS = f"""\
[demand]
train_capacity = {{ {LINE} = 1200, {CROSSING_LINE} = 1200 }}  # assumed
"""

FIRST_DAY, DAYS = date(2024, 10, 22), 30
PUBLISHED_HOURS = (9, 10, 11)
PUBLISHED_ENTRIES = {
    "Shahid Kolahdooz": (35798, 28348, 21773),
    "Nirou Havaei": (53472, 43816, 35859),
    "Nabard": (48567, 37106, 36936),
    "Piroozi": (25451, 20887, 17166),
    "Ebn-e Sina": (40947, 30308, 24215),
    "Meydan-e Shohada": (52861, 42282, 36308),
    "Darvazeh Shemiran": (7621, 8141, 8733),
    "Darvazeh Dolat": (13959, 15358, 16861),
    "Ferdowsi": (17504, 31271, 24136),
    "Teatr-e Shahr": (17577, 25319, 34389),
    "Meydan-e Enghelab": (32153, 44894, 67741),
    "Towhid": (21653, 26683, 31614),
    "Shademan": (25229, 25481, 25814),
    "Doctor Habibollah": (20604, 21210, 26214),
    "Ostad Moin": (21480, 28227, 46263),
    "Meydan-e Azadi": (84321, 71180, 62577),
    "Bimeh": (78604, 60807, 51638),
}

_ASSUMED_ENTRIES = (24000, 19000, 16000)
_HOURS = range(5, 23)
_FROM_HOME = (0.15, 0.9, 1.7, 1.6, 1.2, 0.95, 0.8, 0.75, 0.7, 0.7, 0.7, 0.75, 0.75, 0.65, 0.5, 0.35, 0.2, 0)
_FROM_WORK = (0.05, 0.25, 0.5, 0.65, 0.75, 0.95, 1.2, 1.3, 1.35, 1.4, 1.6, 1.9, 2.0, 1.7, 1.2, 0.7, 0.3, 0)
"""Hourly entries relative to the mean of the three published hours, in residential and in business districts."""
_WEEK = (1, 1, 1, 0.75, 0.4, 1, 1)
"""Relative demand on each weekday, from Monday."""
_MEAN_RIDE_KM = 9.0
_KM_A_MINUTE = 0.5
_STATIONS = list(dict.fromkeys(one.station for stations in LINES.values() for one in stations))


def write(data: Path) -> None:
    random = np.random.default_rng(4)
    days = [FIRST_DAY + timedelta(step) for step in range(DAYS)]
    shares = np.array([_WEEK[day.weekday()] for day in days])
    monthly = _monthly_entries()
    entries = np.moveaxis(random.multinomial(monthly, shares / shares.sum()), 2, 0)
    exits = _exits(entries, monthly, random)
    with (data / "afc" / "tehran-generated.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["service_date", "period_start", "station", "entries", "exits"])
        for day, hour, station in np.ndindex(entries.shape):
            counted = entries[day, hour, station], exits[day, hour, station]
            writer.writerow([days[day], f"{_HOURS[hour]:02}:00", _STATIONS[station], *counted])


def _monthly_entries() -> NDArray[np.int64]:
    """By hour and station. A station whose entries fall through the morning is taken to be residential."""
    known = np.array([PUBLISHED_ENTRIES.get(name, _ASSUMED_ENTRIES) for name in _STATIONS]).T
    homes = (0.5 + np.log(known[0] / known[-1])).clip(0, 1)
    monthly = (known.mean(0) * (np.outer(_FROM_HOME, homes) + np.outer(_FROM_WORK, 1 - homes))).astype(np.int64)
    monthly[[_HOURS.index(hour) for hour in PUBLISHED_HOURS]] = known
    return monthly


def _distances_km() -> NDArray[np.float64]:
    """By the shortest way over both lines."""
    apart = np.where(np.eye(len(_STATIONS)), 0, np.inf)
    for here, there in (section for stations in LINES.values() for section in pairwise(stations)):
        ends = _STATIONS.index(here.station), _STATIONS.index(there.station)
        apart[ends] = apart[ends[::-1]] = there.km - here.km
    for via in range(len(apart)):
        apart = np.minimum(apart, apart[:, [via]] + apart[via])
    return apart


def _exits(entries: NDArray[np.int64], monthly: NDArray[np.int64], random: np.random.Generator) -> NDArray[np.int64]:
    """A gravity model: passengers prefer near stations, and those with many entries at the other end of the day."""
    apart = _distances_km()
    appeal = (monthly[::-1, None, :] + monthly.mean(0)) * np.exp(-apart / _MEAN_RIDE_KM) * (apart > 0)
    trips = random.multinomial(entries, appeal / appeal.sum(2, keepdims=True))
    next_hour = random.binomial(trips, (6 + apart / _KM_A_MINUTE) / 60)
    return (trips - next_hour).sum(2) + np.roll(next_hour.sum(2), 1, axis=1)
