"""Tehran Metro Line 4 and the middle of Line 2, which crosses it twice: stations, and generated weekday timetables.

The order of the stations, and Line 4's minutes between them, are the operator's. Everything else is assumed: distances
and coordinates are rough, and the crossovers, spare units, dwells and departure times are not the operator's own.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from railplan.demo.writing import write_csv
from railplan.notation.clock import clock_with_seconds

LINE, CROSSING_LINE = "tehran-4", "tehran-2"
DAY_KIND = "Sat-Wed"
SETTINGS = ""


class MetroStation(NamedTuple):
    station: str
    local_name: str
    minutes_to_next: int
    """From departure to departure, so a dwell is included."""
    km: float
    latitude: float
    longitude: float
    turnback: int = 0
    spare_units: int = 0


STATIONS = (
    MetroStation("Shahid Kolahdooz", "شهید کلاهدوز", 2, 0.0, 35.699, 51.499, turnback=1, spare_units=3),
    MetroStation("Nirou Havaei", "نیروی هوایی", 2, 1.1, 35.696, 51.487),
    MetroStation("Nabard", "نبرد", 2, 2.1, 35.694, 51.477),
    MetroStation("Piroozi", "پیروزی", 2, 3.1, 35.692, 51.466),
    MetroStation("Ebn-e Sina", "ابن سینا", 2, 4.0, 35.691, 51.456, turnback=1),
    MetroStation("Meydan-e Shohada", "میدان شهدا", 3, 4.9, 35.690, 51.447),
    MetroStation("Darvazeh Shemiran", "دروازه شمیران", 3, 6.3, 35.699, 51.438, turnback=1),
    MetroStation("Darvazeh Dolat", "دروازه دولت", 2, 7.5, 35.701, 51.426),
    MetroStation("Ferdowsi", "فردوسی", 3, 8.2, 35.701, 51.419, turnback=1),
    MetroStation("Teatr-e Shahr", "تئاتر شهر", 3, 9.5, 35.701, 51.405),
    MetroStation("Meydan-e Enghelab", "میدان انقلاب اسلامی", 2, 10.8, 35.701, 51.391, turnback=1),
    MetroStation("Towhid", "توحید", 2, 11.9, 35.701, 51.379),
    MetroStation("Shademan", "شادمان", 3, 13.0, 35.700, 51.367),
    MetroStation("Doctor Habibollah", "دکتر حبیب‌اله", 2, 14.1, 35.700, 51.355, turnback=1),
    MetroStation("Ostad Moin", "استاد معین", 2, 15.0, 35.700, 51.345),
    MetroStation("Meydan-e Azadi", "میدان آزادی", 2, 16.1, 35.701, 51.333),
    MetroStation("Bimeh", "بیمه", 3, 17.2, 35.699, 51.321, turnback=1),
    MetroStation("Shahrak-e Ekbatan", "شهرک اکباتان", 2, 18.6, 35.706, 51.308),
    MetroStation("Eram-e Sabz", "ارم سبز", 4, 20.0, 35.718, 51.302, turnback=1, spare_units=2),
    MetroStation("Allameh Jafari", "علامه جعفری", 0, 22.4, 35.739, 51.304, turnback=1),
)

CROSSING_STATIONS = (
    MetroStation("Imam Hossein", "امام حسین", 2, 0.0, 35.702, 51.447, turnback=1),
    MetroStation("Darvazeh Shemiran", "دروازه شمیران", 2, 0.9, 35.699, 51.438),
    MetroStation("Baharestan", "بهارستان", 2, 1.8, 35.692, 51.433),
    MetroStation("Mellat", "ملت", 2, 2.5, 35.688, 51.427),
    MetroStation("Imam Khomeini", "امام خمینی", 2, 3.3, 35.685, 51.420, turnback=1),
    MetroStation("Hasan Abad", "حسن‌آباد", 2, 4.3, 35.686, 51.410),
    MetroStation("Daneshgah-e Emam Ali", "دانشگاه امام علی", 2, 5.3, 35.687, 51.399),
    MetroStation("Meydan-e Hor", "میدان حر", 2, 6.3, 35.690, 51.389),
    MetroStation("Navab Safavi", "نواب صفوی", 2, 7.4, 35.695, 51.379),
    MetroStation("Shademan", "شادمان", 2, 8.6, 35.700, 51.367),
    MetroStation("Daneshgah-e Sharif", "دانشگاه شریف", 0, 10.0, 35.706, 51.354, turnback=1),
)
LINES = {LINE: STATIONS, CROSSING_LINE: CROSSING_STATIONS}

_DWELL_S = 30
_FIRST_S, _LAST_S = 5 * 3600 + 1800, 22 * 3600
_PEAKS = ((6.5 * 3600, 9.5 * 3600), (15.5 * 3600, 19.5 * 3600))
_HEADWAYS_S = {LINE: (300, 360), CROSSING_LINE: (420, 480)}
"""In the peaks, and outside them."""
_FIRST_NUMBERS = {LINE: 1, CROSSING_LINE: 201}


def write(data: Path) -> None:
    for line, stations in LINES.items():
        write_csv(data / "network" / f"{line}.csv", _network(line, stations))
        write_csv(data / "timetable" / f"{line}.csv", _timetable(line, stations))


def _timetable(line: str, listed: Sequence[MetroStation]) -> Iterator[dict[str, object]]:
    """Line 4's westbound trains are W001 and on, and its eastbound E001 and on. Line 2's are numbered from 201."""
    names = [one.station for one in listed]
    steps = [60 * one.minutes_to_next for one in listed[:-1]]
    for prefix, stations, legs in (("W", names, steps), ("E", names[::-1], steps[::-1])):
        for number, start in enumerate(_departures(*_HEADWAYS_S[line]), _FIRST_NUMBERS[line]):
            for station, leaves in zip(stations, accumulate(legs, initial=start), strict=True):
                arrives = leaves - _DWELL_S
                yield {
                    "line": line,
                    "day_kind": DAY_KIND,
                    "train": f"{prefix}{number:03}",
                    "station": station,
                    "planned_arrival": "" if station == stations[0] else clock_with_seconds(arrives),
                    "planned_departure": "" if station == stations[-1] else clock_with_seconds(leaves),
                }


def _departures(peak_headway: int, headway: int) -> Iterator[int]:
    start = _FIRST_S
    while start <= _LAST_S:
        yield start
        start += peak_headway if any(opens <= start < closes for opens, closes in _PEAKS) else headway


def _network(line: str, stations: Sequence[MetroStation]) -> Iterator[dict[str, object]]:
    for sequence, one in enumerate(stations, 1):
        given = {name: value for name, value in one._asdict().items() if name != "minutes_to_next"}
        yield {"line": line, "sequence": sequence, **given, "tracks_to_next": 2}
