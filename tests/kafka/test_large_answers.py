"""A large answer is copied in pieces, which must change nothing."""

import asyncio
from random import Random

import pytest

from fundgate.kafka.large_answers import LARGE_BYTES, Buffer, Stream

DATA = Random(1).randbytes(3 * LARGE_BYTES)


@pytest.mark.parametrize("size", [4, LARGE_BYTES - 1, LARGE_BYTES, 2 * LARGE_BYTES + 1])
async def test_each_gives_the_bytes_that_were_asked_for_and_no_more(size):
    stream, buffer = Stream(), Buffer(DATA)
    stream.feed_data(DATA)
    assert await stream.readexactly(size) == buffer.read(size) == DATA[:size]
    assert await stream.readexactly(9) == buffer.read(9) == DATA[size : size + 9]


async def test_an_answer_that_breaks_off_is_an_error():
    stream = Stream()
    stream.feed_data(DATA)
    stream.feed_eof()
    with pytest.raises(asyncio.IncompleteReadError):
        await stream.readexactly(len(DATA) + 1)
