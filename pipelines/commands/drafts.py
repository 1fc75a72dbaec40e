"""The command that evaluates a planner's own timetable."""

from pathlib import Path
from typing import Annotated

import typer

from pipelines.commands.projects import Folder

commands = typer.Typer()


@commands.command(short_help="Check and test your own draft timetable.")
def evaluate(
    folder: Folder,
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="An edited workbook, or CSV, GTFS or railML, for some or all trains."),
    ],
    day_kind: Annotated[
        str | None, typer.Option(help="Which days the draft is for, as Mon-Fri or a weekday. Default: its own.")
    ] = None,
    base: Annotated[
        str | None,
        typer.Option(
            metavar="VERSION|today",
            help="Whose times the other trains keep. Default: the version that was exported, or else today's.",
        ),
    ] = None,
) -> None:
    """Check a draft timetable for conflicts, test it on the logged days, and publish it as a version."""
    from pipelines import drafts
    from pipelines.console import showing_progress
    from railplan.planning.drafts.briefing import briefing
    from railplan.project import Project
    from railplan.publish.report.writing import refresh_report
    from railplan.warehouse.versions import published_folder

    project = Project.open(folder)
    with showing_progress():
        made = drafts.evaluate(project, files, day_kind, base)
    for version_id in made.version_ids:
        typer.echo("\n".join([*briefing(published_folder(project, version_id)), ""]))
    for note in made.notes:
        typer.echo(note)
    refresh_report(project)
    typer.echo(f"Report: {project.report}")
