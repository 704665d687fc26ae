import os
import shutil
import subprocess
import sys

import pytest

import fadeout

PROGRAM = "import fadeout; print(fadeout.simulate('sis', 5, 64)['I'].values.sum().hex())"


def start(cache, **settings):
    environment = os.environ | {"FADEOUT_CACHE": str(cache)} | settings
    return subprocess.Popen(
        [sys.executable, "-c", PROGRAM], env=environment, stdout=subprocess.PIPE, text=True
    )


def assert_right(job):
    assert job.communicate()[0].strip() == fadeout.simulate("sis", 5, 64)["I"].values.sum().hex()


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    """A cache that eight jobs filled at once."""
    cache = tmp_path_factory.mktemp("cache")
    for job in [start(cache) for _ in range(8)]:
        assert_right(job)
    return cache


@pytest.mark.slow
def test_eight_jobs_leave_one_driver_and_one_kernel(filled):
    assert len(list(filled.iterdir())) == 2


@pytest.mark.slow
def test_a_damaged_cache_is_mended(filled, tmp_path):
    cache = shutil.copytree(filled, tmp_path / "cache")
    for path in cache.rglob("*.o"):
        path.write_bytes(path.read_bytes()[:500])
    assert_right(start(cache))
    assert min(path.stat().st_size for path in cache.rglob("*.o")) > 500


@pytest.mark.slow
def test_a_cache_that_cannot_be_written_only_costs_time(tmp_path):
    # Permissions do not bind root, but no one can make a folder inside a file.
    (tmp_path / "file").touch()
    assert_right(start(tmp_path / "file" / "cache"))


@pytest.mark.slow
def test_another_processor_gets_its_own_entries_and_the_same_bits(filled, tmp_path):
    cache = shutil.copytree(filled, tmp_path / "cache")
    assert_right(start(cache, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES=""))
    assert len(list(cache.iterdir())) == 4
