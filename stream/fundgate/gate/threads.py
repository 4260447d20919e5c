"""Threads for the work that is too long for the event loop: slow events, and loading snapshots."""

import asyncio
import gc
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Final, TypeVar

Result = TypeVar("Result")


class _Threads:
    """No garbage is collected while one works, and what it leaves counts as old.

    A collection stops every thread, and would walk all the large things that the work is building.
    """

    def __init__(self) -> None:
        # One is started only when all others are busy, and a partition uses one at a time.
        self._pool = ThreadPoolExecutor(64, "aside")
        self._lock = threading.Lock()
        self._working = 0
        self._was_collecting = False

    async def run(self, work: Callable[[], Result]) -> Result:
        return await asyncio.get_running_loop().run_in_executor(self._pool, self._run, work)

    def _run(self, work: Callable[[], Result]) -> Result:
        with self._lock:
            if not self._working:
                self._was_collecting = gc.isenabled()
                gc.disable()
            self._working += 1
        try:
            return work()
        finally:
            with self._lock:
                self._working -= 1
                if not self._working and self._was_collecting:
                    # Together these move every object to the oldest generation, in no time.
                    gc.freeze()
                    gc.unfreeze()
                    gc.enable()


run: Final = _Threads().run
