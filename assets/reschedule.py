"""Rescheduled timetables for the cases that a project lists."""

from assets.factory import table_asset
from railplan.planning.corridor.prayers import PRAYER_TABLES
from railplan.planning.network.today import NETWORK_TABLES
from railplan.settings.reschedule import RescheduleCase
from railplan.warehouse.workspace import Workspace

RESCHEDULE_TABLES = (*NETWORK_TABLES, *PRAYER_TABLES, "timetable_conflicts", "current_plans")


def _listed_cases(work: Workspace) -> list[RescheduleCase]:
    return list(dict.fromkeys(work.settings.reschedule.case))


@table_asset(reads=RESCHEDULE_TABLES, writes=["reschedule_plans"], subjects=_listed_cases, solves=True)
def rescheduled_cases(work: Workspace, case: RescheduleCase) -> None:
    """Choose order, meets and tracks for the least delay, and compare that with first come, first served."""
    from railplan.planning.reschedule.versions import plan_reschedule

    plans, notes = plan_reschedule(work, case)
    work.notice("reschedule", str(case), *notes)
    work.write("reschedule_plans", [{"version_id": one, "line": at.line} for plan in plans for at, one in plan.items()])
