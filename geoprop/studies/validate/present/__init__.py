"""The tables, layers and pictures of `validate`."""
