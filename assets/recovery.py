"""Contingency plans for the disruptions that a project lists."""

from assets.factory import table_asset
from railplan.planning.corridor.today import CORRIDOR_TABLES
from railplan.settings.recovery import DisruptionSettings
from railplan.warehouse.workspace import Workspace

RECOVERY_TABLES = (*CORRIDOR_TABLES, "sections", "line_demand", "typical_demand")


def _listed_disruptions(work: Workspace) -> list[DisruptionSettings]:
    return list(dict.fromkeys(work.settings.recovery.disruption))


@table_asset(reads=RECOVERY_TABLES, writes=["recovery_plans"], subjects=_listed_disruptions, solves=True)
def contingency_plans(work: Workspace, disruption: DisruptionSettings) -> None:
    """Plan the recovery from a disruption, and compare it with the controller's rule and with holding."""
    from railplan.planning.recovery.versions import plan_recovery

    made = plan_recovery(work, disruption)
    work.write("recovery_plans", [{"line": made.line, "version_id": one} for one in made.version_ids])
