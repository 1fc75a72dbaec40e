"""The data that should grow every day."""

from datetime import date

import pyarrow.parquet as pq

from railplan.project import Project
from railplan.warehouse.store import Store

_FEEDS = {"running logs": "logged_stops", "passenger counts": "od_demand"}
"""Each is checked separately, so a live feed cannot hide a stopped one."""


def newest_days(project: Project) -> dict[str, date]:
    """The last service date of each feed that has any. It is read from the statistics in the files' footers."""
    newest: dict[str, date] = {}
    for feed, table in _FEEDS.items():
        for footer in map(pq.read_metadata, Store(project.state).files(table)):
            column = footer.schema.names.index("service_date")
            for group in range(footer.num_row_groups):
                if (found := footer.row_group(group).column(column).statistics) and found.has_min_max:
                    newest[feed] = max(found.max, newest.get(feed, date.min))
    return newest
