"""The model's warnings. They never change the loss; a result has the sum of those that hold."""

from typing import NamedTuple

TX_HEIGHT, RX_HEIGHT, FREQUENCY, LONG_PATH, VERY_LONG_PATH, STEEP_PATH, SHORT_PATH = (2**bit for bit in range(7))
TX_ANGLE, RX_ANGLE, TX_NEAR, RX_NEAR, TX_FAR, RX_FAR, EXTREME_PERCENTAGE, REFRACTIVITY = (
    2**bit for bit in range(7, 15)
)
OF_SETTINGS = TX_HEIGHT | RX_HEIGHT | FREQUENCY | EXTREME_PERCENTAGE  # the same for every path


class WarningFlag(NamedTuple):
    name: str
    severity: int  # the older programs' code KWX: 1 is a caution, 3 and 4 are out of range
    words: str


FLAGS = {
    TX_HEIGHT: WarningFlag("tx_height", 1, "the transmitting antenna is below 1 m or above 1000 m"),
    RX_HEIGHT: WarningFlag("rx_height", 1, "the receiving antenna is below 1 m or above 1000 m"),
    FREQUENCY: WarningFlag("frequency", 1, "the frequency is below 40 MHz or above 10 GHz"),
    LONG_PATH: WarningFlag("over_1000_km", 1, "the path is over 1000 km"),
    VERY_LONG_PATH: WarningFlag("over_2000_km", 4, "the path is over 2000 km"),
    STEEP_PATH: WarningFlag("steep_path", 3, "the path is steep"),
    SHORT_PATH: WarningFlag("under_1_km", 4, "the path is under 1 km"),
    TX_ANGLE: WarningFlag("tx_horizon_steep", 3, "the transmitter's horizon is steep"),
    RX_ANGLE: WarningFlag("rx_horizon_steep", 3, "the receiver's horizon is steep"),
    TX_NEAR: WarningFlag("tx_horizon_near", 3, "the transmitter's horizon is very near"),
    RX_NEAR: WarningFlag("rx_horizon_near", 3, "the receiver's horizon is very near"),
    TX_FAR: WarningFlag("tx_horizon_far", 3, "the transmitter's horizon is very far"),
    RX_FAR: WarningFlag("rx_horizon_far", 3, "the receiver's horizon is very far"),
    EXTREME_PERCENTAGE: WarningFlag("extreme_percentage", 1, "a percentage is below 0.1 or above 99.9"),
    REFRACTIVITY: WarningFlag("low_refractivity", 4, "the refractivity at the path's height is below 250"),
}


def raised(warnings: int) -> list[WarningFlag]:
    """Return the flags that make up a sum."""
    return [flag for bit, flag in FLAGS.items() if warnings & bit]
