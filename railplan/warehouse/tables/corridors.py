"""Lines and today's timetables, as inferred from the logs or as given."""

from railplan.warehouse.registry import Column, Table
from railplan.warehouse.tables.common import (
    ARRIVE_S,
    DAY_KIND,
    DEPART_S,
    DIRECTION,
    LINE,
    STATION,
    STOP_SEQUENCE,
    TRAIN,
    TRAIN_CLASS,
)

LINE_STATIONS = Table(
    "line_stations",
    "published",
    "The stations of each line in the order of travel, with the limits of the block that follows each.",
    (
        LINE,
        DIRECTION,
        Column("position", "INTEGER", "The station's place in this direction, from 1"),
        STATION,
        Column("km", "DOUBLE", "Distance from the first station of this direction, where the network gives it"),
        Column("tracks", "INTEGER", "Tracks for this direction; empty for no limit"),
        Column("signalling", "VARCHAR", "`absolute` or `headway`, on the block to the next station"),
        Column("headway_s", "INTEGER", "Headway on the block to the next station"),
        Column("order_from", "VARCHAR", "Where the order of stations comes from: `network` or `inferred`"),
        Column("headway_from", "VARCHAR", "Where the headway comes from: `setting`, `network` or `inferred`"),
    ),
    key=("line", "direction", "position"),
)

CURRENT_STOPS = Table(
    "current_stops",
    "published",
    "Today's timetable at every station that a train calls at or passes, with its least times.",
    (
        LINE,
        DIRECTION,
        DAY_KIND,
        TRAIN,
        TRAIN_CLASS,
        STOP_SEQUENCE,
        STATION,
        ARRIVE_S,
        DEPART_S,
        Column("calls", "BOOLEAN", "The train stops here for passengers"),
        Column("interpolated", "BOOLEAN", "The input gives no time here, so the passing time is worked out"),
        Column("min_run_s", "INTEGER", "Least running time to the next station"),
        Column("min_dwell_s", "INTEGER", "Least dwell here"),
        Column("unit", "VARCHAR", "The physical train that works the run, where it is given"),
    ),
    key=("line", "direction", "day_kind", "train", "stop_sequence"),
)
