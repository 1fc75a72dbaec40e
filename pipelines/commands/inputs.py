"""Commands on users' files."""

import typer

commands = typer.Typer()
