"""Reads timetable files that are no part of a project, as its own are read, and leaves its tables unchanged."""

import re
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from railplan.errors import BadInput
from railplan.ingest.containers import open_sheets, readable
from railplan.ingest.discovery import DEFAULT_SOURCE, find_inputs
from railplan.ingest.intake import read_inputs
from railplan.ingest.runs import assemble_timetables
from railplan.notation.names import first_lines
from railplan.project import SETTINGS_FILE, Project
from railplan.settings.sources import Source
from railplan.warehouse.workspace import Workspace

_LEFT_OUT_ON_PURPOSE = ("filtered_out", "another_date_is_used")
_VERSION_ID = re.compile(r"[a-z]+-[0-9a-f]{12}\b")
_MOST_SHOWN = 8


class DraftFiles(NamedTuple):
    stops: list[dict[str, Any]]
    """Rows of ``planned_stops``."""
    notes: list[str]
    versions: list[str]
    """The ids of the versions from which the files seem to be exported."""


def read_draft(project: Project, paths: Sequence[Path]) -> DraftFiles:
    """By the usual headers, or failing that by the mapping of one of the project's own timetables."""
    for path in paths:
        if not path.exists():
            raise BadInput(f"{path}: there is no such file")
    paths, refusals = [path.resolve() for path in paths], []
    mapped = [one.source for one in find_inputs(project).inputs if "timetable" in (one.folder, one.source.kind)]
    for source in {id(one): one for one in (DEFAULT_SOURCE, *mapped)}.values():
        try:
            stops, notes = _read(project, paths, source)
        except BadInput as error:
            refusals.append(error)
        else:
            return DraftFiles(stops, notes, [one for path in paths for one in _versions_named(project, path)])
    raise refusals[0]


def _read(project: Project, paths: Sequence[Path], source: Source) -> tuple[list[dict[str, Any]], list[str]]:
    own = source.model_copy(update={"files": tuple(map(str, paths)), "kind": source.kind or "timetable"})
    settings = project.settings.model_copy(update={"source": (own,)})
    with TemporaryDirectory(prefix="railplan-") as folder, Workspace(Project(Path(folder), settings)) as work:
        read_inputs(work)
        if work.failures:
            raise BadInput("\n".join(f"{one.subject}: {one.message}" for one in work.failures))
        if work.written.get("station_spellings"):
            assemble_timetables(work)
        stops, rejected, notices = (
            work.records(name) if work.written.get(name) else []
            for name in ("planned_stops", "rejected_rows", "notices")
        )
    _require_every_row([row for row in rejected if row["reason"] not in _LEFT_OUT_ON_PURPOSE])
    if not stops:
        raise BadInput(f"{paths[0]}: no train was found in it")
    own_notices = (row for row in notices if row["topic"] == "input" and row["subject"] != SETTINGS_FILE)
    return stops, [f"{Path(row['subject']).name}: {row['message']}" for row in own_notices]


def _require_every_row(rejected: list[dict[str, Any]]) -> None:
    """A mistyped time must not be tested as if it were today's."""
    faults = dict.fromkeys(
        f"{row['file']}, row {row['row']}: {row['reason'].replace('_', ' ')} ({row['detail']})" for row in rejected
    )
    if faults:
        raise BadInput("\n".join(["The draft has rows that cannot be read:", *first_lines(list(faults), _MOST_SHOWN)]))


def _versions_named(project: Project, path: Path) -> list[str]:
    """An exported workbook has its version in its titles, and any export has it in its name or its folder's."""
    texts = [path.name, path.parent.name]
    if path.suffix.lower() == ".xlsx":
        with readable():
            sheets = open_sheets(path, DEFAULT_SOURCE, project.settings.input)
            texts[:0] = [row[0] for sheet in sheets for row in sheet.head if row and row[0].startswith("Version:")]
    return [found for text in texts for found in _VERSION_ID.findall(text)]
