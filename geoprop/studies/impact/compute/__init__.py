"""Compute the harm that a proposal does, the ranking of its frequencies, and its greatest power."""
