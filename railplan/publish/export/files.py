"""Exports as files: in the folder of each new version, and wherever a user asks for them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from railplan.errors import BadInput
from railplan.files import atomic
from railplan.project import Project
from railplan.publish.export.delimited import write_csv
from railplan.publish.export.gtfs import write_feed
from railplan.publish.export.railml import write_railml
from railplan.publish.export.timetables import STATION_TABLES, Timetable, has_timetable, read_timetable
from railplan.publish.export.workbook import write_workbook
from railplan.warehouse.catalog import find_version, version_folder

NOTES_FILE = "exports.txt"


class Format(NamedTuple):
    file: str
    write: Callable[[Timetable, Path], list[str]]
    """Returns what a user should know about the file."""


FORMATS = {
    "gtfs": Format("gtfs.zip", write_feed),
    "xlsx": Format("timetable.xlsx", write_workbook),
    "csv": Format("timetable.csv", write_csv),
    "railml": Format("timetable.railml", write_railml),
}


def add_exports(project: Project, folder: Path, tables: Mapping[str, Sequence[Path]]) -> None:
    """Write every export into a version's folder. One that cannot be made is explained in a note instead."""
    if not has_timetable(folder):
        return
    notes, timetable = [], None
    for file, write in FORMATS.values():
        try:
            timetable = timetable or read_timetable(folder, project.settings, tables)
            notes += [f"{file}: {note}\n" for note in write(timetable, folder / file)]
        except OSError:
            # A full disk must fail the whole publication, so that a later run writes the export.
            raise
        except Exception as error:
            atomic.remove(folder / file)
            notes.append(f"{file} was not written. {error if isinstance(error, BadInput) else repr(error)}.\n")
    if notes:
        (folder / NOTES_FILE).write_text("".join(notes), encoding="utf-8")


def export_version(project: Project, version: str, wanted: str | None = None, out: Path | None = None) -> Iterator[str]:
    """Write one format or all, with today's settings and coordinates, and yield a message for each file."""
    version_id = find_version(project, version).version_id
    if not has_timetable(folder := version_folder(project, version_id)):
        raise BadInput(f"{version_id} has no timetable to export; its tables are in {folder / 'tables'}")
    targets = _targets(version_id, wanted, out or Path())
    if any(path.resolve().is_relative_to(project.output / "versions") for path in targets.values()):
        raise BadInput("A published version never changes: export to a place outside output/versions")
    tables = {name: list(project.output.glob(f"tables/{name}.parquet")) for name in STATION_TABLES}
    timetable = read_timetable(folder, project.settings, tables)
    for name, path in targets.items():
        try:
            with atomic.replacing(path) as scratch:
                notes = FORMATS[name].write(timetable, scratch)
        except BadInput as error:
            if len(targets) == 1:
                raise
            yield f"{path} was not written. {error}."
        else:
            yield from (f"Wrote {path}", *(f"  {note}" for note in notes))


def _targets(version_id: str, wanted: str | None, out: Path) -> dict[str, Path]:
    """``out`` is a file if it has the extension of one of the formats, and otherwise a folder."""
    if wanted not in (None, *FORMATS):
        raise BadInput(f"The format must be one of {', '.join(FORMATS)}, not {wanted!r}")
    endings = {Path(one.file).suffix: name for name, one in FORMATS.items()} | {".xml": "railml"}
    if out.is_dir() or (named := endings.get(out.suffix.lower())) is None:
        return {name: out / f"{version_id}-{one.file}" for name, one in FORMATS.items() if wanted in (None, name)}
    if wanted not in (None, named):
        raise BadInput(f"{out} has the wrong extension: {wanted} files end in {Path(FORMATS[wanted].file).suffix}")
    return {named: out}
