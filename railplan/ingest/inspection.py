"""`railplan inspect`: reports how a file would be read. It shows no value that might be a card id."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from railplan.errors import BadInput
from railplan.ingest.containers import readable
from railplan.ingest.discovery import DEFAULT_SOURCE, Input, find_inputs, input_at
from railplan.ingest.files import require_sheets, sheet_label, sheet_readers
from railplan.ingest.kinds import Field
from railplan.ingest.matching import Match, NoMatch
from railplan.ingest.reading import SheetReader
from railplan.ingest.sheets import Sheet
from railplan.notation.clock import clock
from railplan.notation.names import header_key
from railplan.notation.values import date_readings, normalise
from railplan.project import SETTINGS_FILE, Project
from railplan.settings import Settings
from railplan.warehouse import database

_TYPE_PATTERNS = {
    "timestamps": r".*\d[ t]+\d\d?:\d\d.*",
    "times": r"\d{1,3}:\d\d.{0,9}",
    "numbers": r"[+-]?[\d.,' ]+",
}
_COMPATIBLE_TYPES = {
    "date": ("dates",),
    "time": ("times", "timestamps"),
    "timestamp": ("timestamps",),
    "station": ("text",),
    "text": ("text", "numbers"),
    "number": ("numbers",),
    "count": ("numbers",),
}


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
    unmatched, read = [], 0
    for sheet, reader in sheet_readers(given, settings, connection):
        yield sheet_label(given, sheet)
        if isinstance(reader, NoMatch):
            yield from _unmatched(given, sheet, reader.nearest)
            unmatched.append((sheet, reader))
        else:
            yield from _matched(given, reader, rows)
            read += 1
        yield ""
    require_sheets(given, read, unmatched)


def _matched(given: Input, reader: SheetReader, rows: int) -> Iterator[str]:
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
        **reader.conventions.found,
    }
    unused = [header for index, header in enumerate(match.headers) if header and index not in match.used]
    rejected = reader.reasons.total()
    about["unused columns"] = ", ".join(unused) or "none"
    about["rows"] = f"{reader.rows_used + rejected:,} read = {reader.rows_used:,} used + {rejected:,} rejected"
    yield from _table([[f"{name}:", str(value)] for name, value in about.items()])
    fields = [field for field in match.kind.fields if field.name in match.mappings]
    if first:
        yield "\nFirst rows"
        values = [[str(row["row"]), *(_shown(field, row[field.name]) for field in fields)] for row in first]
        yield from _table([["row", *(field.name for field in fields)], *values])
    if rejected:
        yield "\nRejected"
        yield from _table([[f"{count:,}", why, reader.examples[why]] for why, count in reader.reasons.most_common()])
    yield from (f"\n{note}" for note in reader.notes())
    if not reshaped:
        yield from _mapping(given, match, {})
    if refusal:
        raise refusal


def _unmatched(given: Input, sheet: Sheet, match: Match) -> Iterator[str]:
    if match.headers_are_data:
        headers = [str(index + 1) for index in range(len(match.headers))]
        match = Match(match.kind, 0, headers, sheet.head)
        given = given._replace(source=given.source.model_copy(update={"header_row": 0}))
    about = {"nearest kind": match.kind.name, **sheet.read_as, "header row": match.header_row or "none"}
    yield from _table([[f"{name}:", str(value)] for name, value in about.items()])
    looks = {index: _apparent_type(match, index) for index, header in enumerate(match.headers) if header}
    yield "\nColumns (values are not shown until they are mapped, as one may hold card ids)"
    yield from _table([[match.headers[index], look] for index, look in looks.items()])
    yield from _mapping(given, match, {match.headers[p]: look for p, look in looks.items() if p not in match.used})


def _apparent_type(match: Match, index: int) -> str:
    def look(cell: str) -> str:
        if date_readings(cell) and not re.fullmatch(r"\d{1,7}", cell):
            return "dates"
        return next((name for name, pattern in _TYPE_PATTERNS.items() if re.fullmatch(pattern, cell)), "text")

    looks = Counter(look(cell) for row in match.sample if index < len(row) and (cell := normalise(row[index])))
    return looks.most_common(1)[0][0] if looks else "empty in the first rows"


def _mapping(given: Input, match: Match, unused: dict[str, str]) -> Iterator[str]:
    """A [[source]] to paste, with the columns that were matched, and guesses or comments for those that were not."""
    yield f"\n# For {SETTINGS_FILE}\n[[source]]"
    settings = given.source.model_dump(exclude_defaults=True, exclude={"files", "kind", "columns"})
    escaped = re.sub(r"[*?[]", r"[\g<0>]", given.name)
    for name, value in ({"files": escaped, "kind": match.kind.name} | settings).items():
        yield f"{name} = {_toml(value)}"
    yield "\n[source.columns]"
    needed = {name for group in match.kind.any_of if not match.mappings.keys() & set(group) for name in group}
    needed |= {name for pair in match.kind.pairs if unused for name in pair}
    for field in match.kind.fields:
        if field.name in match.mappings:
            mapping = match.mappings[field.name].model_dump(exclude_defaults=True)
            if not match.mappings[field.name].origins:
                mapping = {"column": (match.headers[match.columns[field.name][0]],), **mapping}
            yield f"{field.name} = {_toml(mapping['column'] if list(mapping) == ['column'] else mapping)}"
        elif field.required or field.name in needed:
            yield _suggestion(field, unused)


def _suggestion(field: Field, unused: dict[str, str]) -> str:
    fitting = [header for header, look in unused.items() if look in _COMPATIBLE_TYPES.get(field.type, (look,))]
    keys = {header_key(header): header for header in fitting}
    alike = [keys[key] for key in get_close_matches(header_key(field.name), keys, n=1, cutoff=0.7)]
    if guess := alike or (fitting if len(fitting) == 1 and field.required else []):
        del unused[guess[0]]
        return f"{field.name} = {_toml(guess[0])}  # a guess"
    return f'# {field.name} = ""' + f"  # perhaps {', '.join(fitting[:12])}" * bool(fitting)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{key if re.fullmatch(r'[a-z_]+', key) else _toml(key)} = {_toml(one)}" for key, one in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, tuple):
        return _toml(value[0]) if len(value) == 1 else f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False, default=str)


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
