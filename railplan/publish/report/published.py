"""What is published, as the report's sections read it."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Any

from railplan.project import Project
from railplan.publish.report import text
from railplan.publish.report.content import Listing
from railplan.warehouse import database
from railplan.warehouse.registry import tables_of

Row = dict[str, Any]

MOST_RECOVERIES = 12
"""Every disruption is a series of its own and stays the latest for ever, so only the newest are shown in full."""

_PLAN_NAMES = {
    "robust": "Robust timetable",
    "timetable": "New timetable",
    "sequence": "Dispatch order",
    "recovery": "Recovery plan",
    "freight": "Freight plan",
    "current": "Today's timetable",
}


@dataclass(frozen=True)
class Version:
    version_id: str
    model: str
    line: str
    direction: str | None
    day_kind: str | None
    label: str | None
    parent_version_id: str | None
    today_version_id: str | None
    """The timetable in force that it descends from."""
    status: str
    objective: float | None
    bound: float | None
    summary: str
    is_latest: bool
    is_approved: bool
    cut_short: bool
    kpis: dict[str, float]
    units: dict[str, str]

    @property
    def corridor(self) -> str:
        return ", ".join(filter(None, (self.line, self.direction, self.day_kind)))

    @property
    def name(self) -> str:
        """A title that distinguishes it from the other versions of its corridor."""
        name = _PLAN_NAMES[self.model]
        if self.label:
            name += f" {self.label}" if self.label.startswith("with ") else f": {self.label}"
        name += " (cut short by the time limit)" * bool(self.cut_short)
        return name if self.is_latest else f"{name} (approved earlier)"


class Published:
    """Queries the published Parquet files, so that a BI tool's lock on the database cannot block the report."""

    def __init__(self, project: Project, connection: database.Connection) -> None:
        self.project, self._db = project, connection
        self._unopened = {table.name: table for table in tables_of("published", "versioned")}

    def rows(self, query: str, **parameters: object) -> list[Row]:
        """The result of a file in ``sql/report/``."""
        statement = database.statement(f"report/{query}")
        for name in self._unopened.keys() & re.findall(r"\w+", statement):
            path = self.project.output / "tables" / f"{name}.parquet"
            database.read_files(self._db, self._unopened.pop(name), [path] if path.is_file() else []).create_view(name)
        result = self._db.execute(statement, parameters)
        names = [column[0] for column in result.description]
        return [dict(zip(names, row, strict=True)) for row in result.fetchall()]

    def by_version(self, query: str, versions: Iterable[Version]) -> dict[str, list[Row]]:
        """One query for all those versions, with its rows grouped by ``version_id``."""
        ids, by_id = [one.version_id for one in versions], defaultdict(list)
        for row in self.rows(query, versions=ids) if ids else ():
            by_id[row.pop("version_id")].append(row)
        return by_id

    def listing(self, title: str, rows: list[Row], table: str | None = None, most: int = 200) -> Listing:
        """The rows' keys become the headings. With ``table``, show only ``most`` rows, and refer to it for the rest."""
        if table is None or len(rows) <= most:
            most, note = len(rows), ""
        else:
            note = f"The first {most} are shown; the table {table} has them all."
        headings = [name for name in (rows[0] if rows else ()) if any(row[name] is not None for row in rows)]
        return Listing(title, headings, [[self.shown(row[name]) for name in headings] for row in rows[:most]], note)

    def shown(self, value: Any) -> Any:
        """Dates in the project's calendar, and anything else as it is."""
        if not isinstance(value, date):
            return value
        day = text.day(value, self.project.settings.project.calendar)
        return f"{day}, {value:%H:%M}" if isinstance(value, datetime) else day

    def station(self, name: str) -> str:
        """A station's name, with its local name where the network gives one."""
        return f"{name} · {self._local_names[name]}" if name in self._local_names else name

    def of_model(self, *models: str) -> list[Version]:
        return [one for one in self.versions if one.model in models]

    @cached_property
    def versions(self) -> list[Version]:
        """The versions that are shown in full: the latest and the approved."""
        rows = self.rows("versions", models=list(_PLAN_NAMES), most_recoveries=MOST_RECOVERIES)
        return [Version(**row) for row in rows]

    @cached_property
    def _local_names(self) -> dict[str, str]:
        return {row["station"]: row["local_name"] for row in self.rows("local_names")}


def grouped(rows: Iterable[Row], *keys: str) -> dict[tuple[Any, ...], list[Row]]:
    """Rows by their values of those columns, in the order of first appearance."""
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[key] for key in keys)].append(row)
    return dict(groups)


def column(rows: Iterable[Row], name: str) -> list[Any]:
    return [row[name] for row in rows]
