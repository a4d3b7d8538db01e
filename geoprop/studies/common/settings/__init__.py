"""The groups of settings that studies share, so that one name means one thing in all of them.

A setting's name is the Python keyword, the key in study.toml and the command's option. A study's settings class
inherits the groups that it takes. The order of its bases sets the order of the help, because pydantic lists the
settings of the last base first.

This package imports nothing heavy, because the command line builds its help from it.
"""
