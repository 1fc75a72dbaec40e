"""The public functions that exist only for the Python API and the command line."""

from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import ValidationError

from railplan.errors import BadInput, explain
from railplan.models import registry as models
from railplan.models.solving.settings import SolveSettings
from railplan.models.solving.values import PlanType, ProblemFor

if TYPE_CHECKING:
    import duckdb


def solve(
    problem: ProblemFor[PlanType],
    *,
    method: str = "auto",
    seed: int = 0,
    effort: float | None = None,
    time_limit: float | None = None,
    alpha: float | None = None,
) -> PlanType:
    """Solve a problem of any model. Where there is no plan, its ``status`` and ``explanation`` say why."""
    given = {"method": method, "seed": seed, "effort": effort, "time_limit": time_limit, "alpha": alpha}
    try:
        settings = SolveSettings.model_validate(given)
    except ValidationError as error:
        raise BadInput(explain(error, "Options", given)) from None
    return models.solve(problem, settings)


def connect(project: str | Path) -> "duckdb.DuckDBPyConnection":
    """The published tables, read-only, as they stand now. It never blocks a run; connect again to see a later one."""
    from railplan.project import Project
    from railplan.warehouse import database
    from railplan.warehouse.catalog import read_catalog

    opened = Project.open(project)
    read_catalog(opened)
    if not opened.database.is_file():
        raise BadInput(f"{project} has published nothing yet: `railplan run` does that")
    connection = database.connect()
    connection.execute(f"ATTACH {database.literal(opened.database)} AS railplan (READ_ONLY); USE railplan")
    return connection


def read_version(project: str | Path, version: str) -> tuple[models.AnyProblem, models.AnyPlan]:
    """The problem and the plan of a published version, given its id or the start of it."""
    from railplan.project import Project
    from railplan.warehouse.catalog import find_version, version_folder
    from railplan.warehouse.versions import read_problem_and_plan

    opened = Project.open(project)
    return read_problem_and_plan(version_folder(opened, find_version(opened, version).version_id))
