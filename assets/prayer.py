"""Prayer windows."""

from assets.factory import table_asset
from railplan.prayer.lines import build_windows
from railplan.warehouse.workspace import Workspace


@table_asset(reads=["network_stations", "route_stations", "prayer_files"], writes=["prayer_windows"])
def prayer_windows(work: Workspace) -> None:
    """Work out when trains may stop to pray, on each line whose route has a prayer room."""
    build_windows(work)
