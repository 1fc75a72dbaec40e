"""Commands that start servers."""

import typer

commands = typer.Typer()
