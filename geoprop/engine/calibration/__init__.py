"""Corrections that were fitted to measurements, the conditions under which they hold, and their errors."""
