"""Commands on published versions and tables."""

from pathlib import Path
from typing import Annotated

import typer

from pipelines.commands.projects import Folder
from railplan.errors import RailplanError

commands = typer.Typer()

Version = Annotated[str, typer.Argument(metavar="VERSION", help="A version's id, or a unique prefix of it.")]


@commands.command(short_help="List the published versions.")
def versions(folder: Folder = Path()) -> None:
    """List the published versions, oldest first."""
    from pipelines.listings import version_lines
    from railplan.project import Project

    typer.echo("\n".join(version_lines(Project.open(folder))))


@commands.command(short_help="Compare two versions.")
def diff(
    folder: Folder,
    before: Annotated[str, typer.Argument(metavar="V1", help="A version's id, or a unique prefix of it.")],
    after: Annotated[str, typer.Argument(metavar="V2", help="The version to compare with it.")],
) -> None:
    """Compare two versions: inputs, settings, KPIs, trains and times."""
    from pipelines.listings import comparison_lines
    from railplan.project import Project
    from railplan.warehouse.comparison import compare

    typer.echo("\n".join(comparison_lines(compare(Project.open(folder), before, after))))


@commands.command(short_help="Solve a version again, to see that it matches.")
def rerun(folder: Folder, version: Version) -> None:
    """Solve a version's stored problem again, and say whether it matches."""
    from railplan.project import Project
    from railplan.warehouse import reruns

    manifest, solved, differences = reruns.rerun(Project.open(folder), version)
    if differences:
        raise RailplanError("\n  ".join([f"{manifest.version_id} does not match its rerun:", *differences]))
    how = "solving it again gives the same plan" if solved else "it was given, not solved, and passes the check again"
    typer.echo(f"{manifest.version_id} matches: {how}.")


@commands.command()
def approve(
    folder: Folder,
    version: Annotated[str, typer.Argument(metavar="VERSION", help="A version's or a joint plan's id, or a prefix.")],
    withdraw: Annotated[bool, typer.Option("--withdraw", help="Take the approval back.")] = False,
) -> None:
    """Approve a version. It replaces the approved version of the same model, line, direction, days and label."""
    from railplan.project import Project
    from railplan.publish import publishing
    from railplan.publish.report.writing import refresh_report

    project = Project.open(folder)
    manifest = publishing.approve(project, version, withdraw)
    refresh_report(project)
    state = "is not approved" if withdraw else f"is the approved {manifest.series.model} version"
    typer.echo(f"{manifest.version_id} {state} for {manifest.series}.")
    if manifest.joint_plan_id:
        typer.echo(f"The same holds for the other parts of its joint plan, {manifest.joint_plan_id}.")


@commands.command(short_help="Write a timetable as a workbook, GTFS, CSV or railML.")
def export(
    folder: Folder,
    version: Version,
    wanted: Annotated[
        str | None,
        typer.Option("--format", metavar="gtfs|xlsx|csv|railml", help="Default: all, or the extension of --out."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="A .zip, .xlsx, .csv or .railml file, or a folder. Default: here."),
    ] = None,
) -> None:
    """Write a version's timetable as GTFS, as a planner's workbook, as CSV or as railML."""
    from railplan.project import Project
    from railplan.publish.export.files import export_version

    for line in export_version(Project.open(folder), version, wanted, out):
        typer.echo(line)


@commands.command(short_help="Write a dashboard for Apache Superset.")
def dashboard(
    folder: Folder = Path(),
    out: Annotated[Path, typer.Option(metavar="PATH", help="A .zip file, or a folder.")] = Path(),
) -> None:
    """Write a dashboard of this project for Apache Superset to import."""
    from railplan.project import Project
    from railplan.publish.dashboard.bundle import write_bundle

    for line in write_bundle(Project.open(folder), out):
        typer.echo(line)
