"""Robust timetables: where their supplements lie, and what other trade-offs would give."""

from dataclasses import replace

from railplan.warehouse.schema import Column, Table
from railplan.warehouse.tables.common import SERVICE_DATE, STATION, STOP_SEQUENCE, TRAIN, VERSION_ID
from railplan.warehouse.tables.corridors import CORRIDOR

ROBUST_PLANS = Table(
    "robust_plans", "working", "The robust version of each corridor.", (VERSION_ID, *CORRIDOR), ("version_id",)
)
CURRENT_PLANS = replace(ROBUST_PLANS, name="current_plans", description="The version of each corridor as it is today.")
CHAINED_PLANS = replace(
    ROBUST_PLANS, name="chained_plans", description="The robust version of each corridor's new timetable."
)

SUPPLEMENTS = Table(
    "supplements",
    "versioned",
    "Time added to the minimum dwell and running times, in a robust version and in its parent.",
    (
        VERSION_ID,
        TRAIN,
        STOP_SEQUENCE,
        STATION,
        Column("run_supplement_s", "INTEGER", "The supplement on the block to the next station"),
        Column("dwell_supplement_s", "INTEGER", "The supplement to the dwell at the station"),
        Column("parent_run_supplement_s", "INTEGER", "The running supplement in the parent version"),
        Column("parent_dwell_supplement_s", "INTEGER", "The dwell supplement in the parent version"),
    ),
    key=("version_id", "train", "stop_sequence"),
)

UNSEEN_DAYS = Table(
    "unseen_days",
    "versioned",
    "The test of a robust version on held-out days. Each value is the day's weighted delay, summed over its trains.",
    (
        VERSION_ID,
        SERVICE_DATE,
        Column("trains", "INTEGER", "Trains that ran and were observed"),
        Column("weighted_delay_s", "DOUBLE", "Under this version"),
        Column("current_weighted_delay_s", "DOUBLE", "Under today's timetable"),
    ),
    key=("version_id", "service_date"),
)

DELAY_SWEEP = Table(
    "delay_sweep",
    "published",
    "Delay against journey time, as a robust version is solved again with other settings. Values are means per train.",
    (
        Column("version_id", "VARCHAR", "The robust version that was varied"),
        *CORRIDOR,
        Column("parameter", "VARCHAR", "`delay_penalty`, with no cap on journeys, or `journey_allowance_pct`"),
        Column("value", "DOUBLE", "The parameter's value"),
        Column("train_class", "VARCHAR", "The kind of train, or `all`"),
        Column("trains", "INTEGER", "Trains of that kind"),
        Column("journey_time_s", "DOUBLE", "Mean journey time"),
        Column("journey_change_pct", "DOUBLE", "The change in mean journey time from today's"),
        Column("supplement_s", "DOUBLE", "Mean time added to the minimum journey time"),
        Column("expected_delay_s", "DOUBLE", "Weighted delay in the scenarios that the plan was made for"),
        Column("unseen_delay_s", "DOUBLE", "Weighted delay on the unseen days"),
        Column("gain_pct", "DOUBLE", "The reduction in `unseen_delay_s` from today's timetable"),
    ),
    key=("version_id", "parameter", "value", "train_class"),
)
