"""The computation of `validate`."""
