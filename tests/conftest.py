import os
import warnings
from pathlib import Path

import pytest
from hypothesis import settings

from fadeout import FadeoutWarning

# Kept apart from the user's own cache, and shared by all test processes.
os.environ["FADEOUT_CACHE"] = str(Path(__file__).parents[1] / ".pytest_cache" / "kernels")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def quiet():
    """For tests of models whose warnings are expected, and are tested elsewhere."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FadeoutWarning)
        yield


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
