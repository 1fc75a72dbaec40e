"""A feed's stops as stations."""

import math
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from railplan.ingest.gtfs.feed import Feed, Record
from railplan.notation.names import name_key
from railplan.notation.values import parse_number

_ONE_STATION_KM = 0.5
_KM_PER_DEGREE = 111.2


class Station(NamedTuple):
    name: str
    position: tuple[float, float] | None
    """Latitude and longitude."""

    def km_to(self, other: "Station") -> float:
        """The straight-line distance; NaN if a position is unknown."""
        if self.position is None or other.position is None:
            return math.nan
        north, east = (a - b for a, b in zip(self.position, other.position, strict=True))
        return _KM_PER_DEGREE * math.hypot(north, east * math.cos(math.radians(self.position[0])))


def read_stations(feed: Feed, served: Collection[str]) -> dict[str, Station]:
    """Each served stop's station: its parent, or else itself. Nearby stations with the same name are merged."""
    listed = feed.records("stops", ("stop_id",), ("stop_name", "stop_lat", "stop_lon", "parent_station"))
    stops = {one["stop_id"]: one for one in listed}
    by_name: dict[str, list[Station]] = defaultdict(list)
    stations = {}
    for stop_id in sorted(stops.keys() & served):
        stop = stops[stop_id]
        parent = stops.get(stop["parent_station"], stop)
        station = Station(parent["stop_name"] or parent["stop_id"], _position(parent) or _position(stop))
        known = by_name[name_key(station.name)]
        same = next((other for other in known if not other.km_to(station) > _ONE_STATION_KM), None)
        if same is None:
            known.append(same := station._replace(name=f"{station.name} ({parent['stop_id']})") if known else station)
        stations[stop_id] = same
    return stations


def number(text: str) -> float:
    """Parse a GTFS number, which has no thousands separators; NaN if it is empty or unreadable."""
    try:
        return parse_number(text.replace(",", "."), ".") if text else math.nan
    except ValueError:
        return math.nan


def _position(stop: Record) -> tuple[float, float] | None:
    latitude, longitude = number(stop["stop_lat"]), number(stop["stop_lon"])
    return (latitude, longitude) if abs(latitude) <= 90 and abs(longitude) <= 180 and (latitude or longitude) else None
