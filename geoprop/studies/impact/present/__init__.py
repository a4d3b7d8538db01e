"""The tables, layers and pictures of `impact`."""
