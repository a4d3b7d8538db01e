"""The command line: options in, one study called, summary out."""

from geoprop.cli.app import main

program = main  # The script that an editable install of an earlier release made calls this name.

__all__ = ["main", "program"]
