"""What a run prints when it ends."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import Any

import pyarrow.parquet as pq

from railplan.project import Project
from railplan.warehouse import time_limits
from railplan.warehouse.catalog import published_manifests, read_catalog
from railplan.warehouse.database import parquet_records
from railplan.warehouse.store import Store

_MOST_VERSIONS, _MOST_NOTICES = 24, 5


def summary_lines(project: Project, known_before: Collection[str]) -> list[str]:
    """What is published now. ``known_before`` are the versions that existed before the run."""
    places = {"Tables": project.database, "Report": project.report}
    where = (f"{name}: {path}" for name, path in places.items() if path.is_file())
    return [*_versions(project, set(known_before)), "", *_data_quality(project), *where]


def was_cut_short(project: Project) -> bool:
    return any(one["topic"] == time_limits.TOPIC for one in parquet_records(*Store(project.state).files("notices")))


def _versions(project: Project, known_before: set[str]) -> Iterator[str]:
    manifests, latest = published_manifests(project), set(read_catalog(project).latest)
    new = manifests.keys() - known_before
    label = " The data is generated." if project.settings.project.generated else ""
    yield f"{len(new) or 'No'} new version{'s' * (len(new) != 1)}.{label}"
    standing = [one for one in manifests.values() if one.version_id in latest]
    # Today's timetables are listed only if there is no plan to list.
    listed = [one for one in standing if one.series.model != "current"] or standing
    no_gain = _no_better(project) if len(listed) > _MOST_VERSIONS else set()
    ranked = sorted(listed, key=lambda one: (one.version_id not in new, one.version_id in no_gain, str(one.series)))
    shown = ranked[:_MOST_VERSIONS]
    for one in sorted(shown, key=lambda one: (one.series.model, str(one.series))):
        marks = " (new)" * (one.version_id in new) + " (cut short by the time limit)" * one.cut_short
        yield f"\n{one.version_id}{marks}: {one.series}\n  {one.summary}"
    if len(listed) > len(shown):
        yield f"\n... and {len(listed) - len(shown):,} more, which `railplan versions` lists."


def _no_better(project: Project) -> set[str]:
    """The plans that are not shown to be better than today's timetable."""
    kpis = zip(*(_column(project, "kpis", name) for name in ("version_id", "name", "value")), strict=True)
    return {version_id for version_id, name, value in kpis if name == "is_better" and not value}


def _data_quality(project: Project) -> Iterator[str]:
    read = sum(_column(project, "source_files", "rows_read"))
    reasons = Counter(_column(project, "rejected_rows", "reason"))
    dropped = sum(reasons.pop(reason) for reason in list(reasons) if reason.endswith("_time_dropped"))
    commonest = ", ".join(f"{reason} {count:,}" for reason, count in reasons.most_common(3))
    details = f" ({commonest}{', ...' * (len(reasons) > 3)})" if reasons else ""
    details += f", {dropped:,} lost a time" if dropped else ""
    yield f"{read:,} rows read, {reasons.total():,} rejected{details}{': see the table rejected_rows' * bool(details)}."
    notices = parquet_records(project.output / "tables" / "notices.parquet")
    notices.sort(key=lambda one: one["topic"] != time_limits.TOPIC)
    yield from (f"Notice: {one['subject']}: {one['message']}" for one in notices[:_MOST_NOTICES])
    if len(notices) > _MOST_NOTICES:
        yield f"... and {len(notices) - _MOST_NOTICES} more in the table notices."


def _column(project: Project, table: str, name: str) -> list[Any]:
    return pq.ParquetFile(project.output / "tables" / f"{table}.parquet").read([name])[name].to_pylist()
