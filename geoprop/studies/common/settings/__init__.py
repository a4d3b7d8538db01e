"""Every study's settings. One name is the Python keyword, the key in study.toml and the command's option.

This package imports nothing heavy: the command line builds its help from it.
"""
