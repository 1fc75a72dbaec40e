"""The checks before publication: blocking checks on the steps' output, and warnings about the data."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from assets.graph.resources import ProjectFolder, RunStages
from assets.steps import all_steps
from railplan.demand.checks import CHECKS, findings_of
from railplan.project.freshness import stale_feeds
from railplan.publish.checks import BLOCKING_CHECKS, MOST_SHOWN, proposed_versions
from railplan.warehouse.feeds import newest_days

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
def candidate(project: ProjectFolder, stages: RunStages) -> Iterator[Any]:
    """The working tables and proposed versions, as they would be published."""
    opened, findings = project.open(), stages.outcome("candidate")
    yield dg.MaterializeResult(metadata={"proposed_versions": len(proposed_versions(opened))})
    for name, found in findings.items():
        yield _result(name, found, dg.AssetCheckSeverity.ERROR)
    yield _result("data_is_fresh", stale_feeds(opened, newest_days(opened)), dg.AssetCheckSeverity.WARN)


@dg.asset(
    deps=["demand_checks"],
    group_name="demand",
    check_specs=[dg.AssetCheckSpec(name, asset="gate_health", description=text) for name, text in CHECKS.items()],
)
def gate_health(project: ProjectFolder) -> Iterator[Any]:
    """The findings in `demand_checks`, as asset checks that warn but do not block."""
    findings = findings_of(project.open())
    yield dg.MaterializeResult(metadata={"findings": sum(map(len, findings.values()))})
    for name, found in findings.items():
        yield _result(name, found, dg.AssetCheckSeverity.WARN)


def _result(name: str, findings: list[str], severity: dg.AssetCheckSeverity) -> dg.AssetCheckResult:
    """The result of a check that passes if it has no findings, and otherwise shows the first few."""
    metadata: dict[str, Any] = {"faults": len(findings), "offending": dg.MetadataValue.json(findings[:MOST_SHOWN])}
    return dg.AssetCheckResult(check_name=name, passed=not findings, severity=severity, metadata=metadata)
