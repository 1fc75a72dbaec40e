"""What is published, as the report's sections read it."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property
from typing import Any

from railplan.notation.names import some_of
from railplan.project import Project
from railplan.publish.report import text
from railplan.publish.report.content import Listing
from railplan.warehouse import database
from railplan.warehouse.registry import tables_of

Row = dict[str, Any]

MOST_RECOVERIES = 12
"""Each disruption or rescheduled case is a series that stays the latest for ever, so only the newest are shown."""

MOST_LINES = 12
"""A national network has hundreds, whose charts would make the page slow to write and too large to send."""

TIMETABLE_MODELS = ("robust", "timetable", "sequence", "draft", "reschedule")

_PLAN_NAMES = {
    "robust": "Robust timetable",
    "timetable": "New timetable",
    "sequence": "Dispatch order",
    "draft": "Draft",
    "reschedule": "Rescheduled",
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
    joint_plan_id: str | None = None

    @property
    def today_id(self) -> str | None:
        return self.version_id if self.model == "current" else self.today_version_id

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


@dataclass(frozen=True)
class JointPlan:
    parts: list[Version]

    @property
    def title(self) -> str:
        trains: Counter[str] = Counter()
        for one in self.parts:
            trains[one.line] += round(one.kpis["trains"])
        busiest, *others = (line for line, _ in trains.most_common())
        more = f" and {others[0]}" if len(others) == 1 else f" and {len(others)} more lines" * bool(others)
        return f"{busiest}{more}, {self.parts[0].day_kind}"

    @property
    def whole(self) -> Version:
        """The plan as one version. Every part carries its measures, as KPIs that start with ``joint_``."""
        first = self.parts[0]
        return replace(
            first,
            version_id=first.joint_plan_id or first.version_id,
            summary="Its parts say what is worse.",
            is_latest=any(one.is_latest for one in self.parts),
            kpis=first.kpis | {name[6:]: value for name, value in first.kpis.items() if name.startswith("joint_")},
        )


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

    def plans(self, model: str) -> list[JointPlan]:
        """A model's versions, with the parts of each joint plan together."""
        parts = defaultdict(list)
        for one in self.of_model(model):
            parts[one.joint_plan_id or one.version_id].append(one)
        return list(map(JointPlan, parts.values()))

    def drawn(self, *models: str) -> list[Version]:
        """The timetable versions of those models whose lines get charts."""
        return [one for one in self.of_model(*models) if one.direction and one.line in self.drawn_lines]

    def lines_meeting(self, line: str) -> set[str]:
        """That line, and those that have a station in common with it."""
        stations = {station for route in self.routes.get(line, ()) for station in route["stations"]}
        meeting = (name for name, routes in self.routes.items() if any(stations & {*one["stations"]} for one in routes))
        return {line, *meeting}

    @cached_property
    def drawn_lines(self) -> set[str]:
        """Those that the settings name; then those with a plan of their own, and the busiest, up to the limit."""
        named = set(self.project.settings.project.report_lines).intersection(self._trains_by_line)
        own_plan = {one.line for one in self.of_model(*TIMETABLE_MODELS) if not one.joint_plan_id}
        ranked = sorted(
            self._trains_by_line.keys() - named,
            key=lambda line: (line not in own_plan, -self._trains_by_line[line], line),
        )
        return named | set(ranked[: max(0, MOST_LINES - len(named))])

    @property
    def lines_left_out(self) -> list[str]:
        """Sentences on the lines that get no charts, and on those that were asked for in vain."""
        sentences, trains = [], self._trains_by_line
        if left := [line for line, _ in trains.most_common() if line not in self.drawn_lines]:
            sentences.append(
                f"Only {len(self.drawn_lines)} of {len(trains):,} lines have charts, here and in the sections below. "
                f"Left out: {some_of(left, 5)}. To see one, add it to report_lines under [project]. The tables and "
                "the exports have every line."
            )
        if unknown := [line for line in self.project.settings.project.report_lines if line not in trains]:
            sentences.append(
                f"report_lines under [project] names {some_of(unknown)}, but no timetable has such a line."
            )
        return sentences

    @cached_property
    def joint_plans(self) -> list[JointPlan]:
        return [plan for plan in self.plans("robust") if plan.parts[0].joint_plan_id]

    @cached_property
    def routes(self) -> dict[str, list[Row]]:
        """By line, the ``stations`` and ``km`` of each direction."""
        return {line: rows for (line,), rows in grouped(self.rows("routes"), "line").items()}

    @cached_property
    def versions(self) -> list[Version]:
        """The latest and the approved versions."""
        rows = self.rows("versions", models=list(_PLAN_NAMES), most_recoveries=MOST_RECOVERIES)
        return [Version(**row) for row in rows]

    @cached_property
    def _trains_by_line(self) -> Counter[str]:
        trains: Counter[str] = Counter()
        for one in self.of_model("current", *TIMETABLE_MODELS):
            if one.direction:
                trains[one.line] += round(one.kpis.get("trains", 0)) * (one.model == "current" and one.is_latest)
        return trains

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
