"""Channel numbers and their frequencies."""

import pytest

from geoprop import InputError
from geoprop.radio.channels import channel_frequency_mhz


@pytest.mark.parametrize(
    ("channel", "plan", "mhz"),
    [("21", "europe", 474), ("5", "europe", 177.5), ("14", "us", 473), ("201", None, 88.1), ("11D", None, 222.064)],
)
def test_channels(channel, plan, mhz):
    assert channel_frequency_mhz(channel, plan) == pytest.approx(mhz)


def test_a_channel_of_two_plans_is_ambiguous():
    with pytest.raises(InputError, match="channel_plan"):
        channel_frequency_mhz("30", None)
