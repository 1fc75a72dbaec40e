"""What ``railplan reschedule`` prints about a plan."""

from collections.abc import Iterator, Mapping, Sequence
from operator import itemgetter
from pathlib import Path

from railplan.notation.clock import clock
from railplan.notation.columns import aligned
from railplan.notation.names import first_lines
from railplan.warehouse.database import parquet_records
from railplan.warehouse.versions import read_manifest

_MEASURES = {
    "weighted_delay_s": ("Weighted delay at calls (min)", 60),
    "delay_s": ("Delay at destinations (min)", 60),
    "largest_delay_s": ("Largest delay (min)", 60),
    "trains_late": ("Trains that arrive late", 1),
}
_PLANS = {"This plan": "joint_", "First come": "joint_first_come_"}
_MOST_TRAINS = 40


def briefing(folders: Sequence[Path]) -> Iterator[str]:
    """``folders`` are those of its parts."""
    manifests, tables = [read_manifest(folder) for folder in folders], [folder / "tables" for folder in folders]
    yield from (f"{manifest.version_id}: {manifest.series}" for manifest in manifests)
    yield manifests[0].summary
    trains = parquet_records(*(folder / "rescheduled_trains.parquet" for folder in tables))
    changed = sorted((row for row in trains if row["change"]), key=itemgetter("time_s", "train"))
    lines = [f"{clock(row['time_s'] // 60 * 60)}  {row['change']}" for row in changed]
    yield from (f"  {line}" for line in first_lines(lines, _MOST_TRAINS, "rescheduled_trains"))
    if changed:
        yield from aligned(
            side_by_side({row["name"]: row["value"] for row in parquet_records(tables[0] / "kpis.parquet")})
        )


def side_by_side(kpis: Mapping[str, float]) -> list[dict[str, str]]:
    """A row for each measure of the whole plan, beside first come, first served if that found a plan."""
    return [
        {"Measure": words}
        | {
            title: f"{kpis[prefix + name] / unit:,.{int(unit > 1)}f}"
            for title, prefix in _PLANS.items()
            if prefix + name in kpis
        }
        for name, (words, unit) in _MEASURES.items()
    ]
