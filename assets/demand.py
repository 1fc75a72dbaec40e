"""Passenger demand, derived from fare-gate data."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from assets.factory import ProjectFolder, findings_check, table_asset
from railplan.demand.checks import CHECKS, findings_of
from railplan.demand.gates import read_gates
from railplan.warehouse.workspace import Workspace

_LINES = ["network_stations", "line_stations"]


@table_asset(reads=["afc_files"], writes=["station_counts", "counter_faults", "known_trips"])
def fare_gates(work: Workspace) -> None:
    """Turn counts, counter readings and card taps into station entries and exits, and collect the observed trips."""
    if work.has_rows("afc_files"):
        read_gates(work)


@table_asset(
    reads=["station_counts", "counter_faults", "known_trips", *_LINES],
    writes=["od_demand", "typical_demand", "demand_days", "demand_parameters", "demand_checks"],
)
def trips(work: Workspace) -> None:
    """Find the origin-destination matrix of each day and period, and of typical days."""
    if work.has_rows("station_counts", "known_trips"):
        from railplan.demand.daily import find_demand

        find_demand(work)


@table_asset(
    reads=["typical_demand", "current_stops", *_LINES],
    writes=["line_demand", "transfers", "section_loads", "peak_loads"],
)
def line_loads(work: Workspace) -> None:
    """Assign a typical day's trips to the lines, and compare the loads with the trains' capacity."""
    if work.has_rows("typical_demand"):
        from railplan.demand.assignment import assign_to_lines

        assign_to_lines(work)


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
        yield findings_check(name, found, dg.AssetCheckSeverity.WARN)
