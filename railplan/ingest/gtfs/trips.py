"""Reads the trips of a feed's week with their stops, and lists the rows of ``stop_times.txt`` that are not used."""

import datetime as dt
import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railplan.errors import BadInput
from railplan.ingest.effects import entry
from railplan.ingest.gtfs.calendars import read_services
from railplan.ingest.gtfs.feed import Feed, Record
from railplan.ingest.gtfs.stations import Station, number, read_stations
from railplan.ingest.sheets import SET_ASIDE
from railplan.ingest.weeks import typical_week, weekdays_running
from railplan.notation.clock import DAY_S, clock
from railplan.notation.names import name_key
from railplan.notation.values import parse_clock

MAX_STOPS = 5_000_000
_RAIL_TYPES = {str(n) for n in (0, 1, 2, 5, 7, 12, *range(100, 200), *range(300, 700), *range(900, 1000), 1400)}
_ROUTE_COLUMNS = ("route_id", "route_type"), ("route_short_name", "route_long_name", "agency_id")
_TRIP_COLUMNS = ("trip_id", "route_id", "service_id"), ("trip_short_name", "block_id", "direction_id")
_STOP_COLUMNS = (
    ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"),
    ("pickup_type", "drop_off_type", "shape_dist_traveled"),
)


class NoRail(BadInput):
    """A feed of buses or ferries alone."""


class Stop(NamedTuple):
    row: int
    sequence: float
    station: Station
    arrive_s: int | None
    depart_s: int | None
    passes: bool
    distance: float


@dataclass
class Trip:
    id: str
    name: str
    route: str
    unit: str
    weekdays: frozenset[int]
    stops: list[Stop] = field(default_factory=list)


class Trips:
    def __init__(self, feed: Feed) -> None:
        self.feed = feed
        self.set_aside: list[pa.Table] = []
        self._faults: list[dict[str, object]] = []
        self._left_out: dict[str, str] = {}
        """The reason for each trip that is not used."""
        trips = self._of_the_week(self._wanted())
        self._add_stops(trips)
        self.trips = self._expand_frequencies([trip for trip in trips.values() if self._fill_times(trip)])
        self.set_aside.append(pa.Table.from_pylist(self._faults, SET_ASIDE))

    def _wanted(self) -> list[Record]:
        """The trips of rail routes, or those that the source's `keep` and `drop` choose, each with its route."""
        source, wanted = self.feed.source, []
        known = sorted({name for names in (*_ROUTE_COLUMNS, *_TRIP_COLUMNS) for name in names})
        if unknown := sorted({*source.keep, *source.drop} - set(known)):
            raise BadInput(f"`keep` and `drop` choose trips by {', '.join(known)}; not by {unknown[0]!r}")
        routes = {one["route_id"]: one for one in self.feed.records("routes", *_ROUTE_COLUMNS)}
        for trip in self.feed.records("trips", *_TRIP_COLUMNS):
            if trip["route_id"] not in routes:
                self._left_out[trip["trip_id"]] = "unknown_route"
            elif not self._is_chosen(trip := routes[trip["route_id"]] | trip):
                self._left_out[trip["trip_id"]] = "filtered_out"
            elif trip["route_type"] not in _RAIL_TYPES and "route_type" not in source.keep:
                self._left_out[trip["trip_id"]] = "not_rail"
            else:
                wanted.append(trip)
        if not wanted:
            raise NoRail("it has no trip of a rail route; `keep = { route_type = [3] }` in a [[source]] reads buses")
        return wanted

    def _is_chosen(self, trip: Record) -> bool:
        def has(option: str, column: str, values: tuple[str, ...]) -> bool:
            found = [entry(value, option, column) for value in values if name_key(value) == name_key(trip[column])]
            self.feed.effects.update(found)
            return bool(found)

        kept = [has("keep", *one) for one in self.feed.source.keep.items()]
        dropped = [has("drop", *one) for one in self.feed.source.drop.items()]
        return all(kept) and not any(dropped)

    def _of_the_week(self, wanted: list[Record]) -> dict[str, Trip]:
        services, first = read_services(self.feed), self.feed.source.week_of
        if not (counts := Counter(one["service_id"] for one in wanted if one["service_id"] in services)):
            raise BadInput(f"its calendars lack the services of its trips, such as {wanted[0]['service_id']!r}")
        week = [first + dt.timedelta(day) for day in range(7)] if first else typical_week(services, counts)
        weekdays = {name: weekdays_running(services[name], week) for name in counts}
        trips: dict[str, Trip] = {}
        for one in wanted:
            if not (days := weekdays.get(one["service_id"])):
                self._left_out[one["trip_id"]] = "unknown_service" if days is None else "runs_on_other_dates"
                continue
            route = one["route_short_name"] or one["route_long_name"] or one["route_id"]
            trip = Trip(one["trip_id"], one["trip_short_name"], route, one["block_id"], days)
            if trips.setdefault(trip.id, trip) != trip:
                raise BadInput(f"in trips.txt, row {one['row']} gives the id {trip.id!r} to a second trip")
        if not trips:
            raise BadInput(f"none of its trains runs in the week from {min(week)}; change `week_of` in its [[source]]")
        if not first and (others := list(self._left_out.values()).count("runs_on_other_dates")):
            dates = ", ".join(f"{day:%a} {day}" for day in sorted(week, key=dt.date.weekday))
            self.feed.notes.append(
                f"Its most usual days are read ({dates}); {others:,} trips run only on other dates. "
                "`week_of` in a [[source]] chooses another week."
            )
        return trips

    def _add_stops(self, trips: dict[str, Trip]) -> None:
        """Read ``stop_times.txt`` in batches, since most of a city's feed may be buses, whose rows are only listed."""
        used, others = pa.array(list(trips), pa.string()), pa.array(list(self._left_out), pa.string())
        reasons, kept = pa.array(list(self._left_out.values()), pa.string()), []
        for batch in self.feed.batches("stop_times", *_STOP_COLUMNS):
            kept.append(batch.filter(is_used := pc.is_in(batch["trip_id"], used)))
            check_stop_limit(sum(map(len, kept)))
            unused = batch.filter(pc.invert(is_used))
            why = reasons.take(pc.index_in(unused["trip_id"], others)).fill_null("unknown_trip")
            self.set_aside.append(pa.table([unused["row"], why, unused["trip_id"]], schema=SET_ASIDE))
        stations = read_stations(self.feed, {one for batch in kept for one in batch["stop_id"].unique().to_pylist()})
        for one in (record for batch in kept for record in batch.to_pylist()):
            if stop := self._stop(one, stations):
                trips[one["trip_id"]].stops.append(stop)

    def _stop(self, one: Record, stations: dict[str, Station]) -> Stop | None:
        try:
            arrive, depart = (_seconds(one[name]) for name in ("arrival_time", "departure_time"))
        except ValueError:
            self._reject(one["row"], "unreadable_time", f"{one['arrival_time']} {one['departure_time']}")
            return None
        if one["stop_id"] not in stations:
            self._reject(one["row"], "unknown_stop", one["stop_id"])
            return None
        if not one["stop_sequence"].isdecimal():
            self._reject(one["row"], "unreadable_sequence", one["stop_sequence"])
            return None
        times = depart if arrive is None else arrive, arrive if depart is None else depart
        passes, distance = one["pickup_type"] == one["drop_off_type"] == "1", number(one["shape_dist_traveled"])
        return Stop(one["row"], float(one["stop_sequence"]), stations[one["stop_id"]], *times, passes, distance)

    def _reject(self, row: int, reason: str, detail: str) -> None:
        self._faults.append({"row": row, "reason": reason, "detail": detail})

    def _fill_times(self, trip: Trip) -> bool:
        """Sort the stops and interpolate missing times. Returns False for a trip with fewer than two times."""
        stops = sorted(trip.stops, key=lambda stop: stop.sequence)
        timed = [index for index, stop in enumerate(stops) if stop.arrive_s is not None]
        for start, end in pairwise(timed):
            if end > start + 1:
                stops[start + 1 : end] = _interpolated(stops[start : end + 1])
        trip.stops = [stop for stop in stops if stop.arrive_s is not None] if len(timed) > 1 else []
        for row in sorted({stop.row for stop in stops} - {stop.row for stop in trip.stops}):
            self._reject(row, "no_planned_time" if trip.stops else "trip_without_two_times", trip.id)
        return bool(trip.stops)

    def _expand_frequencies(self, trips: list[Trip]) -> list[Trip]:
        """Replace each trip of ``frequencies.txt`` with one train for each departure."""
        starts: dict[str, list[range]] = defaultdict(list)
        if self.feed.has("frequencies"):
            for one in self.feed.records("frequencies", ("trip_id", "start_time", "end_time", "headway_secs")):
                starts[one["trip_id"]].append(_departures(one))
        check_stop_limit(sum(len(trip.stops) * len(span) for trip in trips for span in starts.get(trip.id, ())))
        plain = [trip for trip in trips if trip.id not in starts]
        return plain + [_shifted_to(trip, at) for trip in trips for at in sorted(set().union(*starts.get(trip.id, ())))]


