"""The readers of users' files, such as tables, station lists, antenna patterns, profiles and censuses."""
