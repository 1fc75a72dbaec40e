"""Line capacity, and dispatch orders."""

from railplan.warehouse.schema import Column, Table
from railplan.warehouse.tables.common import FROM_STATION, TO_STATION, VERSION_ID
from railplan.warehouse.tables.corridors import CORRIDOR, CORRIDOR_KEY

_CONSUMPTION = Column(
    "consumption_pct", "DOUBLE", "Occupation time and buffer, as a share of the time the line is open"
)
_BLOCK_USE = (
    Column("position", "INTEGER", "The block's position in this direction, from 1"),
    FROM_STATION,
    TO_STATION,
    Column("trains", "INTEGER", "Trains that use the block"),
    Column("occupation_s", "INTEGER", "Their occupation time, when this block is compressed on its own"),
    _CONSUMPTION,
    Column("peak_hour_pct", "DOUBLE", "How much of its busiest hour the block is occupied"),
    Column("binding_pairs", "INTEGER", "Pairs of trains at minimum headway here that set the line's occupation time"),
)

LINE_CAPACITY = Table(
    "line_capacity",
    "published",
    "The capacity that today's timetable consumes, by compression (UIC 406).",
    (
        *CORRIDOR,
        Column("trains", "INTEGER", "Trains in the timetable"),
        Column("occupation_s", "INTEGER", "The shortest cycle in which the compressed timetable could repeat"),
        _CONSUMPTION,
        Column("binding_blocks", "INTEGER", "Blocks that set the occupation time; see `block_capacity`"),
    ),
    key=CORRIDOR_KEY,
)

BLOCK_CAPACITY = Table(
    "block_capacity",
    "published",
    "How today's timetable occupies each block, and which blocks are critical.",
    (*CORRIDOR, *_BLOCK_USE),
    key=(*CORRIDOR_KEY, "position"),
)

SEQUENCE_BLOCK_CAPACITY = Table(
    "sequence_block_capacity",
    "versioned",
    "How each dispatch order occupies each block, and which blocks are critical.",
    (VERSION_ID, *_BLOCK_USE),
    key=("version_id", "position"),
)

SEQUENCE_PLANS = Table(
    "sequence_plans", "working", "The dispatch order of each corridor.", (*CORRIDOR, VERSION_ID), key=CORRIDOR_KEY
)

ALPHA_SWEEP = Table(
    "alpha_sweep",
    "published",
    "A dispatch order searched for again with equal effort: by GRASP at each fixed alpha, and by the other methods.",
    (
        Column("version_id", "VARCHAR", "The `sequence` version whose problem was solved again"),
        *CORRIDOR,
        Column("trial", "INTEGER", "The search's number, from 1"),
        Column("method", "VARCHAR", "`grasp-fixed`, `grasp-random`, `grasp-falling`, `grasp-reactive` or `auto`"),
        Column("alpha", "DOUBLE", "For `grasp-fixed`: from 0, greedy, to 1, random"),
        Column("seed", "BIGINT", "The seed of the search"),
        Column("last_arrival_s", "INTEGER", "The last arrival of the best order found; empty if there was none"),
        Column("makespan_s", "INTEGER", "The same, counted from the earliest time that a train may leave"),
        Column("above_plan_pct", "DOUBLE", "How much longer that is than the version's own makespan"),
    ),
    key=("version_id", "trial"),
)
