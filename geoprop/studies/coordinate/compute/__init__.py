"""Examining a new or changed station as a regulator does: from curves, heights and patterns, without profiles."""
