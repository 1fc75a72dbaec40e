"""The typed rows of a kind of source, for the steps that build on them."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa

from railplan.ingest.kinds import Kind
from railplan.warehouse.database import Relation, identifier, read_files
from railplan.warehouse.store import Part
from railplan.warehouse.workspace import Workspace


def files_of(work: Workspace, kind: Kind) -> list[dict[str, Any]]:
    """The kind's rows of ``<folder>_files``, earliest first."""
    return [one for one in work.records(f"{kind.folder}_files", kind=kind.name) if one["rows_typed"]]


def staged(work: Workspace, kind: Kind, files: Sequence[Mapping[str, Any]] | None = None) -> bool:
    """Create the view ``staged_<kind>`` over ``files``, by default all of the kind. Returns whether there are any."""
    files = files_of(work, kind) if files is None else files
    rows = read_files(work.db, kind.table, [work.store.path(Part(one["part"], one["rows_typed"])) for one in files])
    respellings: dict[str, dict[str, str]] = {}
    for one in files:
        for name_type, names in json.loads(one["respellings"]).items():
            respellings.setdefault(name_type, {}).update(names)
    for field in kind.fields:
        if respellings.get(field.type):
            rows = _respelt(work, rows, field.name, respellings[field.type])
    rows.create_view(kind.table.name)
    return bool(files)


def note_rows_set_aside(work: Workspace) -> None:
    """Write notices that summarise the rows that this step added to ``rejected_rows``."""
    if work.written.get("rejected_rows"):
        work.write("notices", work.query("staging/set_aside_notices"))


def _respelt(work: Workspace, rows: Relation, field: str, names: Mapping[str, str]) -> Relation:
    spellings = work.db.from_arrow(pa.table({"as_written": list(names), "as_used": list(names.values())}))
    column = identifier(field)
    joined = rows.set_alias("typed").join(spellings.set_alias("spellings"), f"{column} = as_written", "left")
    kept = (f"coalesce(as_used, {column}) AS {column}" if c == field else identifier(c) for c in rows.columns)
    return joined.project(", ".join(kept))
