"""How the railway ran, for the report and for dashboards."""

from assets.factory import table_asset
from railplan.warehouse.workspace import Workspace


@table_asset(
    reads=["observed_stops", "current_stops"], writes=["punctuality_totals", "time_losses"], needs=["observed_stops"]
)
def past_performance(work: Workspace) -> None:
    """Add up punctuality, and the time lost at each origin, section and stop."""
    from railplan.lines.performance import add_up

    add_up(work)
