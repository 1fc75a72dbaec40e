"""Passenger demand, derived from fare-gate data."""

from assets.factory import table_asset
from railplan.warehouse.workspace import Workspace

_LINES = ["network_stations", "line_stations"]


@table_asset(reads=["afc_files"], writes=["station_counts", "counter_faults", "known_trips"])
def fare_gates(work: Workspace) -> None:
    """Turn counts, counter readings and card taps into station entries and exits, and collect the observed trips."""
    from railplan.demand.gates import read_gates

    read_gates(work)


@table_asset(
    reads=["station_counts", "counter_faults", "known_trips", *_LINES],
    needs=["station_counts", "known_trips"],
    writes=["od_demand", "typical_demand", "demand_days", "demand_parameters", "demand_checks"],
)
def trips(work: Workspace) -> None:
    """Find the origin-destination matrix of each day and period, and of typical days."""
    from railplan.demand.daily import find_demand

    find_demand(work)


@table_asset(
    reads=["typical_demand", "current_stops", *_LINES],
    needs=["typical_demand"],
    writes=["line_demand", "transfers", "section_loads", "peak_loads"],
)
def line_loads(work: Workspace) -> None:
    """Assign a typical day's trips to the lines, and compare the loads with the trains' capacity."""
    from railplan.demand.assignment import assign_to_lines

    assign_to_lines(work)
