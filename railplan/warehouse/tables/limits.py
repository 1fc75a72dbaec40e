"""The planner's table of limits, as it applies to today's trains."""

from railplan.warehouse.schema import Column, Table
from railplan.warehouse.tables.common import DAY_KIND, FILE, LINE, ROW, TRAIN

TRAIN_LIMITS = Table(
    "train_limits",
    "published",
    "Each limit or price that holds for a train, with the row of the table of limits that gives it.",
    (
        LINE,
        DAY_KIND,
        TRAIN,
        Column("name", "VARCHAR", "The column of the table of limits"),
        Column("stop_sequence", "INTEGER", "The stop at which it holds or starts; empty for the whole train"),
        Column("to_stop_sequence", "INTEGER", "Where a stretch with a `journey_penalty` ends"),
        Column("value", "DOUBLE", "A time from the start of the service day, seconds, a price, or 1 for yes"),
        FILE,
        ROW,
    ),
    key=("line", "day_kind", "train", "name", "stop_sequence", "to_stop_sequence"),
)

CLASS_HEADWAYS = Table(
    "class_headways",
    "published",
    "The headways that the table of limits gives for pairs of classes.",
    (
        Column("ahead_class", "VARCHAR", "The class of the train in front"),
        Column("behind_class", "VARCHAR", "The class of the train that follows"),
        Column("from_station", "VARCHAR", "One end of the section, for both directions; empty for every section"),
        Column("to_station", "VARCHAR", "Its other end"),
        Column("headway_s", "INTEGER", "It replaces the section's headway"),
        FILE,
        ROW,
    ),
    key=("ahead_class", "behind_class", "from_station", "to_station"),
)
