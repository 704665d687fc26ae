import re

import pytest
from helpers import ROOT, run, write_study

from fadeout import InputError
from fadeout.fingerprint import fingerprint
from fadeout.pipeline.copies import copy_project, edition_of


def test_the_edition_is_the_checksum_of_the_rules():
    """If this fails, write the new one in common.smk. Earlier copies then ask to be renewed."""
    rules = (path.read_text() for path in sorted(ROOT.glob("workflow/rules/*.smk")))
    assert edition_of(ROOT) == fingerprint([re.sub('edition=".*"', "", e) for e in rules])[:8]


@pytest.mark.parametrize("edition", ["", ', edition="other"'])
def test_a_copy_of_another_version_stops_and_is_renewed_without_loss(tmp_path, edition):
    copy_project(tmp_path)
    write_study(tmp_path)
    common = tmp_path / "workflow/rules/common.smk"
    common.write_text(edited := re.sub(', edition=".*"', edition, common.read_text()) + "# Mine\n")
    own = {
        "config/config.yaml": "studies: [small.yaml]\n",
        "Snakefile": (tmp_path / "Snakefile").read_text() + "# Mine\n",
        "workflow/profiles/slurm/config.yaml": "jobs: 7\n",
        "workflow/rules/mine.smk": "# Mine\n",
        "workflow/rules/common.smk.old": "# An earlier edit\n",
    }
    for name, text in own.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "config/studies/sis.yaml").unlink()
    if not edition:
        assert "Run `fadeout init .` again" in run("snakemake", "-c1", cwd=tmp_path, code=None)
        assert not (tmp_path / "results").exists()

    assert "common.smk.old2" in "".join(copy_project(tmp_path))
    assert common.read_bytes() == (ROOT / "workflow/rules/common.smk").read_bytes()
    assert common.with_name("common.smk.old2").read_text() == edited
    assert {name: (tmp_path / name).read_text() for name in own} == own
    assert not (tmp_path / "config/studies/sis.yaml").exists()
    before = set(tmp_path.rglob("*"))
    copy_project(tmp_path)
    assert set(tmp_path.rglob("*")) == before


def test_another_workflow_is_left_alone(tmp_path):
    (tmp_path / "Snakefile").write_text("mine")
    with pytest.raises(InputError, match="already has Snakefile"):
        copy_project(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["Snakefile"]
