"""The settings of the tools."""
