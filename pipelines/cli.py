"""The ``railplan`` command. Each command imports its heavy dependencies only when it runs."""

import atexit
import gc
import io
import sys

import typer

from pipelines.commands import drafts, history, problems, projects, recovery, reschedule, services
from railplan.errors import BadInput, RailplanError, system_fault
from railplan.without_pandas import refuse_pandas

app = typer.Typer(
    help="Plan timetables, recoveries and freight from a railway's own records.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for group in (projects, drafts, reschedule, recovery, history, services, problems):
    app.add_typer(group.commands)


def main() -> None:
    # Imports and problems create so many long-lived objects that garbage collection at the default rate slows them.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    refuse_pandas()
    for stream in (sys.stdout, sys.stderr):
        # Printing a Persian name must not crash a run whose output encoding lacks its letters.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app()
    except RailplanError as error:
        typer.echo(str(error), err=True)
        sys.exit(error.exit_status)
    except Exception as error:
        if (message := system_fault(error)) is None:
            raise
        typer.echo(message, err=True)
        wrong_path = isinstance(error, FileNotFoundError | FileExistsError | NotADirectoryError | IsADirectoryError)
        sys.exit(BadInput.exit_status if wrong_path else RailplanError.exit_status)
