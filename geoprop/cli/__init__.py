"""The command line: options in, one study called, summary out."""

from geoprop.cli.app import main

__all__ = ["main"]
