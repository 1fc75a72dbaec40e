"""Line capacity, and dispatch orders."""

from railplan.warehouse.schema import Column, Table
from railplan.warehouse.tables.common import DAY_KIND, DIRECTION, FROM_STATION, LINE, TO_STATION, VERSION_ID

_CORRIDOR = (LINE, DIRECTION, DAY_KIND)
_CORRIDOR_KEY = tuple(column.name for column in _CORRIDOR)
_CONSUMPTION = Column(
    "consumption_pct", "DOUBLE", "Occupation time and buffer, as a share of the time the line is open"
)
_BLOCK_USE = (
    Column("position", "INTEGER", "The block's place in this direction, from 1"),
    FROM_STATION,
    TO_STATION,
    Column("trains", "INTEGER", "Trains that use the block"),
    Column("occupation_s", "INTEGER", "How long they need, with this block compressed by itself"),
    _CONSUMPTION,
    Column("peak_hour_pct", "DOUBLE", "How much of its busiest hour the block is occupied"),
    Column("binding_pairs", "INTEGER", "Pairs of trains that touch here and set the whole line's occupation time"),
)

LINE_CAPACITY = Table(
    "line_capacity",
    "published",
    "The capacity that today's timetable consumes, by compression (UIC 406).",
    (
        *_CORRIDOR,
        Column("trains", "INTEGER", "Trains in the timetable"),
        Column("occupation_s", "INTEGER", "The shortest cycle in which the compressed timetable could repeat"),
        _CONSUMPTION,
        Column("binding_blocks", "INTEGER", "Blocks that set the occupation time; see `block_capacity`"),
    ),
    key=_CORRIDOR_KEY,
)

BLOCK_CAPACITY = Table(
    "block_capacity",
    "published",
    "How today's timetable occupies each block, and which blocks bind.",
    (*_CORRIDOR, *_BLOCK_USE),
    key=(*_CORRIDOR_KEY, "position"),
)

SEQUENCE_BLOCK_CAPACITY = Table(
    "sequence_block_capacity",
    "versioned",
    "How each dispatch order occupies each block, and which blocks bind.",
    (VERSION_ID, *_BLOCK_USE),
    key=("version_id", "position"),
)

SEQUENCE_PLANS = Table(
    "sequence_plans", "working", "The dispatch order of each corridor.", (*_CORRIDOR, VERSION_ID), key=_CORRIDOR_KEY
)
