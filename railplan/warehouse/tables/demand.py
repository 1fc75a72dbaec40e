"""Passenger demand."""

from railplan.warehouse.registry import Column, Table
from railplan.warehouse.tables.common import LINE

DAY_KIND = Column("day_kind", "VARCHAR", "The weekdays that this typical day stands for, such as `Mon-Fri`")
PERIOD_START_S = Column("period_start_s", "INTEGER", "Start of the period, from the start of the service day")
PERIOD_END_S = Column("period_end_s", "INTEGER", "End of the period")
ORIGIN = Column("origin", "VARCHAR", "The station where the passengers enter the network")
DESTINATION = Column("destination", "VARCHAR", "The station where they leave it")
PASSENGERS = Column("passengers", "DOUBLE", "Passengers in the period")

TYPICAL_DEMAND = Table(
    "typical_demand",
    "published",
    "Trips over the whole network on a typical day of each kind.",
    (DAY_KIND, PERIOD_START_S, PERIOD_END_S, ORIGIN, DESTINATION, PASSENGERS),
    key=("day_kind", "period_start_s", "origin", "destination"),
)

LINE_DEMAND = Table(
    "line_demand",
    "published",
    "A typical day's trips assigned to lines by shortest path: a row for each ride on one line.",
    (
        LINE,
        DAY_KIND,
        PERIOD_START_S,
        PERIOD_END_S,
        Column("origin", "VARCHAR", "The station where the passengers board this line"),
        Column("destination", "VARCHAR", "The station where they leave this line"),
        PASSENGERS,
        Column("transfers_in", "DOUBLE", "Those of the passengers who come from another line"),
    ),
    key=("line", "day_kind", "period_start_s", "origin", "destination"),
)
