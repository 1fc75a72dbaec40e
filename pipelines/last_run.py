"""What the last ``railplan run`` came to. While nothing has changed, the next one says the same and does nothing.

This module imports neither Dagster nor DuckDB, which take longer to load than such a run takes in all.
"""

import time
from contextlib import suppress
from datetime import date
from pathlib import Path

from pydantic import BaseModel

from railplan.files import atomic
from railplan.files.digests import code_digest, digest, pipeline_code_version
from railplan.project import Project
from railplan.project.signatures import Signature, signature

_FAILURE_STANDS_S = 3600
"""After this long a failure is tried again even if nothing has changed, since its cause may have been the machine."""


class Ending(BaseModel):
    """What a run tells its user."""

    summary: list[str]
    newest_days: dict[str, date]
    failure: str | None = None
    exit_status: int = 0


class _Record(BaseModel):
    job: str
    state: str
    ended_at: float
    ending: Ending


def recall(project: Project, job: str, inputs: Signature) -> Ending | None:
    """The last run's ending, if this job would come to the same."""
    with suppress(OSError, ValueError):
        last = _Record.model_validate_json(_path(project).read_bytes())
        if last.ending.failure is None:
            covers = last.job in (job, "replan")
        else:
            covers = last.job == job and 0 <= time.time() - last.ended_at < _FAILURE_STANDS_S
        if covers and last.state == _state(project, inputs):
            return last.ending
    return None


def remember(project: Project, job: str, inputs: Signature, ending: Ending) -> None:
    """``inputs`` is from before the run, so that a file that changed during it is read by the next."""
    if inputs.settled:
        record = _Record(job=job, state=_state(project, inputs), ended_at=time.time(), ending=ending)
        atomic.write_text(_path(project), record.model_dump_json())


def forget(project: Project) -> None:
    _path(project).unlink(missing_ok=True)


def _state(project: Project, inputs: Signature) -> str:
    results = [project.output, *(project.state / name for name in ("store/tables", "store/failures", "catalog.json"))]
    settings = project.settings.model_dump(mode="json", exclude_unset=True)
    return digest(pipeline_code_version(), code_digest("pipelines"), settings, inputs.digest, signature(results).digest)


def _path(project: Project) -> Path:
    return project.state / "last_run.json"
