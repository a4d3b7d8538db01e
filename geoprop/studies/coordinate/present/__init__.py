"""The tables, layers and pictures of `coordinate`."""
