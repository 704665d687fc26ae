"""Figures come out the same whatever the names, the script, or the user's matplotlib."""

import os
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import run
from PIL import Image

from fadeout import FadeoutWarning
from fadeout.report.figures import fonts
from fadeout.report.figures.layout import finish, panel_grid
from fadeout.report.figures.sensitivity import draw_sensitivity
from fadeout.report.figures.style import house_style

DRAW = """
import pathlib, pandas as pd
from fadeout.report.figures.sensitivity import draw_sensitivity
table = pd.DataFrame({"parameter": ["beta", "NA"], "R0": [1.0, -0.5]})
draw_sensitivity(table, "A title", pathlib.Path("drawn"))
"""
RC = b"""# caf\xc3\xa9
text.usetex: True
savefig.bbox: tight
savefig.transparent: True
font.size: 30
axes.prop_cycle: cycler(color='r')
backend: TkAgg
"""


@pytest.mark.parametrize(
    "rc",
    [RC, pytest.param(RC.replace(b"\xc3\xa9", b"\xe9"), marks=pytest.mark.slow)],
    ids=["utf-8", "latin-1"],
)
@pytest.mark.slow
def test_a_matplotlibrc_changes_nothing(tmp_path, rc):
    table = pd.DataFrame({"parameter": ["beta", "NA"], "R0": [1.0, -0.5]})
    draw_sensitivity(table, "A title", tmp_path / "plain")
    (tmp_path / "matplotlibrc").write_bytes(rc)
    environment = os.environ | {"MPLBACKEND": "not_installed"}
    assert run(sys.executable, "-c", DRAW, cwd=tmp_path, env=environment) == ""
    np.testing.assert_array_equal(*(Image.open(tmp_path / f"{e}.png") for e in ("plain", "drawn")))


def titled(title):
    with house_style():
        figure, _ = panel_grid(1, 1, 3, 2)
        finish(figure, title, "")
    return figure


@pytest.mark.parametrize("title", ["传染病模型", "感染症のモデル", "감염병 모형"])
def test_a_title_gets_a_font_that_has_its_letters(title):
    if not any("CJK" in name for name in fonts.installed_families()):
        pytest.skip("needs fonts-noto-cjk")
    with warnings.catch_warnings(action="error"):
        figure = titled(title)
        figure.canvas.draw()  # outside the house style, matplotlib warns of each box
    assert len(figure.texts[0].get_fontfamily()) == 2


def test_letters_without_a_font_are_warned_of(monkeypatch):
    monkeypatch.setattr(fonts, "installed_families", lambda: {"DejaVu Serif"})
    with pytest.warns(FadeoutWarning, match="no installed font has: 流行.*fonts-noto-cjk"):
        titled("SIS 流行")


def test_a_long_title_without_spaces_stays_within_the_figure():
    with warnings.catch_warnings(action="ignore"):
        figure = titled("确定性与随机传染病模型" * 7)
        box = figure.texts[0].get_window_extent()
    assert box.x0 >= 0 and box.x1 <= figure.bbox.x1
