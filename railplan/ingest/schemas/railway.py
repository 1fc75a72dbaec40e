"""Running logs, planned timetables and the network."""

from dataclasses import replace

from railplan.ingest.grids.timetable import grid_sheet
from railplan.ingest.gtfs.feed import is_feed
from railplan.ingest.gtfs.timetable import feed_sheets
from railplan.ingest.kinds import Field, FileFormat, Kind
from railplan.ingest.recognition.vocabulary import event_words
from railplan.ingest.shapes import time_fields

_PLANNED = ("planned_arrival", "planned_departure", "planned_pass")
_ACTUAL = ("actual_arrival", "actual_departure", "actual_pass")
_DELAYS = ("arrival_delay", "departure_delay", "delay")
_DELAY_UNITS = ("min", "mins", "minutes", "s", "sec", "secs", "seconds")
_LONGEST_DELAY_S = 10 * 86_400


def _time(name: str, *aliases: str) -> Field:
    return Field(name, "time", required=False, aliases=(f"{name}_time", f"{name}_s", *aliases))


def _planned_time(event: str, short: str, *aliases: str) -> Field:
    usual = (f"{word}_{event}{end}" for word in ("schedule", "scheduled") for end in ("_time", ""))
    return _time(f"planned_{event}", *usual, f"planned_{short}", f"sched_{short}", *aliases)


def _delay(event: str | None) -> Field:
    planned, actual, name = time_fields(event)
    return Field(
        name,
        "duration",
        required=False,
        aliases=tuple(f"{name}_{unit}" for unit in _DELAY_UNITS),
        bounds=(-_LONGEST_DELAY_S, _LONGEST_DELAY_S),
        unless=(planned, actual) if event else ("actual_departure",),
        stored=False,
    )


def _event_time(status: str, *aliases: str) -> Field:
    unless = (f"{status}_departure",)
    return Field(f"{status}_time", "time", required=False, aliases=aliases, unless=unless, stored=False)


def _dispensable(*fields: Field) -> tuple[Field, ...]:
    return tuple(replace(field, dispensable=True) for field in fields)


_DATE = Field(
    "service_date",
    "date",
    aliases=("date", "operating_date", "business_date", "run_date", "تاریخ"),
    or_from=(*_PLANNED, "planned_time", *_ACTUAL, "actual_time"),
)
_TRAIN = Field(
    "train",
    "text",
    aliases=("trip_id_performed", "train_id", "train_number", "train_no", "trip_id", "trip", "شماره قطار", "قطار"),
)
_STATION = Field(
    "station", "station", aliases=("station_name", "stop_name", "stop_id", "stop", "ایستگاه", "نام ایستگاه")
)
_SEQUENCE = Field("sequence", "number", required=False, aliases=("trip_stop_sequence", "stop_sequence", "seq", "ترتیب"))
_LINE = Field("line", "line", required=False, aliases=("line_name", "خط"))
_TRAIN_CLASS = Field("train_class", "text", required=False, aliases=("train_type", "نوع قطار"))
_PASSES = Field("passes", "flag", required=False)
_UNIT = Field("unit", "text", required=False, aliases=("block_id",))
_EVENT = Field("event", "text", required=False, aliases=("event_type",), choices=event_words(), unless=_PLANNED[:2])
_PLANNED_TIME = _event_time("planned", "scheduled_time", "planned", "scheduled")
_POSITION = (
    Field("latitude", "number", required=False, aliases=("lat", "stop_lat"), bounds=(-90, 90)),
    Field("longitude", "number", required=False, aliases=("lon", "lng", "stop_lon"), bounds=(-180, 180)),
)

