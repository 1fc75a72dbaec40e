"""Prayer windows."""

from railplan.warehouse.schema import Column, Table
from railplan.warehouse.tables.common import LINE, STATION

PRAYER_WINDOWS = Table(
    "prayer_windows",
    "published",
    "When a train may stop to pray at each station: the part of each window that holds on every day of validity.",
    (
        LINE,
        Column("days_later", "INTEGER", "0 on the service day; 1 on the next, for trains that run past midnight"),
        Column("prayer", "VARCHAR", "`dawn`, `noon` or `evening`; from a table also `afternoon` or `night`"),
        Column("sequence", "INTEGER", "The station's position on the line, from 1"),
        STATION,
        Column("opens_s", "INTEGER", "The window opens, from the start of the service day"),
        Column("closes_s", "INTEGER", "The window closes, from the start of the service day"),
        Column("source", "VARCHAR", "`computed` from coordinates, or the railway's `table`"),
    ),
    key=("line", "days_later", "prayer", "sequence"),
)
