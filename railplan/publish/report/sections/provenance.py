"""What was read and what was rejected, and where each version came from."""

from collections.abc import Iterator, Mapping
from typing import Any

from railplan.notation.names import counted
from railplan.publish.report.content import Listing, Section, View
from railplan.publish.report.decision import quality
from railplan.publish.report.published import Published, Row, Version, column
from railplan.publish.report.text import with_days
from railplan.warehouse.versions import Manifest

_MOST_INPUTS = 30


def data_quality(published: Published) -> Section:
    files = published.rows("files")
    read, rejected = (sum(column(files, heading)) for heading in ("Rows read", "Rejected"))
    intro = f"{counted(read, 'row')} read from {counted(len(files), 'file')}. " + (
        f"Rejected: {rejected:,} ({rejected / read:.2%}). The table rejected_rows gives the file and row of each."
        if rejected
        else "None was rejected."
    )
    figures = [
        published.listing("What was rejected, and why", published.rows("rejections")),
        published.listing("Notices", _findings(published, "notices"), "notices"),
        published.listing(
            "Conflicts in today's timetable, the worst first", published.rows("conflicts"), "timetable_conflicts", 50
        ),
        published.listing(
            "Warnings about the fare-gate data", _findings(published, "demand_checks"), "demand_checks", 50
        ),
        published.listing("Files, those with most rejections first", files, "source_files", 50),
    ]
    return Section("data-quality", "Data quality", intro, figures=figures)


def lineage(published: Published, manifests: Mapping[str, Manifest]) -> Section:
    views = [
        View((one.corridor, one.name), _origins(published, one, manifests[one.version_id]), [], [one.version_id])
        for one in published.versions
        if one.version_id in manifests
    ]
    intro = "A version never changes. Its folder under output/versions holds its problem, its plan and all of this."
    history = published.listing("Every version, the newest first", published.rows("history"), "versions")
    return Section("lineage", "Lineage", intro, ("Corridor", "Version"), views, [history])


def _findings(published: Published, query: str) -> list[Row]:
    calendar = published.project.settings.project.calendar
    return [
        {name: with_days(value, calendar) if isinstance(value, str) else value for name, value in row.items()}
        for row in published.rows(query)
    ]


def _origins(published: Published, version: Version, manifest: Manifest) -> list[Listing]:
    solver = manifest.solver_settings
    facts = {
        "Version": version.version_id,
        "Part of": version.joint_plan_id,
        "Improves": version.parent_version_id,
        "Made (UTC)": published.shown(manifest.created_at),
        "Approved": "Yes" if version.is_approved else "No",
        "Data": "Generated" if manifest.generated_data else None,
        "Result": quality(version),
        "Solver": solver and _listed(solver.model_dump(include={"method", "seed", "effort"})),
        "Settings that are not defaults": _listed(manifest.project_settings),
        "Code": _listed(manifest.code),
        "Dagster run": manifest.dagster_run_id,
    }
    inputs = [[file, sha256[:16]] for file, sha256 in manifest.inputs.items()]
    more = f"The first {_MOST_INPUTS} of {len(inputs):,}; see its manifest.json." if len(inputs) > _MOST_INPUTS else ""
    return [
        Listing("How it was made", [], [[name, value] for name, value in facts.items() if value]),
        Listing("Its input files", ["File", "SHA-256 starts with"], inputs[:_MOST_INPUTS], more),
    ]


def _listed(values: Mapping[str, Any]) -> str:
    return "; ".join(_settings(values, ""))


def _settings(values: Mapping[str, Any], prefix: str) -> Iterator[str]:
    for name, value in values.items():
        if isinstance(value, dict):
            yield from _settings(value, f"{prefix}{name}.")
        elif isinstance(value, list) and any(isinstance(one, dict) for one in value):
            yield f"{prefix}{name}: {len(value)} given"
        else:
            yield f"{prefix}{name} = {value}"
