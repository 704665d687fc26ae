"""Which runs count as alive."""

import os
import time
from contextlib import contextmanager

import pytest

from fadeout.pipeline.running import records


@pytest.mark.parametrize(
    ("host", "silence", "is_live"), [(None, 0, False), ("other", 0, True), ("other", 100, False)]
)
def test_a_run_on_another_host_lives_while_its_heart_beats(
    tmp_path, monkeypatch, host, silence, is_live
):
    record = records.Record(tmp_path / "token")
    with record.held():
        assert record.is_live()
    os.utime(record.folder / "alive", (0, time.time() - silence))
    if host:
        monkeypatch.setattr(records.socket, "gethostname", lambda: host)
    assert record.is_live() == is_live


class Killed(BaseException):
    pass


@pytest.mark.parametrize("is_reversed", [False, True])
@pytest.mark.parametrize("files_removed", [0, 1, 2, 3])
def test_a_run_killed_while_it_removes_its_record_is_dead(
    tmp_path, monkeypatch, files_removed, is_reversed
):
    record = records.Record(tmp_path / "token")
    with record.held():
        record.note_cluster(None, None)
    unlink, scandir, removed = os.unlink, os.scandir, []

    def unlink_until_killed(path, **keywords):
        if len(removed) == files_removed:
            raise Killed
        unlink(path, **keywords)
        removed.append(path)

    @contextmanager
    def listing(folder):  # each file system has its own order
        with scandir(folder) as entries:
            yield sorted(entries, key=lambda each: each.name, reverse=is_reversed)

    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr(os, "unlink", unlink_until_killed)
        patch.setattr(os, "scandir", listing)
        record.remove()
    assert not record.is_live()
    record.remove()
    assert not record.folder.exists()
