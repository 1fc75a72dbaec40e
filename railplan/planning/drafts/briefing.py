"""What ``railplan evaluate`` prints about one version."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from railplan.notation.columns import aligned
from railplan.notation.names import first_lines
from railplan.scenarios.evaluation import MEASURES
from railplan.warehouse.database import parquet_records
from railplan.warehouse.versions import read_manifest

TIMETABLES = {"Today": "current_", "Robust plan": "robust_", "Draft": ""}
"""The prefix of each timetable's KPIs."""

_MOST_CONFLICTS = 10


def briefing(folder: Path) -> Iterator[str]:
    manifest, tables = read_manifest(folder), folder / "tables"
    kpis = {row["name"]: row["value"] for row in parquet_records(tables / "kpis.parquet")}
    yield f"{manifest.version_id}: {manifest.series}"
    yield manifest.summary
    yield f"{kpis['trains_changed']:.0f} of {kpis['trains']:.0f} trains differ from today's."
    new = [row["conflict"] for row in parquet_records(tables / "draft_conflicts.parquet") if row["is_new"]]
    if new:
        yield "New conflicts"
        yield from (f"  {sentence}" for sentence in first_lines(new, _MOST_CONFLICTS, "draft_conflicts"))
    if rows := side_by_side(kpis):
        yield from aligned(rows)


def side_by_side(kpis: Mapping[str, float]) -> list[dict[str, str]]:
    """A row for each measure of the test, with a column for each timetable that was tested."""
    return [
        {"Measure": f"{measure.words.capitalize()} ({measure.unit})"}
        | {title: f"{kpis[prefix + name]:z.1f}" for title, prefix in TIMETABLES.items() if prefix + name in kpis}
        for name, measure in MEASURES.items()
        if name in kpis
    ]
