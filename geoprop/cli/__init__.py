"""The command line: options in, one study called, summary out."""

from geoprop.cli.app import main, program

__all__ = ["main", "program"]
