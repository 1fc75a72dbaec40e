"""Passenger demand, from what the fare gates counted to the load on each section."""

from railplan.warehouse.schema import Column, Table
from railplan.warehouse.tables.common import DIRECTION, FILE, LINE, ROW, SERVICE_DATE, STATION

_DAYS = Column("days", "INTEGER", "The days from `service_date` that the row covers; its figures are their mean")
_DAY_KIND = Column("day_kind", "VARCHAR", "The weekdays that the typical day stands for, such as `Mon-Fri`")
_PERIOD = (
    Column("period_start_s", "INTEGER", "Start of the period, from the start of the service day"),
    Column("period_end_s", "INTEGER", "End of the period"),
)
_PASSENGERS = Column("passengers", "DOUBLE", "Passengers who entered the network in the period")
_TRIPS = (
    *_PERIOD,
    Column("origin", "VARCHAR", "The station where the passengers enter the network"),
    Column("destination", "VARCHAR", "The station where they leave it"),
    _PASSENGERS,
)
_METHOD = Column("method", "VARCHAR", "`observed`, `taps`, `counts`, `counts_with_od` or `entries_only`")
_COUNTED = (
    Column("entries", "DOUBLE", "Passengers who entered; empty where they were not counted"),
    Column("exits", "DOUBLE", "Passengers who left; empty where they were not counted"),
)
_SECTION = (
    Column("from_station", "VARCHAR", "Where the section starts"),
    Column("to_station", "VARCHAR", "The next station in the direction of travel"),
)
_LOAD = (
    _PASSENGERS,
    Column("trains", "DOUBLE", "Trains over the section in the period, from the timetable or the settings"),
    Column("capacity", "DOUBLE", "Passengers that those trains hold; empty where either figure is not known"),
    Column("load_pct", "DOUBLE", "Passengers as a share of capacity"),
)

STATION_COUNTS = Table(
    "station_counts",
    "published",
    "Entries and exits of each station in each period. What was not counted has no row.",
    (
        SERVICE_DATE,
        _DAYS,
        *_PERIOD,
        STATION,
        *_COUNTED,
        Column("source", "VARCHAR", "The kind of file behind the row: `counts`, `counters` or `taps`"),
    ),
    key=("service_date", "days", "period_start_s", "period_end_s", "station"),
)

COUNTER_FAULTS = Table(
    "counter_faults",
    "published",
    "Anomalies between two consecutive readings of a gate's cumulative counter.",
    (
        STATION,
        Column("gate", "VARCHAR", "The gate"),
        Column("action", "VARCHAR", "`entry` or `exit`: which of its counters"),
        Column("read_at", "TIMESTAMP", "The local time of the later reading"),
        Column("fault", "VARCHAR", "`counts_down` (the difference is counted); `reset`, `jump` or `gap` (it is not)"),
        Column("previous_reading", "BIGINT", "The earlier reading"),
        Column("reading", "BIGINT", "The later reading"),
        Column("elapsed_h", "DOUBLE", "Time between them"),
        FILE,
        ROW,
    ),
    key=("station", "gate", "action", "read_at"),
)

KNOWN_TRIPS = Table(
    "known_trips",
    "working",
    "Origin-destination counts as given, or from paired taps scaled up to include the unpaired ones.",
    (
        SERVICE_DATE,
        _DAYS,
        *_TRIPS,
        _METHOD,
        Column("seen", "DOUBLE", "How many of the passengers had both entry and exit recorded"),
        Column("timed_at_exit", "BOOLEAN", "The period is that of the exit"),
    ),
)

# This and `typical_demand` are written in order and declare no key: checking it would take longer than estimating them.
OD_DEMAND = Table(
    "od_demand",
    "published",
    "Trips over the whole network: a row for each day, period of entry, origin and destination that has any.",
    (SERVICE_DATE, _DAYS, *_TRIPS, _METHOD),
)

DEMAND_DAYS = Table(
    "demand_days",
    "published",
    "The days that have demand, and how it was found.",
    (
        SERVICE_DATE,
        _DAYS,
        _METHOD,
        *_COUNTED,
        Column("passengers", "DOUBLE", "The day's trips in `od_demand`"),
        Column("seen", "DOUBLE", "Trips with both entry and exit recorded, from paired taps or an observed OD"),
        Column("misfit_pct", "DOUBLE", "For an estimate, the largest error against a station's balanced daily count"),
        _DAY_KIND,
        Column("typical", "BOOLEAN", "It is like the other days of its kind, and counts towards the typical day"),
        Column("mean_trip_km", "DOUBLE", "The mean km by rail of its trips between two stations that lines join"),
    ),
    key=("service_date", "days"),
)

DEMAND_PARAMETERS = Table(
    "demand_parameters",
    "published",
    "The parameters of the estimate from counts.",
    (
        Column(
            "name",
            "VARCHAR",
            "`distance`, `change`, `walkable`, `detour`, `mean_journey_min` or `mean_trip_km`; with separate networks, "
            "also `mean_trip_km` and a line of each",
        ),
        Column("value", "DOUBLE", "Its value"),
        Column("fitted", "BOOLEAN", "The value was fitted to the counts; otherwise it is the default, or was given"),
    ),
    key=("name",),
)

DEMAND_CHECKS = Table(
    "demand_checks",
    "published",
    "What looks wrong in the fare-gate data. None of it stops a run.",
    (
        Column("name", "VARCHAR", "The check"),
        SERVICE_DATE,
        STATION,
        Column("message", "VARCHAR", "What was found"),
    ),
    key=("name", "service_date", "station", "message"),
)

TYPICAL_DEMAND = Table(
    "typical_demand",
    "published",
    "Trips over the whole network on a typical day of each kind.",
    (_DAY_KIND, *_TRIPS),
)

LINE_DEMAND = Table(
    "line_demand",
    "published",
    "A typical day's trips assigned to lines by shortest path: a row for each ride on one line.",
    (
        LINE,
        _DAY_KIND,
        *_PERIOD,
        Column("origin", "VARCHAR", "The station where the passengers board this line"),
        Column("destination", "VARCHAR", "The station where they leave this line"),
        _PASSENGERS,
        Column("transfers_in", "DOUBLE", "How many of the passengers transfer from another line"),
    ),
    key=("line", "day_kind", "period_start_s", "period_end_s", "origin", "destination"),
)

TRANSFERS = Table(
    "transfers",
    "published",
    "Passengers who change line at each interchange on a typical day.",
    (
        _DAY_KIND,
        *_PERIOD,
        STATION,
        Column("from_line", "VARCHAR", "The line that they leave"),
        Column("to_line", "VARCHAR", "The line that they board"),
        _PASSENGERS,
    ),
    key=("day_kind", "period_start_s", "period_end_s", "station", "from_line", "to_line"),
)

SECTION_LOADS = Table(
    "section_loads",
    "published",
    "Passengers between neighbouring stations on a typical day, compared with the trains' capacity.",
    (LINE, _DAY_KIND, *_PERIOD, *_SECTION, *_LOAD),
    key=("line", "day_kind", "period_start_s", "period_end_s", "from_station", "to_station"),
)

PEAK_LOADS = Table(
    "peak_loads",
    "published",
    "The fullest section and period of each line, direction and kind of day; the busiest, where capacity is not known.",
    (LINE, DIRECTION, _DAY_KIND, *_PERIOD, *_SECTION, *_LOAD),
    key=("line", "direction", "day_kind"),
)
