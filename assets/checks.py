"""The checks before publication: blocking checks on the steps' output, and a warning about stale data."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from assets.factory import ProjectFolder, findings_check
from assets.steps import all_steps
from railplan.errors import BadInput
from railplan.project import Project
from railplan.publish.checks import BLOCKING_CHECKS, proposed_versions
from railplan.warehouse.freshness import stale_feeds
from railplan.warehouse.store import Failure, Store

_WHAT_GOES_WHERE = """\
There is no data yet. One file is enough to start. Put under {data}:
  running_times/  logs of planned and actual times, for a robust timetable
  timetable/      a GTFS feed, or planned times
  network/        stations in order, with distances
  afc/            fare-gate counts, taps or origin-destination counts
  freight/        yards, links and demand
For files in another folder, or with other column names, add a [[source]] section to railplan.toml"""

_CHECKS = [
    *(
        dg.AssetCheckSpec(check.__name__, asset="candidate", description=check.__doc__, blocking=True)
        for check in BLOCKING_CHECKS
    ),
    dg.AssetCheckSpec("data_is_fresh", asset="candidate", description="No feed is older than `stale_after_days`."),
]


@dg.asset(
    deps=[name for step in all_steps().values() for name in step.writes], group_name="publication", check_specs=_CHECKS
)
def candidate(project: ProjectFolder) -> Iterator[Any]:
    """The working tables and proposed versions, as they would be published."""
    opened = project.open()
    _require_data(opened)
    yield dg.MaterializeResult(metadata={"proposed_versions": len(proposed_versions(opened))})
    for check in BLOCKING_CHECKS:
        yield findings_check(check.__name__, check(opened), dg.AssetCheckSeverity.ERROR)
    yield findings_check("data_is_fresh", stale_feeds(opened), dg.AssetCheckSeverity.WARN)


def _require_data(project: Project) -> None:
    """An empty folder, such as a share that failed to mount, must not empty the published tables."""
    store = Store(project.state)
    if not (store.parts("source_files") or store.parts("proposals") or store.failures()):
        failure = Failure(project.root.name, _WHAT_GOES_WHERE.format(data=project.data), BadInput.exit_status)
        store.record_failures("candidate", [failure])
