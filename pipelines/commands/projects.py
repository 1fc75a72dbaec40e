"""Commands that make and run a project, and inspect its files."""

from pathlib import Path
from typing import Annotated, Any

import typer

commands = typer.Typer()

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The project's folder.")]
Workers = Annotated[
    int, typer.Option(min=0, show_default=False, help="Start a local cluster: Redis, PostgreSQL and this many workers.")
]


def option(text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, show_default=False)


@commands.command(short_help="Make a project.")
def init(
    folder: Folder = Path(),
    example: Annotated[bool, typer.Option("--example", help="Start with the tutorial's generated log.")] = False,
) -> None:
    """Write an empty project: a commented railplan.toml and the data folders."""
    if example:
        from railplan.demo.coast import write_example

        typer.echo(f"Made {folder}, with a generated log in {write_example(folder)}. Next: railplan run {folder}")
        return
    from railplan.project.scaffold import create_project

    create_project(folder)
    typer.echo(f"Made {folder}. Put running logs in {folder / 'data' / 'running_times'}, then: railplan run {folder}")


@commands.command(short_help="Load a project's files, plan, and publish.")
def run(
    folder: Folder = Path(),
    refresh: Annotated[bool, typer.Option("--refresh", help="Load and publish the data, but plan nothing.")] = False,
    workers: Workers = 0,
    allow_loss: Annotated[
        bool, typer.Option("--allow-loss", help="Publish even though most of the input files have gone.")
    ] = False,
) -> None:
    """Load the project's files, solve every model that has data, and publish."""
    from pipelines.console import showing_progress
    from pipelines.processes import stop_on_signals
    from pipelines.runs import open_for_run, run_project
    from railplan.project.freshness import stale_feeds

    stop_on_signals()
    project = open_for_run(folder)
    with showing_progress():
        ending = run_project(project, "refresh" if refresh else "replan", workers, allow_loss)
    for line in (*ending.summary, *(f"Stale: {sentence}." for sentence in stale_feeds(project, ending.newest_days))):
        typer.echo(line)
    if ending.failure is not None:
        typer.echo("\nThe rest was published, but this failed:\n" * bool(ending.summary) + ending.failure, err=True)
        raise typer.Exit(ending.exit_status)


@commands.command(short_help="Write and run an example of every model.")
def demo(folder: Folder = Path("demo"), workers: Workers = 0) -> None:
    """Write the example project, whose data is generated, and run it."""
    from pipelines.console import showing_progress
    from pipelines.demo import provide_demo

    with showing_progress():
        provide_demo(folder)
    run(folder, workers=workers)


@commands.command(short_help="Show how a data file is read.")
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
