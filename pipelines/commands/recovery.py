"""The command that plans for a disruption."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from pipelines.commands.projects import Folder
from railplan.models.recovery.compiling import compiling_aside

commands = typer.Typer()


def _option(text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, show_default=False)


@commands.command()
def recover(
    line: Annotated[str, _option("The line.")],
    start: Annotated[str, _option("When the disruption starts.", metavar="HH:MM")],
    end: Annotated[
        str, _option("When the line clears, or the train can move; 24:20 is after midnight.", metavar="HH:MM")
    ],
    folder: Folder = Path(),
    from_station: Annotated[str | None, _option("Where the blockage starts.", "--from", metavar="STATION")] = None,
    to_station: Annotated[str | None, _option("Where it ends.", "--to", metavar="STATION")] = None,
    train: Annotated[str | None, _option("The train that cannot move, in place of --from and --to.")] = None,
    kind: Annotated[
        str | None, _option("blockage (default), one_way, delay (default with --train) or failure.")
    ] = None,
    day_kind: Annotated[
        str | None, _option("Which timetable, as Mon-Fri or a weekday. Default: the one that runs on most days.")
    ] = None,
    recovery_s: Annotated[
        int | None, _option("Seconds after --end by which trains must be back on the timetable.")
    ] = None,
    crowding_weight: Annotated[float | None, _option("Weight of the peak platform load in the objective.")] = None,
) -> None:
    """Plan for a blockage, or a delayed or failed train, and publish the version."""
    from pipelines.console import showing_progress

    place = {"line": line, "from_station": from_station, "to_station": to_station, "train": train, "kind": kind}
    with compiling_aside() as await_kernels, showing_progress():
        # These imports are slow, so they run while another process compiles the kernels.
        from pipelines import recovery
        from railplan.project import Project
        from railplan.publish.report.writing import refresh_report, report_page
        from railplan.warehouse.versions import published_folder

        asked = recovery.requested(
            **place, start=start, end=end, day_kind=day_kind, recovery_s=recovery_s, crowding_weight=crowding_weight
        )
        project = Project.open(folder)
        version_id, notes = recovery.recover(project, asked, await_kernels=await_kernels)
    typer.echo("\n".join(_briefing(published_folder(project, version_id), notes)))
    # Print the plan first, so that the controller does not wait for the report.
    refresh_report(project)
    typer.echo(f"Report: {report_page(project)}")


def _briefing(folder: Path, notes: list[str]) -> Iterator[str]:
    from railplan.notation.clock import clock
    from railplan.planning.recovery.results import PREFIXES, SHOWN_MEASURES
    from railplan.warehouse.database import parquet_records
    from railplan.warehouse.versions import read_manifest

    manifest = read_manifest(folder)
    actions, kpis = (parquet_records(folder / "tables" / f"{name}.parquet") for name in ("recovery_actions", "kpis"))
    yield f"{manifest.version_id}: {manifest.series}\n"
    yield from (f"{clock(one['time_s'] // 60 * 60)}  {one['action']}" for one in actions)
    yield f"\n{'':34}{'This plan':>12}{'Holding':>12}{'Undisturbed':>13}"
    value = {kpi["name"]: kpi["value"] for kpi in kpis}
    for name, heading, size in SHOWN_MEASURES:
        planned, held, usual = (value[prefix + name] / size for prefix in PREFIXES)
        yield f"{heading:34}{planned:12,.0f}{held:12,.0f}{usual:13,.0f}"
    yield f"\n{manifest.summary}{' The data is generated.' * manifest.generated_data}"
    yield from (f"Note: {note}" for note in notes)
    yield f"Published in {folder}"
