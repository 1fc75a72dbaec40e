"""Commands on published versions."""

import typer

commands = typer.Typer()
