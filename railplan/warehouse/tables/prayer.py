"""Prayer windows, and the days on which a timetable would miss one."""

from railplan.warehouse.schema import Column, Table
from railplan.warehouse.tables.common import LINE, SERVICE_DATE, STATION, TRAIN, VERSION_ID
from railplan.warehouse.tables.corridors import CORRIDOR

_DAYS_LATER = Column("days_later", "INTEGER", "0 on the service day; 1 on the next, for trains that run past midnight")
_PRAYER = Column("prayer", "VARCHAR", "`dawn`, `noon` or `evening`; from a table also `afternoon` or `night`")
_IN_PERIOD = Column("in_period", "BOOLEAN", "The day lies in the period of validity")
_WINDOW = (
    Column("sequence", "INTEGER", "The station's position on the line, from 1"),
    STATION,
    Column("opens_s", "INTEGER", "The window opens, from the start of the service day"),
    Column("closes_s", "INTEGER", "The window closes, from the start of the service day"),
)

PRAYER_WINDOWS = Table(
    "prayer_windows",
    "published",
    "When a train may stop to pray at each station: the part of each window that holds on every day of validity.",
    (
        LINE,
        _DAYS_LATER,
        _PRAYER,
        *_WINDOW,
        Column("source", "VARCHAR", "`computed` from coordinates, or the railway's `table`"),
    ),
    key=("line", "days_later", "prayer", "sequence"),
)

PRAYER_DAYS = Table(
    "prayer_days",
    "published",
    "Each day's own prayer windows, for the trains of the period of validity and of `look_ahead_days` after it.",
    (LINE, SERVICE_DATE, _IN_PERIOD, _PRAYER, *_WINDOW),
    key=("line", "service_date", "prayer", "sequence"),
)

PRAYER_CHECKS = Table(
    "prayer_checks",
    "published",
    "The days on which each timetable was held against that day's prayer windows.",
    (VERSION_ID, *CORRIDOR, SERVICE_DATE, _IN_PERIOD, Column("failures", "INTEGER", "Its rows in `prayer_failures`")),
    key=("version_id", "service_date"),
)

PRAYER_FAILURES = Table(
    "prayer_failures",
    "published",
    "Each day on which a train must stop for a prayer, and has no stop inside that day's window.",
    (
        VERSION_ID,
        *CORRIDOR,
        SERVICE_DATE,
        TRAIN,
        _PRAYER,
        _DAYS_LATER,
        Column("reason", "VARCHAR", "Its stop is `too_early` or `too_late`; or it has `no_stop` for that prayer"),
        Column("miss_s", "INTEGER", "How far the stop is outside the window, or the train from being exempt"),
        Column("station", "VARCHAR", "Where the train prays on other days; empty for `no_stop`"),
        Column("arrive_s", "INTEGER", "Its arrival there, from the start of the service day"),
        Column("stop_s", "INTEGER", "The time that the prayer takes there"),
    ),
    key=("version_id", "service_date", "train", "prayer", "days_later"),
)
