"""A plan for a whole group as versions: one for each line, direction and kind of day."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from railplan.models.network.problem import TrainTimes
from railplan.planning.corridor.today import Corridor
from railplan.planning.network.today import Group, Network, group_of
from railplan.warehouse.versions import Draft, propose_together, proposed_folder, read_problem_and_plan
from railplan.warehouse.workspace import Workspace


def versions_in(work: Workspace, table: str) -> dict[Corridor, str]:
    """From a table such as ``robust_plans``."""
    return {Corridor(row["line"], row["direction"], row["day_kind"]): row["version_id"] for row in work.records(table)}


def planned_times(work: Workspace, versions: Mapping[Corridor, str]) -> dict[Corridor, Sequence[TrainTimes]]:
    """The trains of each proposed version's plan. Those of its own corridor go by their names."""
    return {
        corridor: [
            times.model_copy(
                update={"id": times.id.removesuffix(f" ({corridor.line})" * (problem.model == "reschedule"))}
            )
            for times in plan.trains
        ]
        for corridor, version_id in versions.items()
        for problem, plan in [read_problem_and_plan(proposed_folder(work.project, version_id))]
    }


def new_timetables(work: Workspace) -> list[dict[Corridor, str]]:
    """The versions of ``timetable_plans``, group by group."""
    plans: dict[Group, dict[Corridor, str]] = defaultdict(dict)
    for corridor, version_id in sorted(versions_in(work, "timetable_plans").items()):
        plans[group_of(work, corridor)][corridor] = version_id
    return list(plans.values())


def propose_network_plan(work: Workspace, network: Network, drafts: Mapping[Corridor, Draft]) -> dict[Corridor, str]:
    """The drafts share one problem and plan. Each is given its own route, which its exports and graphs are drawn on."""
    routes = defaultdict(list)
    for line, direction, station in work.table("line_stations").select("line, direction, station").fetchall():
        routes[line, direction].append(station)
    place, parts = {station.id: k for k, station in enumerate(network.problem.stations)}, []
    for corridor, draft in drafts.items():
        route = [station for station in routes[corridor[:2]] if station in place]
        prayers = [
            prayer.model_dump()
            | {end: [getattr(prayer, end)[place[one]] for one in route] for end in ("opens", "closes")}
            for prayer in network.problem.prayers
            if network.problem.trains[network.corridors[corridor][0]].prays
        ]
        parts.append(replace(draft, route={"stations": [{"id": one} for one in route], "prayers": prayers}))
    return dict(zip(drafts, propose_together(work, parts), strict=True))
