"""Finds the project's input files, and the ``[[source]]`` that configures each."""

import glob
import os
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

from railplan.errors import BadInput
from railplan.ingest.containers import is_clutter, is_data, is_other_tides_table, may_be_other
from railplan.ingest.kinds import FileFormat, Kind
from railplan.ingest.schemas import file_formats, kinds
from railplan.project import DATA_FOLDERS, Project
from railplan.settings.sources import Source

DEFAULT_SOURCE = Source(files=())


class Input(NamedTuple):
    name: str
    """The path, relative to the project if the file is inside it."""
    path: Path
    folder: str | None
    """The folder under ``data/`` in which it lies."""
    source: Source
    source_index: int = 0
    """Several sources may read one file, for example a sheet each. This is the number of earlier ones."""

    @property
    def file_format(self) -> FileFormat | None:
        if (kind := self.source.kind) in file_formats():
            return file_formats()[kind]
        fitting = (
            one
            for one in file_formats().values()
            if (one.kind.name == kind if kind else self.folder in (None, one.kind.folder))
        )
        return next((file_format for file_format in fitting if file_format.recognises(self.path)), None)

    @property
    def may_be_other(self) -> bool:
        """A JSON or XML file that no source names may be a package's description, say, and no data at all."""
        return self.source is DEFAULT_SOURCE and may_be_other(self.path)

    def kinds(self) -> list[Kind]:
        """The kinds of data that the file may hold."""
        if self.source.kind is None:
            return [kind for kind in kinds().values() if self.folder in (None, kind.folder)]
        if self.source.kind not in kinds():
            known = ", ".join(sorted([*kinds(), *file_formats()]))
            raise BadInput(f"the `kind` of its [[source]] must be one of {known}, not {self.source.kind!r}")
        return [kinds()[self.source.kind]]


class Discovery(NamedTuple):
    inputs: list[Input]
    skipped: list[tuple[str, str]]
    """Files that are not read and patterns that match nothing, each with the reason."""
    ignoring: set[str]
    """The patterns of `ignore` that match a file."""


def find_inputs(project: Project) -> Discovery:
    found, source_counts = Discovery([], [], set()), dict[Path, int]()
    for source in project.settings.source:
        matched = {pattern: set(_glob_files(project, pattern, source, found)) for pattern in source.files}
        unmatched = [pattern for pattern, paths in matched.items() if not paths]
        found.skipped.extend((pattern, "No file matches the `files` of this [[source]].") for pattern in unmatched)
        paths = sorted(set().union(*matched.values()))
        for path in paths:
            source_counts[path] = source_counts.get(path, -1) + 1
            found.inputs.append(input_at(project, path, source)._replace(source_index=source_counts[path]))
    for path in _walk(project, project.data, DEFAULT_SOURCE, found):
        one = input_at(project, path, DEFAULT_SOURCE)
        if path in source_counts or any(parent in source_counts for parent in path.parents):
            continue
        if one.folder is None:
            folders = ", ".join(DATA_FOLDERS)
            found.skipped.append((one.name, f"Not read: move it to one of {folders}, or name it in a [[source]]."))
        elif one.folder in ("running_times", "afc") and is_other_tides_table(path):
            found.skipped.append((one.name, "Not read: this TIDES table holds nothing that railplan uses."))
        elif path.is_dir() or is_data(path):
            found.inputs.append(one)
        else:
            found.skipped.append((one.name, "Not read: its extension is not that of a format that railplan reads."))
    return found


def input_at(project: Project, path: Path, source: Source) -> Input:
    parts = path.parts[len(project.root.parts) :] if path.is_relative_to(project.root) else ()
    folder = parts[1] if len(parts) > 1 and parts[0] == "data" and parts[1] in DATA_FOLDERS else None
    name = "/".join(parts) or path.as_posix()
    return Input(os.fsencode(name).decode(errors="replace"), path, folder, source)


def _glob_files(project: Project, pattern: str, source: Source, found: Discovery) -> Iterator[Path]:
    literal = project.root / Path(pattern).expanduser()
    names = [literal] if literal.exists() else glob.glob(pattern, root_dir=project.root, recursive=True)  # noqa: PTH207
    for name in names:
        path = Path(os.path.normpath(project.root / name))
        if not is_clutter(Path(path.name)):
            named = literal.is_file() or bool(Path(pattern).suffix.strip(".*"))
            yield from (one for one in _walk(project, path, source, found) if named or one.is_dir() or is_data(one))


def _walk(
    project: Project, path: Path, source: Source, found: Discovery, above: frozenset[Path] = frozenset()
) -> Iterator[Path]:
    """The files at or under a path. A folder that is read as a whole, such as a GTFS feed, counts as a file."""
    one = input_at(project, path, source)
    if patterns := [pattern for pattern in project.settings.input.ignore if fnmatchcase(one.name, pattern)]:
        found.ignoring.update(patterns)
        return
    if not path.is_dir():
        if path.is_file() or path.is_symlink():
            yield path
    elif (file_format := one.file_format) and file_format.recognises(path):
        yield path
    elif (real := path.resolve()) not in above:
        for child in sorted(path.iterdir()):
            if not is_clutter(Path(child.name)):
                yield from _walk(project, child, source, found, above | {real})
