"""The tables, layers and pictures of `siting`."""
