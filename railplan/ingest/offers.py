"""The ``[[source]]`` that `railplan inspect` offers. It is read back and tried on the sheet before it is shown."""

import json
import re
import tomllib
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any

from railplan.errors import BadInput
from railplan.ingest.discovery import Input
from railplan.ingest.kinds import Field
from railplan.ingest.reading import TIME_DROPPED, SheetReader
from railplan.ingest.recognition.matching import Match, NoMatch
from railplan.ingest.recognition.samples import Column, sample_columns
from railplan.ingest.shapes import lacking_times
from railplan.ingest.sheets import Sheet
from railplan.notation.names import header_key
from railplan.project import SETTINGS_FILE
from railplan.settings import Settings
from railplan.settings.sources import Source
from railplan.warehouse.database import Connection

_FITTING_LOOKS = {
    "date": ("dates",),
    "time": ("times", "timestamps"),
    "timestamp": ("timestamps",),
    "station": ("text",),
    "text": ("text", "numbers"),
    "number": ("numbers",),
    "count": ("numbers",),
}


def offer(
    given: Input, sheet: Sheet, match: Match, settings: Settings, database: Connection, read: SheetReader | None = None
) -> Iterator[str]:
    """Lines to paste, and comments on what they would lose. ``read`` has already read the sheet as ``match`` says."""
    columns = sample_columns(sheet, match)
    lines = list(_source_lines(given, match, [column for column in columns if column.index not in match.used]))
    source = Source.model_validate(tomllib.loads("\n".join(lines))["source"][0])
    yield f"\n# For {SETTINGS_FILE}"
    try:
        trial = SheetReader(given.name, sheet, [match.kind], source, settings, database)
        if read and (trial.match.columns, trial.match.across) == (match.columns, match.across):
            trial = read
        else:
            for _ in trial.batches():
                pass
        trial.require_usable()
    except NoMatch as error:
        yield f"# Tried, and not complete: with it the file {'; it '.join(error.nearest.faults)}."
    except BadInput as error:
        # The cause may quote a cell, and a guessed column may hold card ids.
        yield f"# Tried, and the file would still be refused{f': {error}' if read else ''}."
    else:
        yield from (f"# {line}" for line in _losses(trial, columns))
    yield from lines


def _losses(trial: SheetReader, columns: list[Column]) -> Iterator[str]:
    yield f"Tried: it uses {trial.rows_used:,} of {trial.rows_used + trial.rows_rejected:,} rows."
    for reason, count in trial.reasons.most_common():
        yield f"It loses {count:,} {'times' if reason == TIME_DROPPED else 'rows'} as {reason}."
    yield from trial.doubts.notes()
    unread = [one.name for one in columns if one.index not in trial.match.used and one.look in ("times", "timestamps")]
    if unread and trial.kind.has_stops:
        yield f"It does not read the times in {', '.join(unread)}."


def _source_lines(given: Input, match: Match, unused: list[Column]) -> Iterator[str]:
    """The columns that were matched, and guesses or comments for those that were not."""
    yield "[[source]]"
    options = match.source.model_dump(exclude_defaults=True, exclude={"files", "kind", "columns"})
    escaped = re.sub(r"[*?[]", r"[\g<0>]", given.name)
    for name, value in ({"files": escaped, "kind": match.kind.name} | options).items():
        yield f"{name} = {_toml(value)}"
    yield "\n[source.columns]"
    needed = {name for group in match.kind.any_of if not match.mappings.keys() & set(group) for name in group[:3]}
    needed |= set(lacking_times(match.mappings) if match.kind.has_stops and match.kind.observed else ())
    for field in match.kind.fields:
        if field.name in match.mappings:
            mapping = match.mappings[field.name].model_dump(exclude_defaults=True)
            if not match.mappings[field.name].origins:
                mapping = {"column": (match.name_of(match.columns[field.name][0]),), **mapping}
            yield f"{field.name} = {_toml(mapping['column'] if list(mapping) == ['column'] else mapping)}"
        elif field.required or field.name in needed:
            yield _suggestion(field, unused)


def _suggestion(field: Field, unused: list[Column]) -> str:
    fitting = [column for column in unused if column.look in _FITTING_LOOKS.get(field.type, (column.look,))]
    keys = {header_key(column.name): column for column in fitting}
    alike = [keys[key] for key in get_close_matches(header_key(field.name), keys, n=1, cutoff=0.7)]
    if guess := alike or (fitting if len(fitting) == 1 and field.required else []):
        unused.remove(guess[0])
        return f"{field.name} = {_toml(guess[0].name)}  # a guess"
    perhaps = ", ".join(_toml(column.name) for column in fitting[:12])
    return f'# {field.name} = ""' + f"  # perhaps {perhaps}" * bool(fitting)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{key if re.fullmatch(r'[a-z_]+', key) else _toml(key)} = {_toml(one)}" for key, one in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, tuple):
        return _toml(value[0]) if len(value) == 1 else f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")
