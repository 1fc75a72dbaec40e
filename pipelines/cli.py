"""The ``railplan`` command. Each command imports its heavy dependencies only when it runs."""

import sys

import typer

from pipelines.commands import exports, history, inputs, problems, projects, recovery, services
from railplan.errors import RailplanError

app = typer.Typer(
    help="Plan timetables, recoveries and freight from a railway's own records.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for group in (projects, inputs, recovery, history, exports, services, problems):
    app.add_typer(group.commands)


def main() -> None:
    try:
        app()
    except RailplanError as error:
        typer.echo(str(error), err=True)
        sys.exit(error.exit_status)
