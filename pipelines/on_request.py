"""Planning one thing now, outside a run."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from assets.steps import run_steps
from railplan.errors import BadInput, RailplanError, explain
from railplan.progress import progress
from railplan.project import Project
from railplan.publish.publishing import publish
from railplan.warehouse.catalog import require_known_format
from railplan.warehouse.workspace import Workspace

Made = TypeVar("Made")
Listed = TypeVar("Listed", bound=BaseModel)


def as_listed(entry: type[Listed], /, **options: Any) -> Listed:
    """The options of a command or a job as an entry of ``railplan.toml``. Those that are None take their defaults."""
    given = {name.removesuffix("_station"): value for name, value in options.items() if value is not None}
    try:
        return entry.model_validate(given)
    except ValidationError as error:
        raise BadInput(explain(error, "", given)) from None


def plan_and_publish(
    project: Project,
    name: str,
    tables: Sequence[str],
    title: str,
    plan: Callable[[Workspace], Made],
    run_id: str | None = None,
) -> tuple[Made, list[str]]:
    """Bring the tables up to date, plan, and publish. Returns what was made, and a note on each input that failed.

    A file that cannot be read may have nothing to do with the request, so it stops nothing.
    """
    require_known_format(project)
    unread = [f"Not up to date: {one.subject}: {one.message}" for one in run_steps(project, tables)]
    progress.info(title)
    with Workspace(project, tables, run_id) as work:
        try:
            made = plan(work)
        except RailplanError as error:
            raise type(error)("\n".join([str(error), *unread])) from None
        work.store.commit(name, work.written, ())
    publish(project)
    return made, unread
