"""The tables, layers and pictures of `points`."""
