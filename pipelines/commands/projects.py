"""Commands that make and run a project, and inspect its files."""

from pathlib import Path
from typing import Annotated

import typer

commands = typer.Typer()

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The project's folder.")]
Workers = Annotated[
    int, typer.Option(min=0, show_default=False, help="Start a local cluster: Redis, PostgreSQL and this many workers.")
]


@commands.command()
def init(folder: Folder = Path()) -> None:
    """Write an empty project: a commented railplan.toml and the data folders."""
    from railplan.project.scaffold import create_project

    create_project(folder)
    typer.echo(f"Made {folder}. Put running logs in {folder / 'data' / 'running_times'}, then: railplan run {folder}")


@commands.command()
def run(
    folder: Folder = Path(),
    refresh: Annotated[bool, typer.Option("--refresh", help="Load and publish the data, but plan nothing.")] = False,
    workers: Workers = 0,
) -> None:
    """Load the project's files, solve every model that has data, and publish."""
    from pipelines.console import showing_progress, summary_lines
    from pipelines.local_cluster import local_cluster
    from pipelines.processes import stop_on_signals
    from pipelines.runs import open_for_run, run_project
    from railplan.errors import RailplanError
    from railplan.warehouse.catalog import read_catalog

    stop_on_signals()
    project = open_for_run(folder)
    before = read_catalog(project)
    try:
        with showing_progress(), local_cluster(workers):
            run_project(project, "refresh" if refresh else "replan")
    except RailplanError as error:
        if read_catalog(project) != before and project.database.is_file():
            typer.echo("\n".join(summary_lines(project, before.versions)))
            raise type(error)(f"\nThe rest was published, but this failed:\n{error}") from None
        raise
    typer.echo("\n".join(summary_lines(project, before.versions)))


@commands.command()
def demo(folder: Folder = Path("demo"), workers: Workers = 0) -> None:
    """Write the example project, whose data is generated, and run it."""
    from pipelines.demo import provide_demo

    provide_demo(folder)
    run(folder, workers=workers)


@commands.command()
def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A data file, or a GTFS folder.")],
    project: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The project whose settings apply. Default: the file's own.")
    ] = None,
    kind: Annotated[str | None, typer.Option(help="What the file holds, such as running_times or taps.")] = None,
    rows: Annotated[int, typer.Option(min=0, help="How many rows to show.")] = 5,
) -> None:
    """Show how a file is read, what would be rejected, and a mapping for railplan.toml. Nothing is changed."""
    from railplan.ingest.inspection import inspect_file

    for line in inspect_file(file, project, kind, rows):
        typer.echo(line)
