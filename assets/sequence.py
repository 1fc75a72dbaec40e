"""Line capacity, and dispatch orders."""

from assets.factory import table_asset
from railplan.planning.corridor.prayers import PRAYER_TABLES
from railplan.planning.corridor.today import CORRIDOR_TABLES, Corridor
from railplan.planning.network.today import NETWORK_TABLES
from railplan.planning.network.turns import Turns, in_turns
from railplan.planning.network.versions import versions_in
from railplan.planning.sequence.versions import measure_capacity, plan_sequence, require_known_lines, selected_corridors
from railplan.warehouse.workspace import Workspace


@table_asset(reads=[*CORRIDOR_TABLES, "sections"], writes=["line_capacity", "block_capacity"], solves=True)
def capacity(work: Workspace) -> None:
    """Compress each of today's timetables (UIC 406) to find its capacity consumption and the critical blocks."""
    measure_capacity(work)
    with work.isolating("dispatch orders"):
        require_known_lines(work)


def _turns(work: Workspace) -> list[Turns]:
    return in_turns(work, selected_corridors(work))


@table_asset(
    reads=[*NETWORK_TABLES, *PRAYER_TABLES],
    needs=["current_stops"],
    writes=["sequence_plans"],
    subjects=_turns,
    solves=True,
)
def dispatch_orders(work: Workspace, turns: Turns) -> None:
    """Find the order of trains, and their prayer stations, with the earliest last arrival (makespan)."""
    for corridor in turns.corridors:
        if version_id := plan_sequence(work, corridor):
            work.write("sequence_plans", [corridor._asdict() | {"version_id": version_id}])


def _swept_corridors(work: Workspace) -> list[Corridor]:
    return sorted(versions_in(work, "sequence_plans")) if work.settings.sequence.sweep_alphas else []


@table_asset(
    reads=["sequence_plans"], needs=["sequence_plans"], writes=["alpha_sweep"], subjects=_swept_corridors, solves=True
)
def order_sweep(work: Workspace, corridor: Corridor) -> None:
    """Search for a dispatch order again with GRASP at each alpha, with its other variants and with the default."""
    from railplan.planning.sequence.sweep import sweep_rows

    work.write("alpha_sweep", sweep_rows(work, corridor))
