"""The computation of `satellite`."""
