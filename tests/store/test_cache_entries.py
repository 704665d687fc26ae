import os
import stat

import pytest

from fadeout.store.cache import read_entry, write_entry


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("FADEOUT_CACHE", str(tmp_path / "cache"))
    earlier = os.umask(0)
    write_entry("entry", b"code")
    yield tmp_path / "cache"
    os.umask(earlier)


def test_it_is_private_whatever_the_umask(cache):
    modes = [stat.S_IMODE(path.stat().st_mode) for path in (cache, cache / "entry")]
    assert modes == [0o700, 0o600] and read_entry("entry") == b"code"


@pytest.mark.parametrize("name", [".", "entry"])
@pytest.mark.parametrize("mode", [0o720, 0o702])
def test_what_others_can_write_is_not_read_and_is_made_again(cache, name, mode):
    (cache / name).chmod(mode)
    assert read_entry("entry") is None
    write_entry("entry", b"again")
    assert read_entry("entry") == b"again"


def test_what_another_user_owns_is_not_read(cache, monkeypatch):
    (own := cache / f"user-{os.geteuid() + 1}").mkdir(0o700)
    (own / "entry").hardlink_to(cache / "entry")
    monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    assert read_entry("entry") is None


def test_an_entry_under_another_name_or_behind_a_link_is_not_read(cache):
    (cache / "entry").symlink_to((cache / "entry").rename(cache / "other"))
    assert read_entry("entry") is None and read_entry("other") is None
