"""Progress while a run works, and its summary when it ends. Users' text is never read as markup."""

import logging
import sys
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import pyarrow.parquet as pq
from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from railplan.project import Project
from railplan.warehouse.catalog import published_manifests, read_catalog
from railplan.warehouse.freshness import stale_feeds
from railplan.warehouse.steps import progress

_MOST_NOTICES = 5


class _Handler(logging.Handler):
    def __init__(self, show: Callable[[logging.LogRecord], None]) -> None:
        super().__init__()
        self._show = show

    def emit(self, record: logging.LogRecord) -> None:
        self._show(record)


@contextmanager
def showing_progress(animated: bool = True) -> Iterator[None]:
    """On standard error: one moving line on a terminal, and otherwise a line for each piece of work."""
    with ExitStack() as stack:
        handler = _Handler(stack.enter_context(_spinner()) if animated and sys.stderr.isatty() else _plain_lines())
        progress.addHandler(handler)
        stack.callback(progress.removeHandler, handler)
        progress.setLevel(logging.INFO)
        progress.propagate = False
        yield


def _plain_lines() -> Callable[[logging.LogRecord], None]:
    started = time.time()
    return lambda entry: print(f"{entry.created - started:5.0f} s  {entry.getMessage()}", file=sys.stderr, flush=True)


@contextmanager
def _spinner() -> Iterator[Callable[[logging.LogRecord], None]]:
    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True) as display:
        task = display.add_task("looking for what has changed", total=None)

        def show(record: logging.LogRecord) -> None:
            if record.levelno > logging.INFO:
                display.console.out(record.getMessage(), highlight=False)
            else:
                display.update(task, description=record.getMessage(), refresh=True)

        yield show


def summary_lines(project: Project, known_before: Collection[str]) -> Iterator[str]:
    """What is published now. ``known_before`` are the versions that existed before the run."""
    manifests, latest = published_manifests(project), read_catalog(project).latest
    new = [one for one in manifests if one not in known_before]
    label = " The data is generated." if project.settings.project.generated else ""
    yield f"{len(new) or 'No'} new version{'s' * (len(new) != 1)}.{label}"
    shown = [one for one in manifests.values() if one.version_id in latest]
    # Today's timetables are listed only if there is no plan to list.
    planned = [one for one in shown if one.series.model != "current"]
    for one in sorted(planned or shown, key=lambda one: (one.series.model, str(one.series))):
        yield f"\n{one.version_id}{' (new)' * (one.version_id in new)}: {one.series}\n  {one.summary}"
    yield ""
    yield from _data_quality(project)
    yield f"Tables: {project.database}"
    if (report := project.output / "report" / "index.html").is_file():
        yield f"Report: {report}"


def _data_quality(project: Project) -> Iterator[str]:
    read = sum(_column(project, "source_files", "rows_read"))
    reasons = Counter(_column(project, "rejected_rows", "reason"))
    commonest = ", ".join(f"{reason} {count:,}" for reason, count in reasons.most_common(3))
    details = f" ({commonest}{', ...' * (len(reasons) > 3)}): see the table rejected_rows" if reasons else ""
    yield f"{read:,} rows read, {reasons.total():,} rejected{details}."
    notices = list(zip(*(_column(project, "notices", name) for name in ("subject", "message")), strict=True))
    yield from (f"Notice: {subject}: {message}" for subject, message in notices[:_MOST_NOTICES])
    if len(notices) > _MOST_NOTICES:
        yield f"... and {len(notices) - _MOST_NOTICES} more in the table notices."
    yield from (f"Stale: {sentence}." for sentence in stale_feeds(project))


def _column(project: Project, table: str, name: str) -> list[Any]:
    return pq.ParquetFile(project.output / "tables" / f"{table}.parquet").read([name])[name].to_pylist()