def check_stop_limit(count: int) -> None:
    if count > MAX_STOPS:
        raise BadInput(f"its week has over {MAX_STOPS:,} stop times; choose routes with `keep` in a [[source]]")


@lru_cache(maxsize=200_000)
def _seconds(text: str) -> int | None:
    return parse_clock(text) if text else None


def _interpolated(stops: list[Stop]) -> list[Stop]:
    """Time the intermediate stops by the feed's distances, or else by straight-line distances, or else evenly."""
    given = np.diff([stop.distance for stop in stops])
    straight = np.array([a.station.km_to(b.station) for a, b in pairwise(stops)])
    steps = next(one for one in (given, straight, np.ones(len(given))) if (one > 0).all())
    leaves, arrives = stops[0].depart_s or 0, stops[-1].arrive_s or 0
    # Some feeds start the clock again at midnight.
    span = arrives - leaves if arrives >= leaves else (arrives - leaves) % DAY_S
    times = [leaves + round(span * share) for share in np.cumsum(steps)[:-1] / math.fsum(steps)]
    return [stop._replace(arrive_s=time, depart_s=time) for stop, time in zip(stops[1:-1], times, strict=True)]


def _departures(frequency: Record) -> range:
    try:
        start, end = parse_clock(frequency["start_time"]), parse_clock(frequency["end_time"])
    except ValueError as error:
        raise BadInput(f"in frequencies.txt, row {frequency['row']}: {error}") from None
    if not (headway := number(frequency["headway_secs"])) >= 1 or end < start:
        raise BadInput(
            f"in frequencies.txt, row {frequency['row']} needs a headway_secs above 0, and to end after it starts"
        )
    return range(start, max(end, start + 1), int(headway))


def _shifted_to(trip: Trip, start_s: int) -> Trip:
    later = start_s - (trip.stops[0].depart_s or 0)
    stops = [
        stop._replace(arrive_s=max((stop.arrive_s or 0) + later, 0), depart_s=(stop.depart_s or 0) + later)
        for stop in trip.stops
    ]
    name = trip.name and f"{trip.name} {clock(start_s)}"
    return replace(trip, id=f"{trip.id} {clock(start_s)}", name=name, unit="", stops=stops)
