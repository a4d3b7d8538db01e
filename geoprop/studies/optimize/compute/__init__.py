"""Searching for better delays, channels or powers, over a sample of the map."""
