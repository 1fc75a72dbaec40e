"""The timetable with prayer stops."""

from railplan.warehouse.schema import Table
from railplan.warehouse.tables.common import VERSION_ID
from railplan.warehouse.tables.corridors import CORRIDOR, CORRIDOR_KEY

TIMETABLE_PLANS = Table(
    "timetable_plans", "working", "The `timetable` version of each corridor.", (VERSION_ID, *CORRIDOR), CORRIDOR_KEY
)
