"""The command that plans for a disruption."""

import typer

commands = typer.Typer()
