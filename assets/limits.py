"""The planner's table of limits."""

from assets.factory import table_asset
from railplan.warehouse.workspace import Workspace


@table_asset(
    reads=["network_files", "current_stops"], needs=["network_files"], writes=["train_limits", "class_headways"]
)
def given_limits(work: Workspace) -> None:
    """Finds the trains and places that each row of limits names, and refuses rows that contradict each other."""
    from railplan.planning.limits.assigning import assign_limits

    assign_limits(work)
