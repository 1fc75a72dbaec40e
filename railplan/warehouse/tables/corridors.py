"""Lines and today's timetables, as inferred from the logs or as given."""

from railplan.warehouse.schema import Column, Table
from railplan.warehouse.tables.common import (
    ARRIVE_S,
    DAY_KIND,
    DEPART_S,
    DIRECTION,
    LINE,
    SERVICE_DATE,
    STATION,
    STOP_SEQUENCE,
    TRAIN,
    TRAIN_CLASS,
)

CORRIDOR = (LINE, DIRECTION, DAY_KIND)
CORRIDOR_KEY = ("line", "direction", "day_kind")
POSITION = Column("position", "INTEGER", "The station's position in this direction, from 1")

ROUTE_STATIONS = Table(
    "route_stations",
    "working",
    "The stations of each line in the order of travel.",
    (LINE, DIRECTION, POSITION, STATION),
    key=("line", "direction", "position"),
)

_SCHEDULED = (
    *CORRIDOR,
    TRAIN,
    TRAIN_CLASS,
    STOP_SEQUENCE,
    STATION,
    ARRIVE_S,
    DEPART_S,
    Column("calls", "BOOLEAN", "The train stops here for passengers"),
    Column("interpolated", "BOOLEAN", "The input gives no usable time here, so the passing time is interpolated"),
    Column("unit", "VARCHAR", "The physical train that works the run, where it is given"),
    POSITION,
)
_STOP_KEY = (*CORRIDOR_KEY, "train", "stop_sequence")

SCHEDULED_STOPS = Table(
    "scheduled_stops", "working", "Today's timetable, by line and direction.", _SCHEDULED, _STOP_KEY
)

OBSERVED_STOPS = Table(
    "observed_stops",
    "published",
    "The logged stops that are used: on the line, and of runs that were neither cancelled nor diverted.",
    (
        *CORRIDOR,
        SERVICE_DATE,
        Column("run_id", "BIGINT", "One train's run on one day"),
        Column("logged_train", "VARCHAR", "The log's own train number or id"),
        Column("train", "VARCHAR", "The train of today's timetable that this is a run of; empty where there is none"),
        POSITION,
        STATION,
        Column("calls", "BOOLEAN", "The run was planned to call here; empty where the log does not show it"),
        Column("planned_arrival_s", "INTEGER", "Arrival as planned on that day"),
        Column("planned_departure_s", "INTEGER", "Departure as planned on that day"),
        Column("actual_arrival_s", "INTEGER", "Actual arrival"),
        Column("actual_departure_s", "INTEGER", "Actual departure"),
        Column("stop_sequence", "INTEGER", "Which stop of today's train this is; empty where it is none of them"),
    ),
    key=("line", "direction", "service_date", "run_id", "position"),
)

TIMETABLE_CONFLICTS = Table(
    "timetable_conflicts",
    "published",
    "Where today's timetable breaks a limit. A conflict is listed once, under the line and direction of `train`.",
    (
        *CORRIDOR,
        Column("conflict", "VARCHAR", "The trains, the place and the rule"),
        Column(
            "kind",
            "VARCHAR",
            "`following`, `opposing`, `tracks`, `turn_round` or `connection`; for one train `run`, `dwell` or `prayer`",
        ),
        Column("trains", "VARCHAR", "All its trains, with commas between them"),
        Column("train", "VARCHAR", "The last of them: on a section or over a link, the later one"),
        Column("other_train", "VARCHAR", "The first of them, where there are several"),
        Column("other_line", "VARCHAR", "That train's line"),
        Column("place", "VARCHAR", "A station, or a section as `A - B`, in the network file's order"),
        Column("time_s", "INTEGER", "When it begins, from the start of the service day"),
        Column("short_s", "INTEGER", "By how much the limit is missed"),
        Column("interpolated", "BOOLEAN", "It rests on a passing time that the input does not give"),
    ),
)

LINE_STATIONS = Table(
    "line_stations",
    "published",
    "The stations of each line in the order of travel, with the limits of the block that follows each.",
    (
        LINE,
        DIRECTION,
        POSITION,
        STATION,
        Column("km", "DOUBLE", "Distance from the first station of this direction, where the network gives it"),
        Column("tracks", "INTEGER", "Tracks for this direction; empty for no limit"),
        Column("signalling", "VARCHAR", "`absolute` or `headway`, on the block to the next station"),
        Column("headway_s", "INTEGER", "Headway on the block to the next station"),
        Column("order_from", "VARCHAR", "Where the order of stations comes from: `network` or `inferred`"),
        Column("headway_from", "VARCHAR", "Where the headway comes from: `setting`, `network` or `inferred`"),
        Column("opposing_margin_s", "INTEGER", "On single track: from a train's exit to an opposing train's entry"),
    ),
    key=("line", "direction", "position"),
)

CURRENT_STOPS = Table(
    "current_stops",
    "published",
    "Today's timetable at every station that a train calls at or passes, with its minimum times.",
    (
        *_SCHEDULED,
        Column("min_run_s", "INTEGER", "Minimum running time to the next station"),
        Column("min_dwell_s", "INTEGER", "Minimum dwell here"),
    ),
    _STOP_KEY,
)