RUNNING_TIMES = Kind(
    "running_times",
    "running_times",
    "A row for each train and station, with planned and actual times",
    (
        _DATE,
        _TRAIN,
        _STATION,
        *_dispensable(
            _planned_time("arrival", "arr", "ورود برنامه‌ای"),
            _planned_time("departure", "dep", "خروج برنامه‌ای", "حرکت برنامه‌ای"),
            _time("planned_pass"),
            _time("actual_arrival", "actual_arr", "ورود واقعی"),
            _time("actual_departure", "actual_dep", "خروج واقعی", "حرکت واقعی"),
            _time("actual_pass"),
            _PLANNED_TIME,
            _event_time("actual", "actual"),
            *map(_delay, ("arrival", "departure", None)),
        ),
        _EVENT,
        _SEQUENCE,
        _LINE,
        _TRAIN_CLASS,
        _PASSES,
        _UNIT,
        Field("cancelled", "flag", required=False, aliases=("canceled", "is_cancelled")),
        Field("schedule_relationship", "text", required=False, aliases=("status", "train_status", "stop_status")),
    ),
    any_of=((*_PLANNED, "planned_time", *_DELAYS), (*_ACTUAL, "actual_time", *_DELAYS), _DATE.or_from),
    observed=True,
    has_stops=True,
)

TRIPS_PERFORMED = Kind(
    "trips_performed",
    "running_times",
    "TIDES's list of trips, which gives the runs of `stop_visits` their names, lines and cancellations",
    (
        replace(_DATE, or_from=()),
        Field("trip_id_performed", "text"),
        Field("trip_id_scheduled", "text", required=False),
        replace(_LINE, aliases=("route_id",)),
        Field("route_type", "text", required=False),
        Field("schedule_relationship", "text", required=False),
    ),
    never_with=("stop_id", "trip_stop_sequence", "station"),
    observed=True,
)

TIMETABLE = Kind(
    "timetable",
    "timetable",
    "A row for each train and station, with planned times",
    (
        replace(_DATE, required=False),
        Field("day_kind", "text", required=False, aliases=("days", "day_type")),
        _TRAIN,
        _STATION,
        _planned_time("arrival", "arr", "arrival", "arrival_time", "arrive", "arrive_s", "ورود"),
        _planned_time("departure", "dep", "departure", "departure_time", "depart", "depart_s", "خروج", "حرکت"),
        _time("planned_pass"),
        _PLANNED_TIME,
        _EVENT,
        _SEQUENCE,
        _LINE,
        _TRAIN_CLASS,
        _PASSES,
        _UNIT,
        *_POSITION,
    ),
    any_of=((*_PLANNED, "planned_time"),),
    has_stops=True,
    reshape=grid_sheet,
)

GTFS = FileFormat("gtfs", TIMETABLE, is_feed, feed_sheets)

NETWORK = Kind(
    "network",
    "network",
    "A row for each station of each line",
    (
        replace(_LINE, required=True),
        _SEQUENCE,
        _STATION,
        Field("km", "number", required=False, aliases=("distance_km", "chainage", "کیلومتر", "کیلومتراژ")),
        Field("km_to_next", "number", required=False, aliases=("distance_to_next_km",), bounds=(0, 10_000)),
        Field("neighbours", "text", required=False, aliases=("neighbors",)),
        Field("local_name", "text", required=False),
        *_POSITION,
        Field("tracks", "count", required=False, bounds=(1, 1000)),
        Field("total_tracks", "count", required=False, bounds=(1, 1000)),
        Field("tracks_to_next", "count", required=False, bounds=(1, 100)),
        Field("prayer_room", "flag", required=False, aliases=("نمازخانه",)),
        Field("crossing_s", "duration", required=False),
        Field("turnback", "flag", required=False),
        Field("spare_units", "count", required=False, bounds=(0, 1000)),
        Field("min_dwell_s", "duration", required=False),
        Field("min_run_s", "duration", required=False),
        Field("headway_s", "duration", required=False),
        Field("signalling", "text", required=False, aliases=("signaling",), choices={"absolute": (), "headway": ()}),
    ),
    synonym=("local_name", "station"),
)

CONNECTIONS = Kind(
    "connections",
    "network",
    "A row for each connection between two trains that plans must keep",
    (
        Field("from_train", "text", aliases=("from_trip_id", "feeder")),
        Field("to_train", "text", aliases=("to_trip_id",)),
        _STATION,
        Field("min_transfer_s", "duration", required=False, aliases=("min_transfer_time",), bounds=(0, 21_600)),
        Field("day_kind", "text", required=False, aliases=("days", "day_type")),
    ),
)
