"""The study `compare`. This file imports nothing, so that its spec stays quick to read."""
