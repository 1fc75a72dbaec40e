"""Reads all of a project's input files, skips duplicates, and records what was read and rejected."""

import datetime as dt
import json
from collections import Counter
from collections.abc import Iterator
from typing import Any

from railplan.files.digests import digest
from railplan.ingest.discovery import Input, find_inputs
from railplan.ingest.effects import idle_options, idle_settings
from railplan.ingest.files import Reading, ReadingCache, SheetReading, drop_stale_caches
from railplan.ingest.precedence import in_order_saved
from railplan.ingest.schemas import kinds
from railplan.ingest.spellings import choose_spellings, near_spellings
from railplan.ingest.stray_dates import without_stray_dates
from railplan.project import DATA_FOLDERS, SETTINGS_FILE
from railplan.warehouse.workspace import Workspace

_MOST_AUTHORITATIVE_FIRST = ("network", "timetable", "running_times", "afc", "freight", "prayer")
_TOPIC = "input"


def read_inputs(work: Workspace) -> None:
    """Write ``<folder>_files``, ``station_spellings`` and ``source_files``, with rejected rows and notices."""
    found = find_inputs(work.project)
    notices = list(found.skipped)
    readings = _refreshed(work, found.inputs)
    sheets: list[SheetReading] = []
    listed, originals = [], dict[str, Input]()
    for given, reading in in_order_saved(work, readings):
        original = originals.setdefault(_content(given, reading), given)
        if original is given:
            sheets += reading.sheets
            notices += reading.notes
        elif original.name == given.name:
            notices.append((given.name, "Two [[source]] entries read it in the same way, so the second has no effect."))
        else:
            notices.append((given.name, f"It has the same content as {original.name}, and is counted once."))
        if original is given or original.name != given.name:
            listed += [_source_file(sheet, reading, counted=original is given) for sheet in reading.sheets]
    notices += _idle_options(work, readings)
    if not work.failures:
        stations = {name for sheet in sheets for name in sheet.names["station"]}
        idle = idle_settings(work.settings, found.ignoring, set(map(_folder, sheets)), stations)
        notices += [(SETTINGS_FILE, message) for message in idle]
    _write_files(work, list(without_stray_dates(work, sheets)))
    work.add({"rejected_rows": [one.rejected for one in sorted(sheets, key=lambda one: one.file) if one.rejected]})
    work.write("source_files", sorted(listed, key=lambda row: row["file"]))
    if notices:
        rows = [{"topic": _TOPIC, "subject": one, "message": text} for one, text in sorted(map(tuple, notices))]
        work.write("notices", rows)


def _refreshed(work: Workspace, inputs: list[Input]) -> list[tuple[Input, Reading]]:
    caches = [ReadingCache(work, given) for given in inputs]
    drop_stale_caches(work, caches)
    for cached in caches:
        with work.isolating(cached.given.name):
            cached.refresh()
    return [(cached.given, cached.last) for cached in caches if cached.last]


def _idle_options(work: Workspace, readings: list[tuple[Input, Reading]]) -> Iterator[tuple[str, str]]:
    """An option counts as idle only if it changed nothing in any of its source's files."""
    failed = {failure.subject for failure in work.failures}
    for source in work.settings.source:
        own = [(given, reading) for given, reading in readings if given.source is source]
        if own and not any(given.name in failed for given, _ in own):
            effects = {effect for _, reading in own for effect in reading.effects}
            yield from ((", ".join(source.files), message) for message in idle_options(source, effects))


def _content(given: Input, reading: Reading) -> str:
    """A digest that is equal for copies of a file read with the same settings, unless the file name is itself data."""
    named = any(mapping.take == "file" for mapping in given.source.columns.values())
    how = given.source.model_dump_json(exclude={"files"}, exclude_defaults=True)
    return digest(reading.sha256, [(sheet.kind, sheet.days) for sheet in reading.sheets], how, named and given.name)


def _source_file(sheet: SheetReading, reading: Reading, counted: bool) -> dict[str, Any]:
    return {
        "file": sheet.file,
        "kind": sheet.kind,
        "folder": _folder(sheet),
        "sha256": reading.sha256,
        "rows_read": sheet.rows_read if counted else 0,
    }


def _folder(sheet: SheetReading) -> str:
    return kinds()[sheet.kind].folder


def _write_files(work: Workspace, sheets: list[SheetReading]) -> None:
    synonyms = {other: station for sheet in sheets for other, station in sheet.synonyms.items()}
    aliases, counts = work.settings.input.aliases, _name_counts(sheets, "station")
    stations = choose_spellings(counts, aliases, synonyms)
    near = near_spellings(counts, [sheet.names["station"] for sheet in sheets], stations, aliases)
    if near:
        pairs = ", ".join(f"{one!r} is {other!r}" for one, other in sorted(near.items()))
        work.notice(_TOPIC, "Station names", f"It is assumed that {pairs}. If not, make the name its own alias.")
    spellings = {
        "station": {name: near.get(chosen, chosen) for name, chosen in stations.items()},
        "line": choose_spellings(_name_counts(sheets, "line"), {}, {}),
    }
    if spellings["station"]:
        work.write("station_spellings", [{"spelling": one, "station": to} for one, to in spellings["station"].items()])
    for folder in DATA_FOLDERS:
        if own := [sheet for sheet in sheets if _folder(sheet) == folder]:
            work.write(f"{folder}_files", [_file_row(sheet, place, spellings) for place, sheet in enumerate(own, 1)])


def _name_counts(sheets: list[SheetReading], name_type: str) -> list[Counter[str]]:
    counts = {folder: Counter[str]() for folder in _MOST_AUTHORITATIVE_FIRST}
    for sheet in sheets:
        counts[_folder(sheet)].update(sheet.names[name_type])
    return list(counts.values())


def _file_row(sheet: SheetReading, precedence: int, spellings: dict[str, dict[str, str]]) -> dict[str, Any]:
    respellings = {
        name_type: {name: spellings[name_type][name] for name in names if spellings[name_type][name] != name}
        for name_type, names in sheet.names.items()
    }
    return {
        "file": sheet.file,
        "kind": sheet.kind,
        "precedence": precedence,
        "part": sheet.used.digest,
        "rows_typed": sheet.used.rows,
        "first_date": min(map(dt.date.fromisoformat, sheet.days), default=None),
        "last_date": max(map(dt.date.fromisoformat, sheet.days), default=None),
        "respellings": json.dumps(respellings, sort_keys=True),
    }
