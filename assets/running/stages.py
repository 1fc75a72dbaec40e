"""A run's work as named stages: its steps, and then the checks, the publication, its days and the report."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from assets.running.cores import SpareCores, Task, open_spare_cores
from assets.steps import all_steps, upstream
from railplan.project import Project
from railplan.publish.checks import BLOCKING_CHECKS
from railplan.publish.days import write_days
from railplan.publish.losses import require_sources
from railplan.publish.publishing import Publication, publish
from railplan.warehouse.steps import Result, Step
from railplan.warehouse.store import Failure


def candidate(project: Project) -> dict[str, list[str]]:
    """What each blocking check finds."""
    require_sources(project)
    return {check.__name__: check(project) for check in BLOCKING_CHECKS}


def published(project: Project) -> Publication:
    return publish(project)


def days(project: Project) -> None:
    write_days(project)


def prepare_report() -> None:
    """Load what the report needs."""
    from railplan.publish.report.writing import prepare

    prepare()


def report(project: Project) -> bool:
    from railplan.publish.report.writing import refresh_report

    return refresh_report(project)


_LAST_STAGES: dict[str, Callable[[Project], Any]] = {one.__name__: one for one in (candidate, published, days, report)}


class Stages:
    """Does each stage once, when asked. ``steps`` are those of the run, in order.

    A step's subjects are offered to the spare cores as soon as the steps before it are done, so that several steps can
    be at work at once.
    """

    def __init__(self, project: Project, steps: Sequence[Step], cores: SpareCores, run_id: str) -> None:
        self._project, self._cores, self._run_id = project, cores, run_id
        self._steps = {step.name: step for step in steps}
        self._before = {step.name: upstream(step) & self._steps.keys() for step in steps}
        self._offered: dict[str, list[Result | Task]] = {}
        self.outcomes: dict[str, Any] = {}

    @property
    def names(self) -> list[str]:
        return [*self._steps, *_LAST_STAGES]

    def outcome(self, name: str) -> Any:
        """What the stage returns: for a step, its failures. The run's steps that it depends on are done first."""
        if name not in self.outcomes:
            for earlier in self._steps:
                if name in _LAST_STAGES or earlier in self._before.get(name, ()):
                    self.outcome(earlier)
            last_stage = _LAST_STAGES.get(name)
            self.outcomes[name] = last_stage(self._project) if last_stage else self._run(name)
        return self.outcomes[name]

    def _run(self, name: str) -> list[Failure]:
        step = self._steps.get(name) or all_steps()[name]
        if not (step.subjects or step.solves):
            found = step.results_or_subjects(self._project)
            results = [one or step.compute(self._project, run_id=self._run_id) for one in found]
            return step.commit(self._project, results)
        for other in self._steps.values():
            is_ready = other.name not in self.outcomes and self._before[other.name] <= self.outcomes.keys()
            if is_ready and (other.subjects or other.solves):
                self._offer(other)
        results = [one if isinstance(one, Result) else one.isolated(self._cores.result) for one in self._offer(step)]
        return step.commit(self._project, results)

    def _offer(self, step: Step) -> list[Result | Task]:
        if step.name not in self._offered:
            self._offered[step.name] = [
                one if isinstance(one, Result) else Task(step, self._project, one, self._run_id)
                for one in step.results_or_subjects(self._project)
            ]
            for one in self._offered[step.name]:
                if isinstance(one, Task):
                    self._cores.submit(one)
        return self._offered[step.name]


@contextmanager
def open_stages(project: Project, steps: Sequence[Step], run_id: str, spare_cores: int) -> Iterator[Stages]:
    with open_spare_cores(spare_cores, all_steps) as cores:
        yield Stages(project, steps, cores, run_id)
