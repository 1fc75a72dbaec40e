"""What is published with a recovery version."""

from railplan.warehouse.schema import Column, Table
from railplan.warehouse.tables.common import (
    ARRIVE_S,
    DEPART_S,
    DIRECTION,
    LINE,
    STATION,
    STOP_SEQUENCE,
    TRAIN,
    VERSION_ID,
)

_UNDER_THE_RULE = Column("rule_passengers", "DOUBLE", "The same under the controller's rule")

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
        Column("revised_at_s", "INTEGER", "Until when the parent's plan was followed; empty for a first plan"),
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
    "The passengers on each platform, minute by minute, under the plan and its baselines.",
    (
        VERSION_ID,
        STATION,
        DIRECTION,
        Column("time_s", "INTEGER", "Start of the minute, from the start of the service day"),
        Column("passengers", "DOUBLE", "The most passengers waiting at once in that minute, under the plan"),
        Column("hold_only_passengers", "DOUBLE", "The same when trains are only held"),
        Column("undisturbed_passengers", "DOUBLE", "The same with no disruption"),
        _UNDER_THE_RULE,
    ),
    key=("version_id", "station", "direction", "time_s"),
)

STATION_PEAKS = Table(
    "station_peaks",
    "versioned",
    "The highest load of either platform of each station, under the plan and its baselines.",
    (
        VERSION_ID,
        Column("sequence", "INTEGER", "The station's place on the line, from 1"),
        STATION,
        Column("passengers", "DOUBLE", "The most passengers waiting at once, under the plan"),
        Column("hold_only_passengers", "DOUBLE", "The same when trains are only held"),
        Column("undisturbed_passengers", "DOUBLE", "The same with no disruption"),
        _UNDER_THE_RULE,
    ),
    key=("version_id", "sequence"),
)

RULE_TIMETABLE = Table(
    "rule_timetable",
    "versioned",
    "The baseline of a recovery version: the runs under the controller's rule that differ from the timetable.",
    (
        VERSION_ID,
        TRAIN,
        STOP_SEQUENCE,
        STATION,
        ARRIVE_S,
        DEPART_S,
        Column("stop_kind", "VARCHAR", "`call`, `pass` or `wait`"),
        Column("unit", "VARCHAR", "The physical train that works the run"),
    ),
    key=("version_id", "train", "stop_sequence"),
)

VALUABLE_CHANGES = Table(
    "valuable_changes",
    "versioned",
    "A plan's five most valuable changes to the controller's rule. The rule with the first few is a valid plan.",
    (
        VERSION_ID,
        Column("rank", "INTEGER", "The order in which to take them, from 1"),
        Column("change", "VARCHAR", "The change in words"),
        Column("saved_s", "DOUBLE", "Passenger-seconds that it saves, on top of the changes before it"),
    ),
    key=("version_id", "rank"),
)

OVERFULL_PLATFORMS = Table(
    "overfull_platforms",
    "versioned",
    "The platforms that a recovery plan does not keep within their capacity.",
    (
        VERSION_ID,
        STATION,
        DIRECTION,
        Column("from_s", "INTEGER", "When it is first overfull, from the start of the service day"),
        Column("until_s", "INTEGER", "When it is last overfull"),
        Column("overfull_s", "INTEGER", "For how long it is overfull between those times"),
        Column("peak_passengers", "DOUBLE", "The most passengers waiting at once"),
    ),
    key=("version_id", "station", "direction"),
)

GATE_LIMITS = Table(
    "gate_limits",
    "versioned",
    "The limits on entries that mend a recovery plan's overfull platforms, or relieve them as far as limits can.",
    (
        VERSION_ID,
        STATION,
        Column("start_s", "INTEGER", "When the limit starts, from the start of the service day"),
        Column("end_s", "INTEGER", "When it ends"),
        Column("share", "DOUBLE", "The share of those who come to the gates that is let in"),
        Column("entries_per_min", "DOUBLE", "The same as passengers a minute, on average"),
        Column("kept_out", "DOUBLE", "Passengers who are not let in"),
    ),
    key=("version_id", "station"),
)

OTHER_LINE_LOADS = Table(
    "other_line_loads",
    "versioned",
    "The other lines' sections from the start of a disruption on, when passengers go round where that is quicker.",
    (
        VERSION_ID,
        LINE,
        Column("from_station", "VARCHAR", "Where the section starts"),
        Column("to_station", "VARCHAR", "Where it ends"),
        Column("passengers", "DOUBLE", "Passengers carried, under the plan"),
        Column("undisturbed_passengers", "DOUBLE", "The same with no disruption"),
        Column("peak_train_load", "DOUBLE", "The most passengers in one train, under the plan"),
        Column("undisturbed_peak_train_load", "DOUBLE", "The same with no disruption"),
        Column("train_capacity", "DOUBLE", "Passengers that a train holds"),
    ),
    key=("version_id", "line", "from_station", "to_station"),
)

INTERCHANGE_LOADS = Table(
    "interchange_loads",
    "versioned",
    "Each line at each interchange from the start of a disruption on, when passengers go round where that is quicker.",
    (
        VERSION_ID,
        STATION,
        LINE,
        Column("changing", "DOUBLE", "Passengers who change to this line here, under the plan"),
        Column("undisturbed_changing", "DOUBLE", "The same with no disruption"),
        Column("peak_waiting", "DOUBLE", "The most who wait for this line here at once, in both directions together"),
        Column("undisturbed_peak_waiting", "DOUBLE", "The same with no disruption"),
    ),
    key=("version_id", "station", "line"),
)
