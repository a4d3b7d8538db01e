"""This package reads one region into heights and zones, and records what was missing or repaired."""
