"""One warning, worded for each of its readers."""

import pytest

import geoprop
from geoprop import GeopropWarning
from tests.support import SMALL

IDLE = SMALL | {"radius_km": 2, "rx_feeder_loss_db": 2}


def test_a_keyword_in_python_an_option_in_the_terminal_and_plain_words_in_the_report(cli, tmp_path):
    with pytest.warns(GeopropWarning) as raised:
        geoprop.coverage(**IDLE)
    assert any("`rx_feeder_loss_db` had no effect" in str(warning.message) for warning in raised)
    assert "--rx-feeder-loss-db had no effect" in cli("coverage", **IDLE, outputs="html", out=tmp_path).err
    assert "“Receiver feeder loss” had no effect" in (tmp_path / "report.html").read_text("utf-8")


def test_an_option_given_twice(cli, tmp_path):
    ran = cli("coverage", "--erp-kw", 3, "--dem", SMALL["dem"], **IDLE, erp_kw=2, outputs="tif", out=tmp_path)
    assert ("--erp-kw was given more than once" in ran.err, "--dem was given" in ran.err) == (True, False)


def test_no_part_of_a_long_subtitle_leaves_the_picture():
    figure = geoprop.coverage(**SMALL | {"radius_km": 2, "service": "dvb-t2-indoor"}).plot()
    figure.canvas.draw()
    (subtitle,) = (text for text in figure.axes[0].texts if "P.1546" in text.get_text())
    assert subtitle.get_window_extent().x1 < figure.bbox.x1
