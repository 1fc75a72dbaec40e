"""Commands on users' files."""

from pathlib import Path
from typing import Annotated

import typer

commands = typer.Typer()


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
