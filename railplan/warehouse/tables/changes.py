"""What a timetable changes, and what a planner's draft breaks."""

from railplan.warehouse.schema import Column, Table
from railplan.warehouse.tables.common import STATION, STOP_SEQUENCE, TRAIN, VERSION_ID
from railplan.warehouse.tables.corridors import TIMETABLE_CONFLICTS

TIMETABLE_CHANGES = Table(
    "timetable_changes",
    "versioned",
    "The change list: each stop at which a version differs from today's timetable. Passing times are left out.",
    (
        VERSION_ID,
        TRAIN,
        STOP_SEQUENCE,
        STATION,
        Column("current_arrive_s", "INTEGER", "Today's arrival; empty at the origin"),
        Column("current_depart_s", "INTEGER", "Today's departure; empty at the destination"),
        Column("arrive_s", "INTEGER", "The version's arrival"),
        Column("depart_s", "INTEGER", "The version's departure"),
        Column("change", "VARCHAR", "In words, such as `arrives and leaves 1 min later`"),
    ),
    key=("version_id", "train", "stop_sequence"),
)

DRAFT_CONFLICTS = Table(
    "draft_conflicts",
    "versioned",
    "The rules that a draft's trains break, as in `timetable_conflicts`. The kind `limit` is a time in the table of "
    "limits. A conflict is listed in each version that has one of its trains.",
    (
        VERSION_ID,
        *TIMETABLE_CONFLICTS.columns,
        Column("is_new", "BOOLEAN", "Today's timetable does not have it, or has it less badly"),
    ),
)
