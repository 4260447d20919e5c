"""Receives a broker's answer of many megabytes without holding up the event loop.

One copy of 16 MiB takes tens of milliseconds, and no other thread runs during it. The exception is
`bytes.join`, so each copy here is a join of small pieces.
"""

import asyncio
from io import BytesIO
from typing import Final

LARGE_BYTES: Final = 512 * 1024
_PIECE_BYTES: Final = 256 * 1024


class Stream(asyncio.StreamReader):
    async def readexactly(self, n: int) -> bytes:
        if n < LARGE_BYTES:
            return await super().readexactly(n)
        pieces = []
        for start in range(0, n, _PIECE_BYTES):
            pieces.append(await super().readexactly(min(_PIECE_BYTES, n - start)))
        return await asyncio.to_thread(b"".join, pieces)


class Buffer(BytesIO):
    def read(self, size: int | None = -1, /) -> bytes:
        if size is None or size < LARGE_BYTES:
            return super().read(size)
        pieces = []
        for start in range(0, size, _PIECE_BYTES):
            pieces.append(super().read(min(_PIECE_BYTES, size - start)))
        return b"".join(pieces)
