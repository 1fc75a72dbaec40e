"""What differs between two versions, of any model: their inputs, settings, KPIs, trains and tables."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow.parquet as pq

from railplan.project import Project
from railplan.warehouse.catalog import find_version, version_folder
from railplan.warehouse.registry import tables_of
from railplan.warehouse.schema import Table
from railplan.warehouse.versions import Manifest

Row = dict[str, Any]


class Change(NamedTuple):
    """``before`` is None for what was added, and ``after`` for what was removed."""

    name: Any
    before: Any
    after: Any


@dataclass(frozen=True)
class Comparison:
    before: Manifest
    after: Manifest
    inputs: list[Change]
    """Files, with their digests."""
    settings: list[Change]
    """Settings, and versions of code."""
    problem: list[str]
    """The parts of the problem that differ."""
    kpis: list[Change]
    trains: list[Change]
    """Trains, with their rows of ``timetable``."""
    unchanged_trains: int
    tables: dict[str, list[Change]]
    """The rows of the other versioned tables, by key."""


def compare(project: Project, before: str, after: str) -> Comparison:
    old, new = find_version(project, before), find_version(project, after)
    folders = version_folder(project, old.version_id), version_folder(project, new.version_id)
    trains = [_trains(folder) for folder in folders]
    others = (table for table in tables_of("versioned") if table.name not in ("timetable", "kpis"))
    tables = {table.name: _changes(*(_by_key(folder, table) for folder in folders)) for table in others}
    return Comparison(
        before=old,
        after=new,
        inputs=_changes(old.inputs, new.inputs),
        settings=_changes(*(_settings(one, old.series.model == new.series.model) for one in (old, new))),
        problem=[one.name for one in _changes(*(json.loads((f / "problem.json").read_bytes()) for f in folders))],
        kpis=_changes(*({row["name"]: row["value"] for row in _rows(folder, "kpis")} for folder in folders)),
        trains=_changes(*trains),
        unchanged_trains=sum(stops == trains[1].get(train) for train, stops in trains[0].items()),
        tables={name: changes for name, changes in tables.items() if changes},
    )


def _changes(before: Mapping[Any, Any], after: Mapping[Any, Any]) -> list[Change]:
    names = dict.fromkeys([*before, *after])
    return [Change(name, before.get(name), after.get(name)) for name in names if before.get(name) != after.get(name)]


def _rows(folder: Path, table: str) -> list[Row]:
    path = folder / "tables" / f"{table}.parquet"
    return pq.ParquetFile(path).read().drop_columns("version_id").to_pylist() if path.is_file() else []


def _trains(folder: Path) -> dict[str, list[Row]]:
    runs = [list(stops) for _, stops in groupby(_rows(folder, "timetable"), itemgetter("train"))]
    return {run[0]["train"]: run for run in sorted(runs, key=lambda run: run[0]["depart_s"])}


def _by_key(folder: Path, table: Table) -> dict[tuple[Any, ...], Row]:
    key = table.key[1:] or table.column_names[1:]
    return {tuple(row.get(column) for column in key): row for row in _rows(folder, table.name)}


def _settings(manifest: Manifest, same_model: bool) -> dict[str, Any]:
    solver = manifest.solver_settings.model_dump() if manifest.solver_settings and same_model else {}
    return dict(_flattened({**manifest.project_settings, "solver": solver, "code": manifest.code}))


def _flattened(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        if isinstance(value, list) and value and all(isinstance(one, dict) for one in value):
            value = {str(number): one for number, one in enumerate(value, 1)}
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value
