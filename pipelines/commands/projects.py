"""Commands that make and run a project."""

from pathlib import Path
from typing import Annotated

import typer

commands = typer.Typer()

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The project's folder.")]


@commands.command()
def init(folder: Folder = Path()) -> None:
    """Write an empty project: a commented railplan.toml and the data folders."""
    from railplan.scaffold import create_project

    create_project(folder)
    typer.echo(f"Made {folder}. Put running logs in {folder / 'data' / 'running_times'}, then: railplan run {folder}")


@commands.command()
def run(folder: Folder = Path()) -> None:
    """Load the project's files, plan all that it has data for, and publish."""
    from pipelines.runs import run_project
    from railplan.project import Project

    run_project(Project.open(folder))


@commands.command()
def demo(folder: Folder = Path("demo")) -> None:
    """Write the example project, whose data is generated, and run it."""
    from railplan.demo import write_demo

    write_demo(folder)
    run(folder)
