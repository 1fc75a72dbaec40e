"""A step turns tables into tables. It is skipped when its code, the settings and its inputs are unchanged."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import duckdb

from railplan.errors import RailplanError
from railplan.files.digests import code_digest, digest
from railplan.project import Project
from railplan.warehouse.database import read_files
from railplan.warehouse.registry import registry
from railplan.warehouse.store import Failure, Parts, Store
from railplan.warehouse.workspace import Workspace

progress = logging.getLogger("railplan.progress")
"""Logs the title of each piece of work as it starts. The command line shows these as progress."""

_LISTING = "the list of subjects"
"""A pseudo-subject, under which a step's list of subjects is cached."""


class Result(NamedTuple):
    """What a step wrote for one subject. ``parts`` is None if it failed entirely, and ``key`` is its cache key."""

    parts: Parts | None
    failures: list[Failure]
    subject: str
    key: str = ""


def pipeline_code_version() -> str:
    return code_digest("railplan", "assets", "sql")


@dataclass(frozen=True)
class Step:
    """Calls ``run(work)``, or ``run(work, subject)`` for each of ``subjects(work)``, in any order and any process.

    A subject is a unit of work that is cached and can fail on its own, such as one corridor. It is a small picklable
    value whose ``repr`` identifies it and whose ``str`` names it for people.
    """

    name: str
    run: Callable[..., None]
    reads: tuple[str, ...]
    writes: tuple[str, ...]
    subjects: Callable[[Workspace], Sequence[Any]] | None = None
    reads_files: bool = False
    """It depends on more than its input tables, so it always runs, and does any caching itself."""
    solves: bool = False
    """It solves a model, so a refresh leaves it out."""

    def title(self, subject: Any = None) -> str:
        words = self.name.replace("_", " ")
        return words if self.subjects is None else f"{words}: {subject}"

    def label(self, subject: Any = None) -> str:
        return self.title() if self.subjects is None else str(subject)

    def results_or_subjects(self, project: Project) -> list[Any]:
        """For each subject in order, its cached ``Result``, or else the subject itself, which is yet to be computed."""
        store, key = Store(project.state), self._key(project, _LISTING)
        # The list of subjects is cached too, so that a run with nothing to do opens no database.
        listed = store.read_cache(key)
        if listed is not None and all(cached := [self._cached(project, one) for one in listed]):
            return cached
        try:
            with Workspace(project, self.reads) as work:
                subjects = list(self.subjects(work)) if self.subjects else [None]
        except RailplanError as error:
            return [Result(None, [Failure(self.name.replace("_", " "), str(error), error.exit_status)], _LISTING)]
        if key == self._key(project, _LISTING):
            store.write_cache(key, {repr(subject): [] for subject in subjects})
        return [self.cached_result(project, subject) or subject for subject in subjects]

    def cached_result(self, project: Project, subject: Any = None) -> Result | None:
        """The cached result, if the code, the settings and the input tables are unchanged."""
        return self._cached(project, repr(subject))

    def compute(self, project: Project, subject: Any = None, run_id: str | None = None) -> Result:
        if (result := self.cached_result(project, subject)) is not None:
            return result
        progress.info(self.title(subject))
        key, parts = self._key(project, repr(subject)), None
        arguments = () if self.subjects is None else (subject,)
        with Workspace(project, self.reads, run_id) as work, work.isolating(self.label(subject)):
            self.run(work, *arguments)
            if work.failures and self.subjects is None:
                self._keep_failed_lines(work)
            parts = work.written
        if undeclared := [name for name in parts or () if name not in self.writes and not registry()[name].shared]:
            raise ValueError(f"{self.name} wrote {', '.join(undeclared)} without declaring it")
        # The key differs if another process committed an input in the meantime.
        unchanged = key == self._key(project, repr(subject))
        if parts is not None and not work.failures and not self.reads_files and unchanged:
            work.store.write_cache(key, parts)
        return Result(parts, work.failures, repr(subject), key)

    def commit(self, project: Project, results: Sequence[Result]) -> list[Failure]:
        """Replace the step's tables with these results. A subject that failed keeps its previous rows."""
        store, merged, by_subject = Store(project.state), Parts(), {}
        for result in results:
            parts = store.subject_parts(self.name, result.subject) if result.parts is None else result.parts
            if parts is not None:
                by_subject[result.subject] = parts
                for name, listed in parts.items():
                    merged.setdefault(name, []).extend(listed)
        failures = [failure for result in results for failure in result.failures]
        store.record_failures(self.name, failures)
        if by_subject or not results:
            store.record_subject_parts(self.name, by_subject)
            store.commit(self.name, merged, self.writes)
        store.prune_cache(self.name, {self._key(project, _LISTING), *(result.key for result in results)})
        return failures

    def run_here(self, project: Project) -> list[Failure]:
        """Compute and commit every subject in this process."""
        found = self.results_or_subjects(project)
        return self.commit(project, [one if isinstance(one, Result) else self.compute(project, one) for one in found])

    def _cached(self, project: Project, subject: str) -> Result | None:
        key = self._key(project, subject)
        parts = None if self.reads_files else Store(project.state).read_cache(key)
        return None if parts is None else Result(parts, [], subject, key)

    def _keep_failed_lines(self, work: Workspace) -> None:
        """In a step that handles all lines at once, copy over the previous rows of the lines that failed."""
        failed = {failure.subject for failure in work.failures}
        for name in (name for name in self.writes if "line" in registry()[name].column_names):
            done = work.table(name).select("line").distinct().fetchall() if name in work.written else []
            if lost := [duckdb.ConstantExpression(line) for line in sorted(failed) if (line,) not in done]:
                earlier = read_files(work.db, registry()[name], work.store.files(name))
                work.write(name, earlier.filter(duckdb.ColumnExpression("line").isin(*lost)))

    def _key(self, project: Project, subject: str) -> str:
        inputs = {name: Store(project.state).data_version(name) for name in self.reads}
        settings = project.settings.model_dump(mode="json", exclude={"operations"})
        return f"{self.name}/{digest(pipeline_code_version(), settings, inputs, subject)}"
