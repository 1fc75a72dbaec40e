"""Facts and dimensions for dashboards. A fact joins each dimension on one column of the same name."""

from railplan.warehouse.schema import Column, Table
from railplan.warehouse.tables.common import (
    DAY_KIND,
    DIRECTION,
    FROM_STATION,
    KPIS,
    LINE,
    SERIES,
    SERVICE_DATE,
    STATION,
    STOP_SEQUENCE,
    TO_STATION,
    TRAIN,
    TRAIN_CLASS,
    VERSION_ID,
)

_TRAIN_KEY = Column("train_key", "VARCHAR", "The train, as in `dim_train`; empty where it is not in today's timetable")
_RUN = (SERVICE_DATE, LINE, DIRECTION, _TRAIN_KEY, Column("logged_train", "VARCHAR", "The log's own number or id"))
_HOUR = Column("hour", "INTEGER", "The planned hour of the service day, which may pass 23")


def _time(name: str, what: str) -> Column:
    return Column(name, "VARCHAR", f"{what}, as HH:MM:SS, which may pass 24:00")


DIM_VERSION = Table(
    "dim_version",
    "mart",
    "Every version, with a title for filters and legends.",
    (
        VERSION_ID,
        Column("title", "VARCHAR", "Its model, line, direction, days and label"),
        *SERIES,
        Column("revision", "INTEGER", "Its number among the versions of that title, from 1"),
        Column("parent_version_id", "VARCHAR", "The version that it improves"),
        Column("created_at", "TIMESTAMP", "When it was first made, in UTC"),
        Column("summary", "VARCHAR", "What the plan gains and costs"),
        Column("is_latest", "BOOLEAN", "It is the latest version with this title"),
        Column("is_approved", "BOOLEAN", "It is the approved version with this title"),
    ),
    key=("version_id",),
)

DIM_LINE = Table(
    "dim_line",
    "mart",
    "Every line.",
    (
        LINE,
        Column("stations", "INTEGER", "Its stations and timing points"),
        Column("length_km", "DOUBLE", "Its length, where the network gives it"),
    ),
    key=("line",),
)

DIM_STATION = Table(
    "dim_station",
    "mart",
    "Every station and timing point.",
    (
        STATION,
        Column("local_name", "VARCHAR", "Its name in the local script"),
        Column("lines", "VARCHAR", "The lines that it is on"),
        Column("is_interchange", "BOOLEAN", "It is on several lines"),
        Column("latitude", "DOUBLE", "Degrees north"),
        Column("longitude", "DOUBLE", "Degrees east"),
    ),
    key=("station",),
)

DIM_TRAIN = Table(
    "dim_train",
    "mart",
    "Every train of today's timetables.",
    (
        Column("train_key", "VARCHAR", "Its line, direction, days and name, joined into one key"),
        LINE,
        DIRECTION,
        DAY_KIND,
        TRAIN,
        TRAIN_CLASS,
        Column("origin", "VARCHAR", "Where it starts"),
        Column("destination", "VARCHAR", "Where it ends"),
        _time("departure", "When it leaves"),
        Column("journey_min", "DOUBLE", "Its planned journey time"),
        Column("calls", "INTEGER", "Its calls, both ends included"),
    ),
    key=("line", "direction", "day_kind", "train"),
)

DIM_DATE = Table(
    "dim_date",
    "mart",
    "Every date from the first with data to the last, in both calendars.",
    (
        SERVICE_DATE,
        Column("year", "INTEGER", "The Gregorian year"),
        Column("month", "INTEGER", "The Gregorian month"),
        Column("weekday", "VARCHAR", "The day of the week"),
        Column("weekday_number", "INTEGER", "The day of the week, with Monday as 1"),
        Column("jalali_date", "VARCHAR", "The Jalali date, as 1403/12/30"),
        Column("jalali_year", "INTEGER", "The Jalali year"),
        Column("jalali_month", "INTEGER", "The Jalali month"),
        Column("jalali_month_name", "VARCHAR", "Its name in Persian"),
        Column("has_running_times", "BOOLEAN", "Runs were observed; if not, the day is missing, not zero"),
        Column("has_ridership", "BOOLEAN", "Passengers were counted; if not, the day is missing, not zero"),
    ),
    key=("service_date",),
)

FACT_PUNCTUALITY = Table(
    "fact_punctuality",
    "mart",
    "Every observed arrival at a call, against that day's plan.",
    (
        *_RUN,
        STATION,
        _HOUR,
        _time("planned_arrival", "The planned arrival"),
        _time("actual_arrival", "The actual arrival"),
        Column("delay_s", "INTEGER", "Actual minus planned; negative when early"),
        Column("late_s", "INTEGER", "The delay, with an early arrival as 0"),
        Column("within_5_minutes", "BOOLEAN", "At most five minutes late"),
        Column("within_15_minutes", "BOOLEAN", "At most fifteen minutes late"),
        Column("is_destination", "BOOLEAN", "The run ends here"),
    ),
)

FACT_RUNNING_TIMES = Table(
    "fact_running_times",
    "mart",
    "Every observed run from one reported place to the next, as it was logged.",
    (
        *_RUN,
        FROM_STATION,
        TO_STATION,
        _HOUR,
        _time("planned_departure", "The planned departure"),
        Column("planned_run_s", "INTEGER", "The planned running time"),
        Column("run_s", "INTEGER", "The actual running time"),
        Column("lost_s", "INTEGER", "Actual minus planned; negative when time was made up"),
    ),
)

FACT_RIDERSHIP = Table(
    "fact_ridership",
    "mart",
    "Entries and exits of each station in each period.",
    (
        SERVICE_DATE,
        Column("days", "INTEGER", "The days from `service_date` that the row covers; its counts are their mean"),
        STATION,
        Column("hour", "INTEGER", "The hour of the service day in which the period starts"),
        _time("period_start", "The start of the period"),
        _time("period_end", "Its end"),
        Column("entries", "DOUBLE", "Passengers who entered"),
        Column("exits", "DOUBLE", "Passengers who left"),
    ),
)

FACT_PLAN_KPIS = Table(
    "fact_plan_kpis",
    "mart",
    "The KPIs of each version, with the baseline's and the rival's value where there is one.",
    (
        VERSION_ID,
        LINE,
        *KPIS.columns[1:],
        Column(
            "baseline",
            "DOUBLE",
            "The value for today's timetable; in a recovery, for holding every train; in a rescheduling, for "
            "first come, first served",
        ),
        Column("change_pct", "DOUBLE", "The change from the baseline"),
        Column(
            "rival",
            "VARCHAR",
            "What could be done without the model: the controller's rule, today's order closed up, a plan for the "
            "mean day, or first come, first served",
        ),
        Column("rival_value", "DOUBLE", "The value for the rival"),
        Column("change_from_rival_pct", "DOUBLE", "The change from the rival"),
    ),
    key=("version_id", "name"),
)

FACT_TIMETABLE = Table(
    "fact_timetable",
    "mart",
    "Every version's stops in readable times, and how far each has moved from the parent version. Passes are left out.",
    (
        VERSION_ID,
        LINE,
        _TRAIN_KEY,
        TRAIN,
        STOP_SEQUENCE,
        STATION,
        Column("stop_kind", "VARCHAR", "`call`, `prayer` or `wait`"),
        _time("arrival", "The arrival"),
        _time("departure", "The departure"),
        Column("dwell_s", "INTEGER", "The time at the station"),
        Column("moved_s", "INTEGER", "How much later it arrives than in the parent version"),
    ),
    key=("version_id", "train", "stop_sequence"),
)
