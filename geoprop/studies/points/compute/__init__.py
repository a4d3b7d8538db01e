"""The computation of `points`."""
