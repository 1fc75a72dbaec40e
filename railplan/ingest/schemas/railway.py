"""Running logs, planned timetables and the network."""

from dataclasses import replace

from railplan.ingest.grids.timetable import grid_sheet
from railplan.ingest.gtfs.feed import is_feed
from railplan.ingest.gtfs.timetable import feed_sheets
from railplan.ingest.kinds import Field, Kind, Layout

_PLANNED = ("planned_arrival", "planned_departure", "planned_pass")
_ACTUAL = ("actual_arrival", "actual_departure", "actual_pass")


def _time(name: str, *aliases: str) -> Field:
    return Field(name, "time", required=False, aliases=(f"{name}_time", f"{name}_s", *aliases))


def _planned_time(event: str, short: str, *aliases: str) -> Field:
    usual = (f"{word}_{event}{end}" for word in ("schedule", "scheduled") for end in ("_time", ""))
    return _time(f"planned_{event}", *usual, f"planned_{short}", f"sched_{short}", *aliases)


_DATE = Field(
    "service_date",
    "date",
    aliases=("date", "operating_date", "business_date", "run_date", "تاریخ"),
    or_from=_PLANNED + _ACTUAL,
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
        _planned_time("arrival", "arr", "ورود برنامه‌ای"),
        _planned_time("departure", "dep", "خروج برنامه‌ای", "حرکت برنامه‌ای"),
        _time("planned_pass"),
        _time("actual_arrival", "actual_arr", "ورود واقعی"),
        _time("actual_departure", "actual_dep", "خروج واقعی", "حرکت واقعی"),
        _time("actual_pass"),
        _SEQUENCE,
        _LINE,
        _TRAIN_CLASS,
        _PASSES,
        Field("cancelled", "flag", required=False, aliases=("canceled", "is_cancelled")),
        Field("schedule_relationship", "text", required=False),
    ),
    any_of=(_PLANNED, _ACTUAL),
    pairs=(_PLANNED[:2], _ACTUAL[:2]),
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
        _SEQUENCE,
        _LINE,
        _TRAIN_CLASS,
        _PASSES,
        Field("unit", "text", required=False, aliases=("block_id",)),
        *_POSITION,
    ),
    any_of=(_PLANNED,),
    reshape=grid_sheet,
)

GTFS = Layout("gtfs", TIMETABLE, is_feed, feed_sheets)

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
