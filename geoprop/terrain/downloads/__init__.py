"""This package downloads public terrain and land cover into the cache."""
