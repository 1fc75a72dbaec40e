"""One run of a project at a time, and a trace of any run that was killed."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from railplan.files import atomic
from railplan.progress import progress
from railplan.project import Project


@contextmanager
def run_lock(project: Project) -> Iterator[None]:
    """The lock is re-entrant, and is released if the process is killed."""
    if not (path := project.state / "run.lock").exists():
        from railplan.warehouse.catalog import require_known_format

        require_known_format(project)
    lock = FileLock(path, is_singleton=True)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        progress.info("waiting for another run of this project to end")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


@contextmanager
def marking_active(project: Project, run_id: str) -> Iterator[None]:
    """Keep the run's id in a file until it ends. Whoever takes the lock and finds an id there knows of a killed run."""
    mark_runs(project, [*marked_runs(project), run_id])
    try:
        yield
    finally:
        mark_runs(project, [one for one in marked_runs(project) if one != run_id])


def marked_runs(project: Project) -> list[str]:
    return _marker(project).read_text(encoding="utf-8").split() if _marker(project).is_file() else []


def mark_runs(project: Project, run_ids: list[str]) -> None:
    if run_ids:
        atomic.write_text(_marker(project), "\n".join(run_ids))
    else:
        _marker(project).unlink(missing_ok=True)


def _marker(project: Project) -> Path:
    return project.state / "running"
