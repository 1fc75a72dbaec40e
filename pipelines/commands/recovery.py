"""The command that plans for a disruption."""

from pathlib import Path
from typing import Annotated

import typer

from pipelines.commands.projects import Folder, option
from railplan.models.recovery.compiling import compiling_aside

commands = typer.Typer()


@commands.command(short_help="Plan a metro's recovery from a disruption.")
def recover(
    end: Annotated[
        str, option("When the line clears, or the train can move; 24:20 is after midnight.", metavar="HH:MM")
    ],
    folder: Folder = Path(),
    line: Annotated[str | None, option("The line.")] = None,
    start: Annotated[str | None, option("When the disruption starts.", metavar="HH:MM")] = None,
    from_station: Annotated[str | None, option("Where the blockage starts.", "--from", metavar="STATION")] = None,
    to_station: Annotated[str | None, option("Where it ends.", "--to", metavar="STATION")] = None,
    train: Annotated[str | None, option("The train that cannot move, in place of --from and --to.")] = None,
    kind: Annotated[str | None, option("blockage (default), one_way, delay (default with --train) or failure.")] = None,
    day_kind: Annotated[
        str | None, option("Which timetable, as Mon-Fri or a weekday. Default: the one that runs on most days.")
    ] = None,
    recovery_s: Annotated[
        int | None, option("Seconds after --end by which trains must be back on the timetable.")
    ] = None,
    crowding_weight: Annotated[float | None, option("Weight of the peak platform load in the objective.")] = None,
    revise: Annotated[
        str | None, option("The plan in force, to plan again for another --end. Needs --now.", metavar="VERSION")
    ] = None,
    now: Annotated[str | None, option("Until when the plan in force has been followed.", metavar="HH:MM")] = None,
) -> None:
    """Plan for a blockage, or a delayed or failed train, and publish the version."""
    from pipelines.console import showing_progress

    place = {"line": line, "from_station": from_station, "to_station": to_station, "train": train, "kind": kind}
    with compiling_aside(not (folder / "output").exists()) as await_kernels, showing_progress():
        # These imports are slow, so they run while another process compiles the kernels.
        from pipelines import recovery
        from railplan.planning.recovery.briefing import briefing
        from railplan.project import Project
        from railplan.publish.report.writing import refresh_report, report_page
        from railplan.warehouse.versions import published_folder

        project, times = Project.open(folder), {"start": start, "end": end, "day_kind": day_kind}
        asked = recovery.request(
            project, revise, now, **place, **times, recovery_s=recovery_s, crowding_weight=crowding_weight
        )
        version_id, notes = recovery.recover(project, *asked, await_kernels=await_kernels)
    typer.echo("\n".join(briefing(published_folder(project, version_id), notes)))
    # Print the plan first, so that the controller does not wait for the report.
    refresh_report(project)
    typer.echo(f"Report: {report_page(project)}")
