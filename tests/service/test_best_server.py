"""The two rules that choose a place's best server."""

import numpy as np
import pytest

from geoprop.service.best_server import NO_SERVER, BestServer, ServerRule
from geoprop.service.wanted_signal import WantedField


def lone_transmitter(field_dbuvm):
    field_dbuvm = np.array(field_dbuvm, float)
    zeros = np.zeros(field_dbuvm.shape, int)
    return WantedField(field_dbuvm, None, field_dbuvm, zeros, zeros, np.full(zeros.shape, -np.inf), zeros)


@pytest.mark.parametrize(
    ("rule", "servers"),
    [(ServerRule.BEST_MARGIN, [1, 1, 1, 2]), (ServerRule.STRONGEST_SERVING, [2, 1, NO_SERVER, 2])],
)
def test_the_rule_chooses_the_server_but_not_the_margin(rule, servers):
    best = BestServer(4, rule)
    for number, field_dbuvm, needed_dbuvm in [(1, [60, 50, 40, 40], 45), (2, [65, 55, 50, 70], 60)]:
        wanted = lone_transmitter(field_dbuvm)
        best.enter(wanted, wanted.useful_dbuvm - needed_dbuvm, np.array([number]))
    assert best.server.tolist() == servers
    assert best.margin_db.tolist() == [15, 5, -5, 10]


def test_a_tie_goes_to_the_first_signal_unless_the_later_one_wins_ties():
    best = BestServer(3, ServerRule.BEST_MARGIN)
    best.enter(lone_transmitter([50, 50, 50]), np.full(3, 5.0), np.array([1]))
    best.enter(lone_transmitter([50, 50]), np.full(2, 5.0), np.array([2]), np.array([1, 2]), np.array([False, True]))
    assert best.server.tolist() == [1, 1, 2]
