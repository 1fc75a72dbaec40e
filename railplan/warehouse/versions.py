"""Versions: immutable folders that hold a problem, its plan, their tables, and a manifest of where they came from."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cache, lru_cache
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import BaseModel, ConfigDict

from railplan._version import __version__
from railplan.errors import BadInput, NoPlan
from railplan.files import atomic
from railplan.files.digests import digest
from railplan.files.links import link_or_copy
from railplan.models import files
from railplan.models import registry as models
from railplan.models.solving.settings import SolveSettings
from railplan.models.solving.values import Plan, PlanType, Problem, ProblemFor, Status
from railplan.project import Project
from railplan.settings.watching import unwatched
from railplan.warehouse import database
from railplan.warehouse.database import Rows
from railplan.warehouse.registry import registry
from railplan.warehouse.schema import Table
from railplan.warehouse.time_limits import note_cut_short
from railplan.warehouse.workspace import Workspace

FORMAT_VERSION = 1
"""The version of the storage format. Raise it when an older railplan would misread what this one writes."""
_SOLVER_PACKAGES = ("highspy", "pyomo", "numba", "numpy", "scipy", "duckdb")

Stored = TypeVar("Stored", bound=BaseModel)


class Series(BaseModel):
    """What a version is a plan for. The versions of one series supersede each other: one of them is the latest."""

    model_config = ConfigDict(frozen=True)

    model: str
    line: str
    direction: str | None = None
    day_kind: str | None = None
    label: str | None = None

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.line, self.direction, self.day_kind, self.label)))


class Kpi(NamedTuple):
    value: float
    unit: str


@dataclass(frozen=True)
class Draft:
    """The content of a version before it is stored."""

    series: Series
    problem: Problem
    plan: Plan
    settings: SolveSettings | None
    """None where the plan was given, not solved."""
    summary: str
    kpis: Mapping[str, Kpi]
    tables: Mapping[str, Rows] = field(default_factory=dict)
    """Rows of versioned tables, without ``version_id``."""
    folders: tuple[str, ...] = ()
    """The folders under ``data/`` whose files the manifest lists as inputs."""
    parent: str | None = None
    route: Mapping[str, Any] | None = None
    """For ``route_file``, where the problem has more stations than this version's trains run through."""


class Manifest(BaseModel):
    format_version: int = FORMAT_VERSION
    version_id: str
    series: Series
    parent_version_id: str | None
    joint_plan_id: str | None = None
    created_at: datetime
    status: Status
    objective: float | None
    bound: float | None
    cut_short: bool = False
    summary: str
    generated_data: bool
    inputs: dict[str, str]
    """The SHA-256 of each input file."""
    solver_settings: SolveSettings | None
    project_settings: dict[str, Any]
    code: dict[str, str]
    dagster_run_id: str | None


def solve_once(project: Project, problem: ProblemFor[PlanType], settings: SolveSettings) -> PlanType:
    """Solve the problem, or reuse the whole plan cached for the same problem, settings and solver code."""
    key = digest(problem, settings, models.MODELS[problem.model].code_version)
    path = project.state / "plans" / f"{key}.json"
    if path.is_file():
        path.touch()
        plan = files.read_plan(path, problem)
    elif (plan := models.solve(problem, settings)).cut_short:
        note_cut_short()
    elif plan.status != "unknown":
        files.write(plan, path)
    if not plan.found:
        headline = "has no valid plan" if plan.status == "infeasible" else "found no plan in the time allowed"
        raise NoPlan("\n".join([f"The {problem.model} model {headline}.", *plan.explanation]))
    return plan


def propose(work: Workspace, draft: Draft) -> str:
    """Store a version for the next publication, and return its id. Equal content gets the same id."""
    return propose_each(work, [draft])[0]


def propose_each(work: Workspace, drafts: Iterable[Draft]) -> list[str]:
    """Many versions that have nothing to do with each other. It is much quicker than proposing them one by one."""
    ids = [version_id for draft in drafts for version_id in _store(work, [draft])]
    work.write("proposals", [{"version_id": version_id} for version_id in ids])
    return ids


def propose_together(work: Workspace, parts: Sequence[Draft]) -> list[str]:
    """The parts of one joint plan. They share the first's problem, plan and settings, and change only together."""
    ids = _store(work, parts)
    work.write("proposals", [{"version_id": version_id} for version_id in ids])
    return ids


def route_file(folder: Path) -> Path:
    """The JSON file with a version's own ``stations`` in their order, and their ``prayers``."""
    return own if (own := folder / "route.json").is_file() else folder / "problem.json"


def proposed_folder(project: Project, version_id: str) -> Path:
    return project.state / "versions" / version_id


def published_folder(project: Project, version_id: str) -> Path:
    return project.output / "versions" / version_id


def read_manifest(folder: Path) -> Manifest:
    stat = (path := folder / "manifest.json").stat()
    return _manifest_as_of(path, stat.st_size, stat.st_ctime_ns)


