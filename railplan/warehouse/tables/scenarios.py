"""Running times, dwells and origin delays, as estimated from the running logs."""

from railplan.warehouse.schema import Column, Table
from railplan.warehouse.tables.common import (
    DIRECTION,
    FROM_STATION,
    LINE,
    SERVICE_DATE,
    STATION,
    STOP_SEQUENCE,
    TO_STATION,
    TRAIN,
)
from railplan.warehouse.tables.corridors import CORRIDOR, POSITION

_STATE = Column("state", "VARCHAR", "`optimistic`, `average` or `pessimistic`: a third of the range of times")
_SHARE = (
    Column("probability", "DOUBLE", "The share of observations in this state"),
    Column("observations", "INTEGER", "Observations behind the three states, outliers left out"),
    Column("borrowed", "BOOLEAN", "The train has too few runs, so trains of its class and stopping pattern count too"),
    POSITION,
)

SERVICE_DAYS = Table(
    "service_days",
    "published",
    "Each logged day of a line, and what it is used for. A day with no data has no row.",
    (
        LINE,
        SERVICE_DATE,
        Column("role", "VARCHAR", "`fit`, `validation` (both used for planning), `test` (held out) or `too_old`"),
    ),
    key=("line", "service_date"),
)

PEER_GROUPS = Table(
    "peer_groups",
    "working",
    "Groups of similar trains. A train with few logged runs also uses the observations of its group.",
    (
        *CORRIDOR,
        TRAIN,
        Column("peer_group", "VARCHAR", "The first train of the same class, stopping pattern and speed"),
    ),
    key=("line", "direction", "day_kind", "train"),
)

STOP_TIMINGS = Table(
    "stop_timings",
    "working",
    "Each observed run, split into component times that do not depend on the timetable or on other trains.",
    (
        *CORRIDOR,
        SERVICE_DATE,
        TRAIN,
        POSITION,
        STOP_SEQUENCE,
        Column("start_delay_s", "INTEGER", "At the origin: how late the train left, by the logged time"),
        Column("dwell_s", "INTEGER", "The logged dwell, excluding waits for the departure time or for other trains"),
        Column("run_s", "INTEGER", "The logged running time to the next station, without delay from other trains"),
        Column("logged_lag_s", "INTEGER", "How long after it was both ready and due it left, by the logged times"),
        Column("needed_run_s", "DOUBLE", "The running time drawn to the second, also without a driver's pacing"),
        Column("needed_dwell_s", "DOUBLE", "The dwell drawn to the second, also where the train then waited"),
        Column("departure_lag_s", "DOUBLE", "How long after its planned time the train would leave if it was ready"),
        Column("arrival_lag_s", "DOUBLE", "The time lost on the way here that a pacing driver did not foresee"),
        Column(
            "arrival_delay_s", "DOUBLE", "At a call: how late it arrived against that day's plan, drawn to the second"
        ),
        Column("logged_delay_s", "INTEGER", "The same by the logged time"),
        Column("left_unlinked", "BOOLEAN", "It left without waiting for its usual unit or its connection"),
    ),
)

LOG_HABITS = Table(
    "log_habits",
    "published",
    "How each line's actual times are logged and its trains are driven, as set or as inferred from the log.",
    (
        LINE,
        Column("resolution_s", "INTEGER", "The step in which actual times are logged"),
        Column("logged_times", "VARCHAR", "`exact`, `truncated` to that step, or `rounded` to the nearest"),
        Column("pacing_share", "DOUBLE", "The share of their time in hand that drivers use up before the next stop"),
        Column("drivers_foresee", "BOOLEAN", "They judge it by how this run goes, and not by the usual running time"),
    ),
    key=("line",),
)

SCENARIO_STATES = Table(
    "scenario_states",
    "published",
    "The three states of each train's running time on each block.",
    (
        LINE,
        DIRECTION,
        TRAIN,
        FROM_STATION,
        TO_STATION,
        _STATE,
        Column("run_s", "DOUBLE", "The mean running time in this state; the middle of the band where it is empty"),
        *_SHARE,
    ),
    key=("line", "direction", "train", "position", "state"),
)

ORIGIN_DELAY_STATES = Table(
    "origin_delay_states",
    "published",
    "The three states of each train's delay on leaving its origin.",
    (LINE, DIRECTION, TRAIN, STATION, _STATE, Column("delay_s", "DOUBLE", "The mean delay in this state"), *_SHARE),
    key=("line", "direction", "train", "position", "state"),
)

DWELL_STATES = Table(
    "dwell_states",
    "published",
    "The three states of each train's dwell at each call.",
    (LINE, DIRECTION, TRAIN, STATION, _STATE, Column("dwell_s", "DOUBLE", "The mean dwell in this state"), *_SHARE),
    key=("line", "direction", "train", "position", "state"),
)
