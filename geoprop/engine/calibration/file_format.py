"""What the writer and the reader of calibration.toml must agree on."""

NEWEST_FORMAT = 3
END_TABLE = "end"  # The last table of the file holds each model's `count_values`.


def count_values(value: object) -> int:
    """Count the values in a table, however deep they lie. Each line of a text counts as one."""
    if isinstance(value, dict):
        return sum(map(count_values, value.values()))
    if isinstance(value, list | tuple):
        return sum(map(count_values, value))
    if isinstance(value, str):
        return sum(bool(line.strip()) for line in value.splitlines())
    return 1
