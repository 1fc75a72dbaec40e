"""The command that reschedules trains."""

from pathlib import Path
from typing import Annotated

import typer

from pipelines.commands.projects import Folder, option

commands = typer.Typer()


@commands.command(short_help="Plan for conflicts, closures, late or extra trains.")
def reschedule(
    folder: Folder = Path(),
    from_station: Annotated[str | None, option("One end of a closure.", "--from", metavar="STATION")] = None,
    to_station: Annotated[str | None, option("Its other end.", "--to", metavar="STATION")] = None,
    start: Annotated[str | None, option("When the closure starts.", metavar="HH:MM")] = None,
    end: Annotated[str | None, option("When it ends; 24:20 is after midnight.", metavar="HH:MM")] = None,
    one_track: Annotated[bool, option("Only one track of two is closed.", "--one-track")] = False,
    now: Annotated[str | None, option("Nothing before this time can change.", metavar="HH:MM")] = None,
    late: Annotated[
        list[str] | None, option("A late train; may be repeated.", metavar="TRAIN=MINUTES[@STATION]")
    ] = None,
    extra: Annotated[
        list[str] | None,
        option(
            "An extra train, and the train that it runs like; may be repeated.",
            metavar="NAME,FROM,TO,HH:MM[-HH:MM][,LIKE]",
        ),
    ] = None,
    move_others: Annotated[bool, option("Other trains may be delayed for the extra ones.", "--move-others")] = False,
    line: Annotated[str | None, option("The line, where stations and trains leave it open.")] = None,
    day_kind: Annotated[
        str | None, option("Which timetable, as Mon-Fri or a weekday. Default: the one that runs on most days.")
    ] = None,
) -> None:
    """Clear today's conflicts, plan for a closure or for late or extra trains, and publish the versions."""
    from pipelines import reschedule as pipeline
    from pipelines.console import showing_progress
    from railplan.planning.reschedule.briefing import briefing
    from railplan.project import Project
    from railplan.publish.report.writing import refresh_report, report_page
    from railplan.warehouse.versions import published_folder

    closure = {"from_station": from_station, "to_station": to_station, "start": start, "end": end}
    trains = {"late": late, "extra": extra, "move_others": move_others, "one_track": one_track}
    with showing_progress():
        project = Project.open(folder)
        plans, notes = pipeline.reschedule(project, None, **closure, **trains, now=now, line=line, day_kind=day_kind)
    for parts in plans:
        typer.echo("\n".join(briefing([published_folder(project, version_id) for version_id in parts])))
    for note in notes:
        typer.echo(f"Note: {note}")
    # Print the plan first, so that the controller does not wait for the report.
    refresh_report(project)
    typer.echo(f"Report: {report_page(project)}")
