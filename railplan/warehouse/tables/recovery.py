"""What is published with a recovery version."""

from railplan.warehouse.schema import Column, Table
from railplan.warehouse.tables.common import DIRECTION, LINE, STATION, VERSION_ID

RECOVERY_PLANS = Table(
    "recovery_plans", "working", "The versions made for the disruptions that the project lists.", (LINE, VERSION_ID)
)

DISRUPTIONS = Table(
    "disruptions",
    "versioned",
    "The disruption that each recovery version was planned for.",
    (
        VERSION_ID,
        Column("kind", "VARCHAR", "`blockage`, `one_way`, `delay` or `failure`"),
        Column("from_station", "VARCHAR", "Where the closed stretch starts, or where the train stands"),
        Column("to_station", "VARCHAR", "Where the closed stretch ends, or the standing train's next station"),
        Column("train", "VARCHAR", "The delayed or failed train"),
        Column("start_s", "INTEGER", "Start of the disruption, from the start of the service day"),
        Column("end_s", "INTEGER", "When the line clears, or the train can move"),
        Column("recover_by_s", "INTEGER", "When the planned timetable must hold again"),
        Column("crowding_weight", "DOUBLE", "The weight of the highest platform load in the objective"),
        Column("platform_capacity", "DOUBLE", "Passengers that a platform holds"),
    ),
    key=("version_id",),
)

RECOVERY_ACTIONS = Table(
    "recovery_actions",
    "versioned",
    "What the controller does, in order of time.",
    (
        VERSION_ID,
        Column("sequence", "INTEGER", "The action's place in the list, from 1"),
        Column("time_s", "INTEGER", "When it takes effect, from the start of the service day"),
        Column("measure", "VARCHAR", "`hold`, `retime`, `cancel`, `turn`, `skip`, `extra`, `stable` or `withdraw`"),
        Column("unit", "VARCHAR", "The unit concerned; empty for a cancellation"),
        Column("train", "VARCHAR", "The train concerned"),
        STATION,
        Column("action", "VARCHAR", "The action in words"),
    ),
    key=("version_id", "sequence"),
)

PLATFORM_LOADS = Table(
    "platform_loads",
    "versioned",
    "The passengers on each platform, minute by minute, under the plan and its two baselines.",
    (
        VERSION_ID,
        STATION,
        DIRECTION,
        Column("time_s", "INTEGER", "Start of the minute, from the start of the service day"),
        Column("passengers", "DOUBLE", "The most passengers waiting at once in that minute, under the plan"),
        Column("hold_only_passengers", "DOUBLE", "The same when trains are only held"),
        Column("undisturbed_passengers", "DOUBLE", "The same with no disruption"),
    ),
    key=("version_id", "station", "direction", "time_s"),
)

STATION_PEAKS = Table(
    "station_peaks",
    "versioned",
    "The highest load of either platform of each station, under the plan and its two baselines.",
    (
        VERSION_ID,
        Column("sequence", "INTEGER", "The station's place on the line, from 1"),
        STATION,
        Column("passengers", "DOUBLE", "The most passengers waiting at once, under the plan"),
        Column("hold_only_passengers", "DOUBLE", "The same when trains are only held"),
        Column("undisturbed_passengers", "DOUBLE", "The same with no disruption"),
    ),
    key=("version_id", "sequence"),
)
