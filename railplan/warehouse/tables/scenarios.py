"""Running times, dwells and origin delays, as estimated from the running logs."""

from railplan.warehouse.schema import Column, Table
from railplan.warehouse.tables.common import DIRECTION, FROM_STATION, LINE, SERVICE_DATE, STATION, TO_STATION, TRAIN
from railplan.warehouse.tables.corridors import CORRIDOR, POSITION

_STATE = Column("state", "VARCHAR", "`optimistic`, `average` or `pessimistic`: a third of the range of times")
_SHARE = (
    Column("probability", "DOUBLE", "The share of observations in this state"),
    Column("observations", "INTEGER", "Observations behind the three states, outliers left out"),
    Column("borrowed", "BOOLEAN", "The train has too few runs, so trains of its class and stopping pattern count too"),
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
        Column("start_delay_s", "INTEGER", "At the origin: how late the train left"),
        Column("dwell_s", "INTEGER", "The dwell, excluding waits for the departure time or for the train ahead"),
        Column("dispatch_lag_s", "INTEGER", "How long the train took to leave once it was ready and due"),
        Column("run_s", "INTEGER", "The running time to the next station, without delay behind the train ahead"),
        Column("arrival_delay_s", "INTEGER", "At a call: how late it arrived against that day's plan"),
    ),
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
    key=("line", "direction", "train", "from_station", "state"),
)

ORIGIN_DELAY_STATES = Table(
    "origin_delay_states",
    "published",
    "The three states of each train's delay on leaving its origin.",
    (LINE, DIRECTION, TRAIN, STATION, _STATE, Column("delay_s", "DOUBLE", "The mean delay in this state"), *_SHARE),
    key=("line", "direction", "train", "station", "state"),
)

DWELL_STATES = Table(
    "dwell_states",
    "published",
    "The three states of each train's dwell at each call.",
    (LINE, DIRECTION, TRAIN, STATION, _STATE, Column("dwell_s", "DOUBLE", "The mean dwell in this state"), *_SHARE),
    key=("line", "direction", "train", "station", "state"),
)
