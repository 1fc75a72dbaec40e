"""From fare gates to demand."""

from assets.factory import table_asset
from railplan.warehouse.work import Work


@table_asset(writes=["typical_demand", "line_demand"])
def planning_demand(work: Work) -> None:
    """A typical day's trips, over the network and on each line."""
