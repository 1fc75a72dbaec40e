"""What must hold before anything is published. Each check returns a list of violations."""

from collections.abc import Callable

import pyarrow.parquet as pq

from railplan.errors import RailplanError
from railplan.files.links import identity
from railplan.models import registry as models
from railplan.notation.names import first_lines
from railplan.project import Project
from railplan.warehouse import versions
from railplan.warehouse.catalog import is_complete
from railplan.warehouse.database import arrow_schema, parquet_records
from railplan.warehouse.registry import tables_of
from railplan.warehouse.row_counts import rows_balance
from railplan.warehouse.store import Store

MOST_SHOWN = 10

_passed: set[object] = set()
"""The files of plans that have passed in this process. A run checks before it publishes, and publication again."""


def tables_match_registry(project: Project) -> list[str]:
    """Every stored table has the columns and types that the registry declares, and all of its rows."""
    store, faults = Store(project.state), []
    for table in tables_of("working", "published"):
        declared = {f"{field.name} {field.type}" for field in arrow_schema(table)}
        for part in store.parts(table.name):
            try:
                stored = pq.read_metadata(store.path(part))
            except (OSError, ValueError):
                faults.append(f"{table.name}: {store.path(part)} cannot be read. Remove it and run again")
                continue
            found = {f"{field.name} {field.type}" for field in stored.schema.to_arrow_schema()}
            # A part from before a column was added lacks it, and reads as null there.
            faults += [f"{table.name} has the column {one}, which is not declared" for one in sorted(found - declared)]
            if stored.num_rows != part.rows:
                faults.append(f"{table.name}: {store.path(part)} has {stored.num_rows} rows, not {part.rows}")
    return faults


def plans_pass_checker(project: Project) -> list[str]:
    """Every plan about to be published passes its model's independent checker."""
    faults, checked = [], set()
    for version_id in proposed_versions(project):
        if is_complete(versions.published_folder(project, version_id)):
            continue
        folder = versions.proposed_folder(project, version_id)
        # The parts of a joint plan share these two files.
        own = tuple(
            (identity(path), path.stat().st_ctime_ns) for path in (folder / "problem.json", folder / "plan.json")
        )
        if own not in checked and own not in _passed:
            checked.add(own)
            if found := models.check(*versions.read_problem_and_plan(folder)).faults:
                faults += [f"{version_id}: {fault}" for fault in found]
            else:
                _passed.add(own)
    return faults


BLOCKING_CHECKS: tuple[Callable[[Project], list[str]], ...] = (rows_balance, tables_match_registry, plans_pass_checker)


def require_checks(project: Project) -> None:
    """Dagster's blocking checks hold only within their own run, so publication checks for itself."""
    for check in BLOCKING_CHECKS:
        if faults := check(project):
            raise RailplanError(refusal(check.__name__, faults))


def refusal(check: str, faults: list[str]) -> str:
    return "\n".join([f"The check {check} failed, so nothing was published:", *first_lines(faults, MOST_SHOWN)])


def proposed_versions(project: Project) -> list[str]:
    """The versions that the steps' latest results propose, in order."""
    return [row["version_id"] for row in parquet_records(*Store(project.state).files("proposals"))]
