"""The command line, which parses the options, calls one study and prints its summary."""

from geoprop.cli.app import main

program = main  # The script that an editable install of an earlier release made calls this name.

__all__ = ["main", "program"]
