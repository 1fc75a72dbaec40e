"""Commands that start servers."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from pipelines.commands.projects import Folder, Workers

commands = typer.Typer()


@commands.command(short_help="Serve Dagster's UI, and run the schedules.")
def ui(
    folder: Folder = Path(),
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 3000,
    workers: Workers = 0,
) -> None:
    """Serve Dagster's web UI, and run the schedules and the file sensor."""
    from pipelines.processes import stop_on_signals

    stop_on_signals()
    with suppress(KeyboardInterrupt):
        from pipelines.console import showing_progress
        from pipelines.local_cluster import local_cluster
        from pipelines.ui import serve
        from railplan.project import Project

        project = Project.open(folder)
        with showing_progress(animated=False), local_cluster(workers):
            serve(project, port)


@commands.command(short_help="Run a worker for a cluster.")
def worker() -> None:
    """Run a worker for the cluster at RAILPLAN_BROKER and RAILPLAN_POSTGRES."""
    from pipelines.cluster import work

    work()
