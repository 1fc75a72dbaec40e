"""Converts a feed's trips to timetable rows, with lines, kinds of day and train names."""

import tempfile
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from pathlib import Path

import pyarrow as pa

from railplan.errors import BadInput
from railplan.ingest.containers import check_unpacked, is_wanted
from railplan.ingest.gtfs.feed import Feed, zipped_feeds
from railplan.ingest.gtfs.trips import NoRail, Trip, Trips, check_stop_limit
from railplan.ingest.sheets import SET_ASIDE, Sheet, sheet_of
from railplan.notation import day_kinds
from railplan.notation.clock import clock
from railplan.settings.sources import InputSettings, Source

_HEADER = (
    *("line", "day_kind", "train", "train_class", "unit", "sequence"),
    *("station", "planned_arrival", "planned_departure", "passes", "latitude", "longitude"),
)


def feed_sheets(path: Path, source: Source, limits: InputSettings) -> Iterator[Sheet]:
    """A sheet for the feed, or for each feed that is zipped inside it. A feed of buses among those is left out."""
    if not (members := zipped_feeds(path)):
        yield _feed_sheet(path, source, limits)
        return
    check_unpacked(sum(member.file_size for member in members), limits)
    sheets, without_rail, effects = list[Sheet](), list[str](), set[str]()
    with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
        for member in (one for one in members if is_wanted(one.filename, source, effects)):
            try:
                unpacked = Path(archive.extract(member, folder))
                for sheet in feed_sheets(unpacked, source.model_copy(update={"sheet": ()}), limits):
                    sheet.name = f"{member.filename}/{sheet.name}"
                    sheets.append(sheet)
            except BadInput as error:
                if not isinstance(error, NoRail) or len(without_rail) == len(members) - 1:
                    raise type(error)(f"in {member.filename}, {error}") from None
                without_rail.append(member.filename)
    for sheet in sheets[:1]:
        sheet.effects |= effects
        sheet.notes += [f"Not read, having no rail route: {', '.join(without_rail)}."] if without_rail else []
    yield from sheets


def _feed_sheet(path: Path, source: Source, limits: InputSettings) -> Sheet:
    """Its rows are numbered as in ``stop_times.txt``."""
    read = Trips(feed := Feed(path, source, limits))
    names = _names(read.trips)
    rows: list[Sequence[str]] = [_HEADER]
    numbers, used = [1], set[str]()
    for routes, trips in _lines(read.trips):
        # A line of several routes is left unnamed here. It is named later, from the network file or its end stations.
        line = routes[0] if len(routes) == 1 else ""
        for day_kind, running in _kinds_of_day(trips).items():
            for trip in running:
                rows += _rows(line, day_kind, names[trip.id], trip)
                numbers += [stop.row for stop in trip.stops]
                used.add(trip.id)
            check_stop_limit(len(rows))
    twins = {stop.row: trip.id for trip in read.trips if trip.id not in used for stop in trip.stops}
    copies = [{"row": row, "reason": "runs_on_other_dates", "detail": trip} for row, trip in twins.items()]
    sheet = sheet_of("stop_times.txt", rows, numbers)
    sheet.read_as |= {"format": "GTFS", "trains": _counted(rows)}
    sheet.notes += feed.notes
    sheet.effects |= feed.effects
    sheet.set_aside = pa.concat_tables([*read.set_aside, pa.Table.from_pylist(copies, SET_ASIDE)])
    return sheet


def _names(trips: list[Trip]) -> dict[str, str]:
    """Name each trip by its ``trip_short_name`` if no other trip has that name or id that day; else by its id."""
    uses = Counter((name, day) for trip in trips for name in {trip.name, trip.id} for day in trip.weekdays)
    return {
        trip.id: trip.name if trip.name and all(uses[trip.name, day] == 1 for day in trip.weekdays) else trip.id
        for trip in trips
    }


def _lines(trips: list[Trip]) -> Iterator[tuple[list[str], list[Trip]]]:
    """Group routes into lines. Two share a line if they share a block, or over two thirds of either's stations."""
    of_route: dict[str, list[Trip]] = defaultdict(list)
    for trip in trips:
        of_route[trip.route].append(trip)
    stations, blocks = dict[str, set[str]](), dict[str, set[frozenset[str]]]()
    for route, own in of_route.items():
        patterns = {tuple(stop.station.name for stop in trip.stops) for trip in own}
        stations[route] = set().union(*patterns)
        blocks[route] = {frozenset(ends) for pattern in patterns for ends in pairwise(pattern)}
    line_of = {route: frozenset([route]) for route in of_route}
    for one, other in combinations(of_route, 2):
        shared = len(stations[one] & stations[other])
        if blocks[one] & blocks[other] or 3 * shared > 2 * min(len(stations[one]), len(stations[other])):
            line_of |= dict.fromkeys(joined := line_of[one] | line_of[other], joined)
    for routes in sorted(map(sorted, set(line_of.values()))):
        yield routes, [trip for route in routes for trip in of_route[route]]


def _kinds_of_day(trips: list[Trip]) -> dict[str, list[Trip]]:
    """Group weekdays with identical times into kinds of day, each with the trips of its first weekday."""
    times = {trip.id: tuple((s.station.name, s.arrive_s, s.depart_s, s.passes) for s in trip.stops) for trip in trips}
    alike: dict[frozenset[object], list[int]] = defaultdict(list)
    for day in sorted(set[int]().union(*(trip.weekdays for trip in trips))):
        alike[frozenset(Counter(times[trip.id] for trip in trips if day in trip.weekdays).items())].append(day)
    return {day_kinds.label_of(days): [trip for trip in trips if days[0] in trip.weekdays] for days in alike.values()}


def _rows(line: str, day_kind: str, name: str, trip: Trip) -> Iterator[Sequence[str]]:
    for stop in trip.stops:
        times = clock(stop.arrive_s or 0), clock(stop.depart_s or 0)
        position = [f"{degrees:.7f}" for degrees in stop.station.position or ()]
        place = f"{stop.sequence:.0f}", stop.station.name
        yield line, day_kind, name, trip.route, trip.unit, *place, *times, "yes" if stop.passes else "no", *position


def _counted(rows: list[Sequence[str]]) -> str:
    trains = Counter(day_kind for _, day_kind, _ in {tuple(row[:3]) for row in rows[1:]})
    return ", ".join(f"{count:,} on {day_kind}" for day_kind, count in sorted(trains.items()))
