"""The counter-based generator Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011)."""

import numpy as np

from fadeout.engine.native.primitives import inlined

_LOW = 0xFFFFFFFF


@inlined
def philox(a: int, b: int, c: int, d: int, key: int) -> tuple[int, int, int, int]:
    """Four 32-bit words from a counter of four and a 64-bit key."""
    low_key, high_key = key & _LOW, (key >> 32) & _LOW
    for _ in range(10):
        first = np.int64(np.uint64(a & _LOW) * np.uint64(0xD2511F53))
        second = np.int64(np.uint64(c & _LOW) * np.uint64(0xCD9E8D57))
        a, b, c, d = (second >> 32) ^ b ^ low_key, second, (first >> 32) ^ d ^ high_key, first  # type: ignore[assignment]
        low_key, high_key = low_key + 0x9E3779B9, high_key + 0xBB67AE85
    return a & _LOW, b & _LOW, c & _LOW, d & _LOW
