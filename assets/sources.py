"""Users' files, read once and staged as typed tables."""

from assets.factory import table_asset
from railplan.project import DATA_FOLDERS
from railplan.warehouse.workspace import Workspace


@table_asset(writes=[*(f"{folder}_files" for folder in DATA_FOLDERS), "station_spellings"], reads_files=True)
def input_files(work: Workspace) -> None:
    """Reads the files that are new or changed, and gives each station one spelling."""
    from railplan.ingest.intake import read_inputs
    from railplan.publish.losses import stop_at_loss

    read_inputs(work)
    stop_at_loss(work)


@table_asset(reads=["running_times_files"], writes=["logged_stops"])
def running_logs(work: Workspace) -> None:
    """Assembles the rows of the running logs into runs."""
    from railplan.ingest.runs import assemble_logs

    assemble_logs(work)


@table_asset(reads=["logged_stops", "observed_stops"], writes=["set_aside_delays"])
def delays_set_aside(work: Workspace) -> None:
    """Warns if the runs that were set aside were later than those that were kept."""
    from railplan.ingest.set_aside import compare_delays

    if work.has_rows("observed_stops"):
        compare_delays(work)


@table_asset(
    reads=["timetable_files", "station_spellings"],
    needs=["timetable_files"],
    writes=["planned_stops", "timetable_stations"],
)
def planned_timetables(work: Workspace) -> None:
    """Assembles the trains of the timetable files and GTFS feeds."""
    from railplan.ingest.runs import assemble_timetables

    assemble_timetables(work)


@table_asset(
    reads=["network_files", "planned_stops", "logged_stops"], writes=["network_stations", "listed_connections"]
)
def network(work: Workspace) -> None:
    """Puts the stations of each line in order, and lists the connections to keep."""
    from railplan.ingest.networks import assemble_network

    assemble_network(work)
