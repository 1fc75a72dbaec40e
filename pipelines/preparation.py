"""What every run does around its steps, whether the command line, a schedule or the UI started it."""

from collections.abc import Iterator
from contextlib import contextmanager

from assets.steps import all_steps, steps_of_job
from pipelines import last_run
from pipelines.locks import marking_active, run_lock
from railplan.project import Project
from railplan.publish.cleanup import clean_up
from railplan.warehouse.store import Store


@contextmanager
def prepared_run(project: Project, job: str, run_id: str) -> Iterator[None]:
    """Take the project's lock, and clean up after earlier runs."""
    with run_lock(project):
        clean_up(project, all_steps().values())
        last_run.forget(project)
        # A failure stands until its step runs again, but a refresh does not answer for the plans.
        for name in all_steps().keys() - {step.name for step in steps_of_job(job)}:
            Store(project.state).record_failures(name, [])
        with marking_active(project, run_id):
            yield
