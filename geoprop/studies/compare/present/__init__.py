"""The tables, layers and pictures of `compare`."""
