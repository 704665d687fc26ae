"""The figures of the stationary law come and go with the keys that ask for them."""

import pytest
from helpers import SIS, run, write_study

PLAIN = """\
model: model.yaml
sweep: {beta: [0.6, 1, 1.4], sigma: [0.2, 0.6, 0.9]}
t_end: 20
paths: 64
growth_paths: 0
"""
MAPS = ("endemic_spread", "gaussian_error", "endemic_peak")


@pytest.mark.slow
def test_they_reach_the_page_and_are_removed_again(tmp_path):
    def after(study):
        write_study(tmp_path, PLAIN + study, SIS)
        run("fadeout", "run", "small.yaml", cwd=tmp_path)
        files = {each.name for each in (tmp_path / "results/small").rglob("*")}
        return files, (tmp_path / "results/index.html").read_text(encoding="utf-8")

    wanted = {f"{name}.{kind}" for name in (*MAPS, "a-distribution") for kind in ("png", "pdf")}
    wanted.add("a-distribution.nc")
    files, page = after("endemic: true\nscenarios: {A: {distribution: [S, I]}}\n")
    assert wanted <= files and all(name in page for name in wanted)
    assert "S and I lie on a line" in page and '"linear_noise_distance":[' in page
    files, page = after("scenarios: {A: {}}\n")
    assert not wanted & files and not any(name in page for name in wanted)
