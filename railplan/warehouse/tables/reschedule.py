"""Rescheduled timetables."""

from railplan.warehouse.schema import Column, Table
from railplan.warehouse.tables.common import LINE, TRAIN, VERSION_ID

RESCHEDULE_PLANS = Table(
    "reschedule_plans", "working", "The `reschedule` versions of the listed cases.", (VERSION_ID, LINE)
)

RESCHEDULED_TRAINS = Table(
    "rescheduled_trains",
    "versioned",
    "Each train that a rescheduling adds or moves, or that first come, first served would bring in late.",
    (
        VERSION_ID,
        TRAIN,
        Column("time_s", "INTEGER", "When it first differs from the timetable, from the start of the service day"),
        Column("delay_s", "INTEGER", "At its destination; for an extra train, against its earliest path"),
        Column("first_come_delay_s", "INTEGER", "The same under first come, first served, if that finds a plan"),
        Column("change", "VARCHAR", "In a controller's words; empty if the train keeps its times"),
    ),
    key=("version_id", "train"),
)

CLOSURES = Table(
    "closures",
    "versioned",
    "The sections that are closed in a rescheduling.",
    (
        VERSION_ID,
        Column("from_station", "VARCHAR", "One end of the section"),
        Column("to_station", "VARCHAR", "Its other end"),
        Column("start_s", "INTEGER", "When it closes, from the start of the service day"),
        Column("end_s", "INTEGER", "When it opens again"),
        Column("one_track", "BOOLEAN", "Only one track of two is closed"),
    ),
)
