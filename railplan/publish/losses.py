"""Refusing to publish when most of the input has suddenly gone, as it does when a share fails to mount."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from railplan.errors import RunRefused
from railplan.files import atomic
from railplan.files.digests import digest
from railplan.project import Project
from railplan.project.signatures import input_signature
from railplan.warehouse.catalog import read_catalog
from railplan.warehouse.database import parquet_records
from railplan.warehouse.store import Store
from railplan.warehouse.workspace import Workspace

Sources = list[dict[str, Any]]
"""Rows of ``source_files``."""

_HISTORY_FOLDERS = ("running_times", "afc")
"""Each is also judged alone, since the other may be far larger."""
_SHRUNK = 0.2
"""Files that are still there may well shrink. They count as lost at this share of what may otherwise remain."""
_MOST_NAMED = 3
_WHAT_GOES_WHERE = """\
There is no data yet. One file is enough to start. Put under {data}:
  running_times/  logs of planned and actual times, for a robust timetable
  timetable/      a GTFS feed, or planned times
  network/        stations in order, with distances
  afc/            fare-gate counts, taps or origin-destination counts
  freight/        yards, links and demand
For files in another folder, or with other column names, add a [[source]] section to railplan.toml"""


def allow_loss(project: Project) -> None:
    """Let the input, just as it is now, replace what is published now."""
    atomic.write_text(project.state / "allowed_loss", _occasion(project))


def stop_at_loss(work: Workspace) -> None:
    """For the step that reads the files: stop the run before any table changes, and bar publication meanwhile."""
    bar = _bar(work.project)
    if message := _refusal(work.project, [work.store.path(part) for part in work.written.get("source_files", [])]):
        message += "".join(f"\n{one.subject}: {one.message}" for one in work.failures)
        atomic.write_text(bar, message)
        raise RunRefused(message)
    bar.unlink(missing_ok=True)


def require_sources(project: Project) -> None:
    """For publication, however it was started."""
    store = Store(project.state)
    if _bar(project).is_file():
        raise RunRefused(_bar(project).read_text(encoding="utf-8"))
    if message := _refusal(project, store.files("source_files")):
        raise RunRefused(message)
    if not (store.parts("source_files") or store.parts("proposals") or store.failures() or _published(project)):
        raise RunRefused(_WHAT_GOES_WHERE.format(data=project.data))


def _refusal(project: Project, listing: Sequence[Path]) -> str | None:
    before, now = parquet_records(*_published(project)), parquet_records(*listing)
    loss = next(_losses(before, now, project.settings.operations.max_lost_share), None)
    consent = project.state / "allowed_loss"
    if loss is None or (consent.is_file() and consent.read_text(encoding="utf-8") == _occasion(project)):
        return None
    return (
        f"{loss}. Nothing was published, and the tables stay as they were.\n"
        f"Check that {project.data} is whole. If the loss is meant, run: railplan run --allow-loss"
    )


def _losses(before: Sources, now: Sources, most: float) -> Iterator[str]:
    if before and not now:
        yield f"None of the published input is there any more ({_names(before)})"
    for folder in (None, *_HISTORY_FOLDERS):
        old, new = ([one for one in listed if folder in (None, one["folder"])] for listed in (before, now))
        gone, arrived, where = _only_in(old, new), _only_in(new, old), f"data/{folder}" if folder else "the input"
        # Files that were renamed, or merged into one, lose no rows.
        lost = _rows(gone) - _rows(arrived)
        if lost > most * _rows(old) or (lost > 0 and len(gone) - len(arrived) > most * len(old)):
            yield (
                f"Most of {where} has gone: {len(gone):,} of its {len(old):,} files, with {_rows(gone):,} of "
                f"its {_rows(old):,} rows ({_names(gone)})"
            )
        if _rows(new) < _SHRUNK * (1 - most) * _rows(old):
            yield f"Most of {where} has gone: its files had {_rows(old):,} rows, and now have {_rows(new):,}"


def _only_in(these: Sources, others: Sources) -> Sources:
    names, contents = ({one[column] for one in others} for column in ("file", "sha256"))
    return [one for one in these if one["file"] not in names and one["sha256"] not in contents]


def _rows(sources: Sources) -> int:
    return sum(one["rows_read"] for one in sources)


def _names(sources: Sources) -> str:
    return ", ".join([*(one["file"] for one in sources[:_MOST_NAMED]), *["..."] * (len(sources) > _MOST_NAMED)])


def _published(project: Project) -> list[Path]:
    return list(project.output.glob("tables/source_files.parquet"))


def _occasion(project: Project) -> str:
    return digest(input_signature(project).digest, read_catalog(project).revision)


def _bar(project: Project) -> Path:
    return project.state / "lost_sources"
