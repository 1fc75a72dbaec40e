"""A step turns tables into tables. It is skipped when its code, the settings and its inputs are unchanged."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from railplan.digests import code_digest, digest
from railplan.project import Project
from railplan.warehouse.registry import registry
from railplan.warehouse.store import Failure, Parts, Store
from railplan.warehouse.work import Work


class Result(NamedTuple):
    """``parts`` is None where the work failed as a whole."""

    parts: Parts | None
    failures: list[Failure]


def pipeline_code_version() -> str:
    return code_digest("railplan", "assets", "sql")


@dataclass(frozen=True)
class Step:
    """``run(work)``; or, where there are ``subjects``, ``run(work, subject)`` for each, in any order and process.

    A subject is a small picklable value whose ``repr`` identifies it and whose ``str`` names it for people.
    """

    name: str
    run: Callable[..., None]
    reads: tuple[str, ...]
    writes: tuple[str, ...]
    subjects: Callable[[Work], Sequence[Any]] | None = None
    reads_files: bool = False
    """It looks outside the tables, so it always runs, and keeps its own memory of what it has read."""

    def list_subjects(self, project: Project) -> list[Any]:
        if self.subjects is None:
            return [None]
        with Work(project, self.reads) as work:
            return list(self.subjects(work))

    def recall(self, project: Project, subject: Any = None) -> Result | None:
        """The result of earlier work that still holds."""
        parts = None if self.reads_files else Store(project.state).recall(self._key(project, subject))
        return None if parts is None else Result(parts, [])

    def compute(self, project: Project, subject: Any = None, run_id: str | None = None) -> Result:
        if (result := self.recall(project, subject)) is not None:
            return result
        key, parts = self._key(project, subject), None
        title, arguments = (self.name.replace("_", " "), ()) if self.subjects is None else (str(subject), (subject,))
        with Work(project, self.reads, run_id) as work, work.isolating(title):
            self.run(work, *arguments)
            parts = work.written
        if undeclared := [name for name in parts or () if name not in self.writes and not registry()[name].shared]:
            raise ValueError(f"{self.name} wrote {', '.join(undeclared)} without declaring it")
        if parts is not None and not work.failures and not self.reads_files:
            work.store.remember(key, parts)
        return Result(parts, work.failures)

    def commit(self, project: Project, results: Sequence[Result]) -> list[Failure]:
        """Make the results the step's tables. Where all of its work failed, the tables stay as they were."""
        store, merged = Store(project.state), Parts()
        done = [result.parts for result in results if result.parts is not None]
        for parts in done:
            for name, listed in parts.items():
                merged.setdefault(name, []).extend(listed)
        if done or not results:
            store.commit(self.name, merged, self.writes)
        failures = [failure for result in results for failure in result.failures]
        store.record_failures(self.name, failures)
        return failures

    def run_here(self, project: Project) -> list[Failure]:
        """Do all of the step in this process."""
        return self.commit(project, [self.compute(project, subject) for subject in self.list_subjects(project)])

    def _key(self, project: Project, subject: Any) -> str:
        inputs = {name: Store(project.state).data_version(name) for name in self.reads}
        return digest(self.name, pipeline_code_version(), project.settings, inputs, repr(subject))
