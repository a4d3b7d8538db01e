"""From settings to typed, frozen objects: the one place where defaults are resolved and inputs are opened.

Each study has a `set_up_` function here. It also returns the settings with their defaults filled in, for study.toml.
"""
