"""How the railway ran: totals over all logged days, each run against the plan of its own day."""

from railplan.warehouse.schema import Column, Table
from railplan.warehouse.tables.common import DIRECTION, LINE, TRAIN
from railplan.warehouse.tables.corridors import CORRIDOR, CORRIDOR_KEY

RUN_COUNTS = Table(
    "run_counts",
    "published",
    "The logged runs, by what became of them. Line, direction and days are empty for runs that fit no line.",
    (
        *CORRIDOR,
        Column("outcome", "VARCHAR", "`used`, or the reason in `rejected_rows`, such as `cancelled`"),
        Column("runs", "INTEGER", "How many"),
    ),
)

PUNCTUALITY_TOTALS = Table(
    "punctuality_totals",
    "published",
    "The arrivals of `fact_punctuality`, added up in four ways. Filter on `grouped_by`, or each counts four times.",
    (
        *CORRIDOR,
        Column("grouped_by", "VARCHAR", "`day`, `train`, `station` or `hour`: which of the next columns is filled"),
        Column("day", "DATE", "The service date"),
        Column("train", "VARCHAR", "The train of today's timetable; empty for the runs of none"),
        Column("station", "VARCHAR", "Where the trains arrived"),
        Column("hour", "INTEGER", "The planned hour of the service day, which may pass 23"),
        Column("arrivals", "INTEGER", "Arrivals with a planned and an actual time"),
        Column("punctual", "INTEGER", "Those at most `punctual_within_s` late"),
        Column("within_15_minutes", "INTEGER", "Those at most fifteen minutes late"),
        Column("late_s", "BIGINT", "Their delays together, with an early arrival as 0"),
        Column("runs", "INTEGER", "The runs that made them"),
        Column("destinations", "INTEGER", "The arrivals at which a run ends"),
        Column("punctual_destinations", "INTEGER", "The punctual ones of those"),
    ),
)

TIME_LOSSES = Table(
    "time_losses",
    "published",
    "Where trains grew later. An early train counts as on time, so waiting for the departure time is no loss.",
    (
        LINE,
        DIRECTION,
        Column("kind", "VARCHAR", "`origin` for a late start, `section` between two timed places, or `dwell`"),
        Column("station", "VARCHAR", "The station, or where the section starts"),
        Column("to_station", "VARCHAR", "Where the section ends: the next place at which the run was timed"),
        Column("runs", "INTEGER", "The runs that were timed here"),
        Column("planned_s", "BIGINT", "Their planned times here, together"),
        Column("losing_runs", "INTEGER", "Those that grew more than a minute later"),
        Column(
            "lost_s",
            "BIGINT",
            "What those lost, plus any net loss of the runs that changed by a minute or less, which may be rounding",
        ),
        Column("net_s", "BIGINT", "All losses less all time made up"),
    ),
)

PASSED_DELAYS = Table(
    "passed_delays",
    "published",
    "The delay that one train passed to another on the days learnt from or tested on. It is inferred from their times.",
    (
        *CORRIDOR,
        TRAIN,
        Column("from_line", "VARCHAR", "The line of the late train that held it"),
        Column("from_direction", "VARCHAR", "That train's direction"),
        Column("from_train", "VARCHAR", "That train"),
        Column("cause", "VARCHAR", "`following`, `opposing`, `turn_round` or `connection`"),
        Column("station", "VARCHAR", "Where most was passed on: at this station, or on the way from it"),
        Column("days", "INTEGER", "The days on which it happened"),
        Column("logged_days", "INTEGER", "The days on which the held train was logged"),
        Column("passed_s", "BIGINT", "The delay passed on, in all"),
    ),
    key=(*CORRIDOR_KEY, "train", "from_line", "from_direction", "from_train", "cause"),
)
