"""A published recovery plan as the controller reads it in a terminal."""

from collections.abc import Iterator
from pathlib import Path

from railplan.notation.clock import clock
from railplan.planning.recovery.line import Row
from railplan.planning.recovery.results import compared
from railplan.warehouse.database import parquet_records
from railplan.warehouse.versions import read_manifest

_MOST_INTERCHANGES = 6


def briefing(folder: Path, notes: list[str]) -> Iterator[str]:
    def table(name: str) -> list[Row]:
        return parquet_records(folder / "tables" / f"{name}.parquet")

    manifest = read_manifest(folder)
    yield f"{manifest.version_id}: {manifest.series}\n"
    yield from (f"{clock(one['time_s'] // 60 * 60)}  {one['action']}" for one in table("recovery_actions"))
    cases, measures = compared({kpi["name"]: kpi["value"] for kpi in table("kpis")})
    yield f"\n{'':34}" + "".join(f"   {name}" for name in cases)
    for heading, values in measures:
        yield f"{heading:34}" + "".join(f"{value:{len(name) + 3},}" for name, value in zip(cases, values, strict=True))
    if changes := table("valuable_changes"):
        yield "\nThe most valuable changes to the controller's rule, and the passenger-hours that each saves:"
        yield from (f"{one['saved_s'] / 3600:7,.1f}  {one['change']}" for one in changes)
    if lines := [*_other_lines(table("other_line_loads")), *_interchanges(table("interchange_loads"))]:
        yield "\nWhen passengers go round by other lines where that is quicker:"
        yield from lines
    yield f"\n{manifest.summary}{' The data is generated.' * manifest.generated_data}"
    yield from (f"Note: {note}" for note in notes)
    yield f"Published in {folder}"


def _other_lines(rows: list[Row]) -> Iterator[str]:
    """For each line, the section that gains most passengers."""
    by_gain = sorted(rows, key=lambda row: row["passengers"] - row["undisturbed_passengers"])
    for line, row in sorted({row["line"]: row for row in by_gain}.items()):
        if (more := round(row["passengers"] - row["undisturbed_passengers"])) > 0:
            fullest, usual = (
                max(one[f"{prefix}peak_train_load"] for one in rows if one["line"] == line)
                for prefix in ("", "undisturbed_")
            )
            yield (
                f"  Line {line} carries up to {more:,} more, from {row['from_station']} to {row['to_station']}. "
                f"Its fullest train has {fullest:,.0f} of {row['train_capacity']:,.0f}, "
                f"against {usual:,.0f} undisturbed."
            )


def _interchanges(rows: list[Row]) -> Iterator[str]:
    for row in sorted(rows, key=lambda row: row["undisturbed_peak_waiting"] - row["peak_waiting"])[:_MOST_INTERCHANGES]:
        if round(row["peak_waiting"]) > round(row["undisturbed_peak_waiting"]):
            yield (
                f"  At {row['station']} {row['changing']:,.0f} change to line {row['line']} and up to "
                f"{row['peak_waiting']:,.0f} wait for it both ways, against {row['undisturbed_changing']:,.0f} and "
                f"{row['undisturbed_peak_waiting']:,.0f} undisturbed."
            )
