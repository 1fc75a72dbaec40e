"""Lines, today's timetables, and the limits and running-time statistics estimated from the logs."""

from assets.factory import table_asset
from railplan.lines.joined_lines import JoinedLines, joined_lines
from railplan.warehouse.workspace import Workspace


@table_asset(
    reads=["logged_stops", "planned_stops", "network_stations", "listed_connections"],
    writes=[
        *("route_stations", "scheduled_stops", "observed_stops", "service_days", "run_counts"),
        *("sections", "station_tracks", "train_links", "plan_groups"),
    ],
)
def lines_and_timetables(work: Workspace) -> None:
    """Find today's trains with their routes, tracks and links, and reject cancelled, diverted and impossible runs."""
    if work.has_rows("logged_stops", "planned_stops"):
        from railplan.lines.inference import infer_lines

        infer_lines(work)


@table_asset(
    reads=[
        *("route_stations", "scheduled_stops", "observed_stops", "service_days", "network_stations"),
        *("sections", "train_links", "plan_groups"),
    ],
    writes=[
        "line_stations",
        "current_stops",
        "stop_timings",
        "peer_groups",
        "log_habits",
        "passed_delays",
        "scenario_states",
        "origin_delay_states",
        "dwell_states",
    ],
    needs=["plan_groups"],
    subjects=joined_lines,
)
def limits_and_states(work: Workspace, joined: JoinedLines) -> None:
    """Estimate the headways, minimum times, timings and delay states of lines that share track."""
    from railplan.scenarios.learning import learn

    learn(work, list(joined.lines))
