"""Work shared among threads, which stops as soon as its caller does."""

import ctypes
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def map_in_threads(
    function: Callable[[_Item], _Result], items: Iterable[_Item], threads: int
) -> list[_Result]:
    """Python gives Ctrl-C to the main thread alone, so it is passed on to those at work."""
    if threads == 1:
        return list(map(function, items))
    working, lock, stopped = set[int](), threading.Lock(), threading.Event()

    def work(item: _Item) -> _Result:
        try:
            with lock:
                if stopped.is_set():
                    raise KeyboardInterrupt
                working.add(threading.get_ident())
            return function(item)
        finally:
            with lock:
                working.discard(threading.get_ident())

    with ThreadPoolExecutor(threads) as pool:
        try:
            return list(pool.map(work, items))
        finally:
            with lock:
                stopped.set()
                for thread in working:
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(
                        ctypes.c_ulong(thread), ctypes.py_object(KeyboardInterrupt)
                    )
