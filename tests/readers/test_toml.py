import pytest

from geoprop import InputError
from geoprop.readers.toml import parse_toml


@pytest.mark.parametrize(
    ("text", "is_windows_path"),
    [
        (r'dem = "C:\Users\a.tif"', True),
        (r'dem = "D:\gis\a.tif"', True),
        (r'dem = "C:\\gis" x', False),
        ("dem =", False),
    ],
)
def test_single_quotes_are_advised_only_for_a_windows_path(text, is_windows_path):
    with pytest.raises(InputError) as refusal:
        parse_toml(text, "study.toml", 1)
    assert ("single quotes" in str(refusal.value)) == is_windows_path
