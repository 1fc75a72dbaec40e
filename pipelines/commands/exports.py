"""Commands that export a version."""

import typer

commands = typer.Typer()
