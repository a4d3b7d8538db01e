"""The computation of `heights`."""
