"""The commands that read and write sheets."""

import typer

app = typer.Typer()
