"""`railplan inspect`: reports how a file would be read. It shows no value that might be a card id."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from railplan.errors import BadInput
from railplan.ingest.containers import readable
from railplan.ingest.discovery import DEFAULT_SOURCE, Input, find_inputs, input_at
from railplan.ingest.effects import idle_options
from railplan.ingest.files import require_sheets, sheet_label, sheet_readers
from railplan.ingest.kinds import Field
from railplan.ingest.offers import offer
from railplan.ingest.reading import TIME_DROPPED, SheetReader
from railplan.ingest.recognition.matching import Match, NoMatch
from railplan.ingest.recognition.samples import sample_columns
from railplan.ingest.sheets import Sheet
from railplan.notation.clock import clock
from railplan.project import SETTINGS_FILE, Project
from railplan.settings import Settings
from railplan.warehouse import database


def inspect_file(
    path: Path, project_folder: Path | None = None, kind: str | None = None, rows: int = 5
) -> Iterator[str]:
    """Yield the lines of the report. If the file would be refused, the error is raised after the last line."""
    if not path.exists():
        raise BadInput(f"{path}: there is no such file")
    path = path.parent.resolve() / path.name
    project = _project_of(path, project_folder)
    configured = [one for one in find_inputs(project).inputs if one.path == path] if project.settings.source else []
    for given in configured or [input_at(project, path, DEFAULT_SOURCE)]:
        given = given._replace(source=given.source.model_copy(update={"kind": kind})) if kind else given
        try:
            with readable(), database.connect() as connection:
                yield from map(_printable, _report(given, project.settings, connection, rows))
        except BadInput as error:
            raise BadInput(_printable(f"{given.name} would be refused: {error}")) from None


def _project_of(path: Path, folder: Path | None) -> Project:
    near = (root for root in (*path.parents, Path.cwd()) if (root / SETTINGS_FILE).is_file())
    root = folder or next(near, None)
    return Project.open(root) if root else Project(Path.cwd(), Settings())


def _report(given: Input, settings: Settings, connection: database.Connection, rows: int) -> Iterator[str]:
    unmatched, read, effects = [], 0, set[str]()
    for sheet, reader in sheet_readers(given, settings, connection):
        yield sheet_label(given, sheet)
        if isinstance(reader, NoMatch):
            yield from _unmatched(given, sheet, reader.nearest, settings, connection)
            unmatched.append((sheet, reader))
        else:
            yield from _matched(given, reader, rows, connection)
            effects |= reader.sheet.effects
            read += 1
        yield ""
    require_sheets(given, read, unmatched)
    yield from (f"For this file: {message}" for message in idle_options(given.source, effects))


def _matched(given: Input, reader: SheetReader, rows: int, connection: database.Connection) -> Iterator[str]:
    match, first, refusal = reader.match, list[dict[str, Any]](), None
    reshaped = reader.sheet.set_aside is not None
    try:
        for batch in reader.batches():
            first += batch.used.slice(0, rows - len(first)).to_pylist()
        reader.require_usable()
    except BadInput as error:
        refusal = error
    about = {
        "kind": match.kind.name,
        **reader.sheet.read_as,
        **({} if reshaped else {"header row": match.header_row}),
        **match.read_as,
        **reader.conventions.found,
    }
    unused = [header for index, header in enumerate(match.headers) if header and index not in match.used]
    rejected = reader.rows_rejected
    about["unused columns"] = ", ".join(unused) or "none"
    about["rows"] = f"{reader.rows_used + rejected:,} read = {reader.rows_used:,} used + {rejected:,} rejected"
    yield from _table([[f"{name}:", str(value)] for name, value in about.items()])
    shown = {name for row in first for name, value in row.items() if value is not None} - {"event"}
    fields = [field for field in match.kind.fields if field.stored and field.name in {*match.mappings, *shown}]
    if first:
        yield "\nFirst rows"
        values = [[str(row["row"]), *(_shown(field, row[field.name]) for field in fields)] for row in first]
        yield from _table([["row", *(field.name for field in fields)], *values])
    if rejected:
        yield "\nRejected"
        reasons = [(why, count) for why, count in reader.reasons.most_common() if why != TIME_DROPPED]
        yield from _table([[f"{count:,}", why, reader.examples[why]] for why, count in reasons])
    yield from (f"\n{note}" for note in reader.notes())
    if not reshaped:
        yield from offer(given, reader.sheet, match, reader.settings, connection, reader)
    if refusal:
        raise refusal


def _unmatched(
    given: Input, sheet: Sheet, match: Match, settings: Settings, connection: database.Connection
) -> Iterator[str]:
    if match.headers_are_data:
        headers = [str(index + 1) for index in range(len(match.headers))]
        match = Match(match.kind, 0, headers, sheet.head, given.source.model_copy(update={"header_row": 0}))
    about = {"nearest kind": match.kind.name, **sheet.read_as, "header row": match.header_row or "none"}
    yield from _table([[f"{name}:", str(value)] for name, value in (about | match.read_as).items()])
    yield "\nColumns (values are not shown until they are mapped, as one may hold card ids)"
    yield from _table(
        [
            [column.name, column.look, "" if match.headers[column.index] else "(no header: map it by this number)"]
            for column in sample_columns(sheet, match)
            if column.values or match.headers[column.index]
        ]
    )
    yield from offer(given, sheet, match, settings, connection)


def _shown(field: Field, value: Any) -> str:
    if value is None:
        return ""
    if field.type == "secret":
        return "(hidden)"
    if field.type == "number":
        return f"{value:.12g}"
    return clock(value) if field.type == "time" else str(value)


def _table(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _printable(text: str) -> str:
    """Replace control characters, so that a file's text cannot send escape sequences to the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)
