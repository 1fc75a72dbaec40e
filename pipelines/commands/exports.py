"""Commands that export a version."""

from pathlib import Path
from typing import Annotated

import typer

from pipelines.commands.history import Version
from pipelines.commands.projects import Folder

commands = typer.Typer()


@commands.command()
def export(
    folder: Folder,
    version: Version,
    wanted: Annotated[
        str | None, typer.Option("--format", metavar="gtfs|xlsx|csv", help="Default: all, or the extension of --out.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="A .zip, .xlsx or .csv file, or a folder. Default: the current one."),
    ] = None,
) -> None:
    """Write a version's timetable as GTFS, as a planner's workbook or as CSV."""
    from railplan.project import Project
    from railplan.publish.export.files import export_version

    for line in export_version(Project.open(folder), version, wanted, out):
        typer.echo(line)
