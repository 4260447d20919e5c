"""Threads for the work that is too long for the event loop: slow events, and loading snapshots."""

import asyncio
import gc
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from time import monotonic
from typing import Final, TypeVar

Result = TypeVar("Result")

# The loop stands still for so long at most, and so seldom that no order meets that twice.
_WAIT_S: Final = 0.015
_WAIT_EVERY_S: Final = 0.2


class _Threads:
    """No garbage is collected while one works, and what it leaves counts as old.

    A collection stops every thread, and would walk all the large things that the work is building.
    """

    def __init__(self) -> None:
        # One is started only when all others are busy, and a partition uses one at a time.
        self._pool = ThreadPoolExecutor(64, "aside")
        self._lock = threading.Lock()
        self._working = 0
        self._next_wait_at = 0.0
        self._was_collecting = False

    async def run(self, work: Callable[[], Result]) -> Result:
        """Most work is soon done, and sooner still if the loop does not vie with it for Python."""
        working = self._pool.submit(self._run, work)
        if (now := monotonic()) >= self._next_wait_at:
            self._next_wait_at = now + _WAIT_EVERY_S
            if wait([working], _WAIT_S).done:
                return working.result()
        return await asyncio.wrap_future(working)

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
