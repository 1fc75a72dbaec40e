"""The stations of an exported line, and their coordinates."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

Row = Mapping[str, Any]


class Station(NamedTuple):
    name: str
    place: int
    local_name: str | None
    km: float | None
    position: tuple[float, float] | None
    """Latitude and longitude."""
    interpolated: bool = False


def line_stations(line: str, names: list[str], network: Sequence[Row], timetabled: Sequence[Row]) -> dict[str, Station]:
    """Coordinates come from the line's network file, or else from another line's, or else from a timetable."""
    own = {row["station"]: row for row in network if row["line"] == line}
    positions = {
        row["station"]: (row["latitude"], row["longitude"])
        for row in (*timetabled, *network, *own.values())
        if row["latitude"] is not None and row["longitude"] is not None
    }
    stations = [
        Station(name, place, own.get(name, {}).get("local_name"), own.get(name, {}).get("km"), positions.get(name))
        for place, name in enumerate(names)
    ]
    known = sorted(
        (row["km"], *positions[name]) for name, row in own.items() if name in positions and row["km"] is not None
    )
    return {station.name: _interpolated(station, known) for station in stations}


def _interpolated(station: Station, known: Sequence[tuple[float, ...]]) -> Station:
    """Give a station without coordinates a position, interpolated by km between the neighbours that have them."""
    if station.position or station.km is None or not known or not known[0][0] < station.km < known[-1][0]:
        return station
    km, *degrees = zip(*known, strict=True)
    latitude, longitude = (float(np.interp(station.km, km, one)) for one in degrees)
    return station._replace(position=(latitude, longitude), interpolated=True)
