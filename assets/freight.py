"""Freight train formation: the network and demand, the plans, and the analyses."""

from assets.factory import table_asset
from railplan.warehouse.workspace import Workspace

_GIVEN = ("given_yards", "given_links", "given_demand", "given_services", "given_itineraries")
_ANALYSES = (
    "freight_bottlenecks",
    "freight_transit_costs",
    "freight_train_lengths",
    "freight_variants",
    "freight_yard_delays",
)


# Never cached, because it also depends on unreadable rows and files, which `freight_files` does not list.
@table_asset(reads=["freight_files"], writes=_GIVEN, reads_files=True)
def freight_inputs(work: Workspace) -> None:
    """Checks the yards, links and demand against each other, and turns tonnes into wagons a day."""
    from railplan.planning.freight.inputs import stage_freight

    stage_freight(work)


@table_asset(reads=_GIVEN, writes=["freight_plans", "freight_what_if"], needs=["given_demand"], solves=True)
def freight_formation(work: Workspace) -> None:
    """Chooses the trains and routes the wagons, for today's network and with each proposed link."""
    from railplan.planning.freight.versions import plan_freight

    plan_freight(work)


@table_asset(reads=[*_GIVEN, "freight_plans"], writes=_ANALYSES, solves=True)
def freight_analyses(work: Workspace) -> None:
    """Finds the bottlenecks, the cost of transit limits and the economic train length, and tries the cost variants."""
    for plan in work.records("freight_plans"):
        if plan["proposal"] is None and work.settings.freight.analysis_effort:
            from railplan.planning.freight.analyses import analyse_freight

            analyse_freight(work, plan["version_id"])
