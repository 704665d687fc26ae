import os
import signal
import threading

import pytest

import fadeout
from fadeout.analysis import summary


def test_ctrl_c_stops_a_sweep_in_threads(monkeypatch):
    both, begun, finished = threading.Barrier(2), [], []

    def slow_tile(study, tile):
        begun.append(tile)
        if both.wait() == 0:
            os.kill(os.getpid(), signal.SIGINT)
        for _ in range(10**9):
            pass
        finished.append(tile)

    monkeypatch.setattr(summary, "simulate_tile", slow_tile)
    with pytest.raises(KeyboardInterrupt):
        fadeout.sweep({"model": "sis", "sweep": {"beta": [1, 2, 3, 4]}, "t_end": 1}, threads=2)
    assert len(begun) == 2 and not finished