@lru_cache(maxsize=50_000)
def _manifest_as_of(path: Path, size: int, changed_ns: int) -> Manifest:
    """Cached, because a run asks for every version's manifest many times."""
    return read_stored(path, Manifest)


def read_stored(path: Path, kind: type[Stored]) -> Stored:
    """A JSON file that carries a format version. One from a newer railplan is refused."""
    try:
        given = json.loads(path.read_bytes())
        if (found := given["format_version"]) > FORMAT_VERSION:
            raise BadInput(
                f"{path} has format version {found}, from a newer railplan; this one ({__version__}) reads up to "
                f"{FORMAT_VERSION}. Nothing was changed. Upgrade railplan to work on this project"
            )
        return kind.model_validate(given)
    except (ValueError, KeyError, TypeError):
        raise BadInput(f"{path} is damaged. Restore it from a backup, or remove it and run again") from None


def read_problem_and_plan(folder: Path) -> tuple[Any, Any]:
    problem = files.read_problem(folder / "problem.json")
    return problem, files.read_plan(folder / "plan.json", problem)


@cache
def code_versions(model: str) -> dict[str, str]:
    packages = {package: metadata.version(package) for package in _SOLVER_PACKAGES}
    return {"railplan": __version__, "solver_code": models.MODELS[model].code_version, **packages}


def _store(work: Workspace, parts: Sequence[Draft]) -> list[str]:
    first, contents = parts[0], [_tables(work, part) for part in parts]
    solver_code = first.settings and models.MODELS[first.problem.model].code_version
    own = [
        digest(part.series, part.parent, part.route, {name: table.to_pydict() for name, table in tables.items()})
        for part, tables in zip(parts, contents, strict=True)
    ]
    address = digest(first.problem, first.plan, first.settings, solver_code, own)
    ids = [f"{part.series.model}-{digest(address, part.series)[:12]}" for part in parts]
    shared: tuple[Path, Manifest] | None = None
    for version_id, part, tables in zip(ids, parts, contents, strict=True):
        if (target := proposed_folder(work.project, version_id)).is_dir():
            continue
        with atomic.creating_folder(target) as folder:
            for name, value in (("problem.json", first.problem), ("plan.json", first.plan)):
                if shared:
                    link_or_copy(shared[0] / name, folder / name)
                else:
                    files.write(value, folder / name)
            shared = shared or (target, _manifest(work, part, version_id))
            joint = f"joint-{address[:12]}" if len(parts) > 1 else None
            changes = {"series": part.series, "parent_version_id": part.parent, "summary": part.summary}
            manifest = shared[1].model_copy(update=changes | {"version_id": version_id, "joint_plan_id": joint})
            _write_own_files(folder, manifest, part, tables)
    return ids


def _write_own_files(folder: Path, manifest: Manifest, draft: Draft, tables: Mapping[str, pa.Table]) -> None:
    (folder / "manifest.json").write_text(manifest.model_dump_json(indent=2) + "\n", encoding="utf-8")
    if draft.route:
        (folder / "route.json").write_text(json.dumps(draft.route) + "\n", encoding="utf-8")
    (folder / "tables").mkdir()
    for name, table in tables.items():
        named = table.add_column(0, "version_id", pa.repeat(manifest.version_id, len(table)))
        pq.write_table(named, folder / "tables" / f"{name}.parquet", store_schema=False)


def _tables(work: Workspace, draft: Draft) -> dict[str, pa.Table]:
    kpis = [{"name": name, "value": round(float(kpi.value), 6), "unit": kpi.unit} for name, kpi in draft.kpis.items()]
    return {name: _content(work, registry()[name], rows) for name, rows in {**draft.tables, "kpis": kpis}.items()}


def _content(work: Workspace, table: Table, rows: Rows) -> pa.Table:
    table = replace(table, columns=table.columns[1:], key=table.key[1:])
    if isinstance(rows, database.Relation | pa.Table):
        return database.conform(work.db, table, rows).to_arrow_table()
    return database.from_records(table, rows)


def _manifest(work: Workspace, draft: Draft, version_id: str) -> Manifest:
    known = sorted(database.parquet_records(*work.store.files("source_files")), key=lambda source: source["file"])
    settings = unwatched(work.settings)
    return Manifest(
        version_id=version_id,
        series=draft.series,
        parent_version_id=draft.parent,
        created_at=datetime.now(UTC),
        status=draft.plan.status,
        objective=draft.plan.objective,
        bound=draft.plan.bound,
        cut_short=draft.plan.cut_short,
        summary=draft.summary,
        generated_data=settings.project.generated,
        inputs={source["file"]: source["sha256"] for source in known if source["folder"] in draft.folders},
        solver_settings=draft.settings,
        # How the project is operated has no bearing on a plan, and may hold addresses that are secret.
        project_settings=settings.model_dump(mode="json", exclude_defaults=True, exclude={"operations"}),
        code=code_versions(draft.problem.model),
        dagster_run_id=work.run_id,
    )
