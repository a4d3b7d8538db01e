"""The study `coverage`. This file imports nothing, so that its spec stays quick to read."""
