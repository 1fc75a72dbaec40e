"""The timetable with prayer stops."""

from railplan.warehouse.schema import Table
from railplan.warehouse.tables.common import DAY_KIND, DIRECTION, LINE, VERSION_ID

TIMETABLE_PLANS = Table(
    "timetable_plans",
    "working",
    "The `timetable` version of each corridor.",
    (VERSION_ID, LINE, DIRECTION, DAY_KIND),
    key=("line", "direction", "day_kind"),
)
