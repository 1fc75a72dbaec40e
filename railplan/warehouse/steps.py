"""A step turns tables into tables. It is skipped when its code, its inputs and the settings it read are unchanged."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import duckdb

from railplan.errors import RailplanError
from railplan.files.digests import digest, pipeline_code_version
from railplan.project import Project
from railplan.settings.watching import value_digest, watching
from railplan.warehouse import time_limits
from railplan.warehouse.database import read_files
from railplan.warehouse.registry import registry
from railplan.warehouse.store import Failure, Parts, Store
from railplan.warehouse.workspace import Workspace

_LISTING = "the list of subjects"
"""A pseudo-subject, under which a step's list of subjects is cached."""


class Result(NamedTuple):
    """What a step wrote for one subject. ``parts`` is None if it failed entirely, and ``key`` is its cache key."""

    parts: Parts | None
    failures: list[Failure]
    subject: str
    key: str = ""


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
    needs: tuple[str, ...] = ()
    """If there are such tables and none of them has rows, there is nothing to do, and ``run`` is not called."""

    def title(self, subject: Any = None) -> str:
        words = self.name.replace("_", " ")
        return words if self.subjects is None else f"{words}: {subject}"

    def label(self, subject: Any = None) -> str:
        return self.title() if self.subjects is None else str(subject)

    def results_or_subjects(self, project: Project) -> list[Any]:
        """For each subject in order, its cached ``Result``, or else the subject itself, which is yet to be computed."""
        inputs = self._inputs(project)
        if self.needs and not any(inputs[name] for name in self.needs):
            return []
        if self.subjects is None:
            return [self._cached(project, inputs, repr(None))]
        # The list of subjects is cached too, so that a run with nothing to do opens no database.
        listed = _recall(project, self._key(inputs, _LISTING))
        if listed is not None and all(cached := [self._cached(project, inputs, one) for one in listed]):
            return cached
        try:
            with self._workspace(project) as (work, read):
                subjects = list(self.subjects(work))
        except RailplanError as error:
            return [Result(None, [Failure(self.name.replace("_", " "), str(error), error.exit_status)], _LISTING)]
        _remember(project, self._key(work.inputs, _LISTING), read, list(map(repr, subjects)))
        return [self._cached(project, work.inputs, repr(subject)) or subject for subject in subjects]

    def cached_result(self, project: Project, subject: Any = None) -> Result | None:
        """The cached result, if the code, the input tables and the settings that it read are unchanged."""
        return self._cached(project, self._inputs(project), repr(subject))

    def compute(self, project: Project, subject: Any = None, run_id: str | None = None) -> Result:
        if (result := self.cached_result(project, subject)) is not None:
            return result
        arguments, parts = () if self.subjects is None else (subject,), None
        with (
            self._workspace(project, run_id, self.title(subject)) as (work, read),
            time_limits.counting_cuts() as cuts,
            work.isolating(self.label(subject)),
        ):
            self.run(work, *arguments)
            if work.failures and self.subjects is None:
                self._keep_failed_lines(work)
            if cuts:
                work.notice(time_limits.TOPIC, self.title(subject), time_limits.ADVICE)
            parts = work.written
        if undeclared := [name for name in parts or () if name not in self.writes and not registry()[name].shared]:
            raise ValueError(f"{self.name} wrote {', '.join(undeclared)} without declaring it")
        key = self._key(work.inputs, repr(subject))
        if parts is not None and not (work.failures or cuts or self.reads_files):
            _remember(project, key, read, parts)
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
        store.prune_cache(self.name, {self._key(self._inputs(project), _LISTING), *(result.key for result in results)})
        return failures

    def run_here(self, project: Project) -> list[Failure]:
        """Compute and commit every subject in this process."""
        found = self.results_or_subjects(project)
        return self.commit(project, [one if isinstance(one, Result) else self.compute(project, one) for one in found])

    @contextmanager
    def _workspace(
        self, project: Project, run_id: str | None = None, title: str | None = None
    ) -> Iterator[tuple[Workspace, set[str]]]:
        """A workspace, and the paths of the settings that are read through it."""
        with (
            watching(project.settings) as (settings, read),
            Workspace(replace(project, settings=settings), self.reads, run_id, title) as work,
        ):
            yield work, read

    def _cached(self, project: Project, inputs: Parts, subject: str) -> Result | None:
        key = self._key(inputs, subject)
        stored = None if self.reads_files else _recall(project, key)
        parts = None if stored is None else Store(project.state).if_present(stored)
        return None if parts is None else Result(parts, [], subject, key)

    def _keep_failed_lines(self, work: Workspace) -> None:
        """In a step that handles all lines at once, copy over the previous rows of the lines that failed."""
        failed = {failure.subject for failure in work.failures}
        for name in (name for name in self.writes if "line" in registry()[name].column_names):
            done = work.table(name).select("line").distinct().fetchall() if name in work.written else []
            if lost := [duckdb.ConstantExpression(line) for line in sorted(failed) if (line,) not in done]:
                earlier = read_files(work.db, registry()[name], work.store.files(name))
                work.write(name, earlier.filter(duckdb.ColumnExpression("line").isin(*lost)))

    def _inputs(self, project: Project) -> Parts:
        return {name: Store(project.state).parts(name) for name in self.reads}

    def _key(self, inputs: Parts, subject: str) -> str:
        return f"{self.name}/{digest(pipeline_code_version(), inputs, subject)}"


def _remember(project: Project, key: str, settings_read: set[str], value: object) -> None:
    settings = {path: value_digest(project.settings, path) for path in sorted(settings_read)}
    Store(project.state).write_memo(key, {"settings": settings, "value": value})


def _recall(project: Project, key: str) -> Any:
    """The value remembered under the key, or None if there is none or a setting that it rests on has changed."""
    memo = Store(project.state).read_memo(key)
    holds = memo and all(value_digest(project.settings, path) == then for path, then in memo["settings"].items())
    return memo["value"] if holds else None
