"""Reads and writes long JSON arrays and objects a piece at a time.

Python runs one thread at a time, and cannot leave one call of the codec. So a single call on an
event of 16 MiB would hold up every other partition for as long as it takes.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from heapq import merge
from typing import Any, Final

import msgspec

from fundgate.events.envelope import Event

ENTRIES: Final = 4096
# An entry may be a whole instrument.
_WRITTEN_AT_ONCE: Final = 256
# A piece also fits the processor's cache.
_BYTES: Final = 64 * 1024
_HEAD_BYTES: Final = 1024
# How a value opens, and what then stands between its entries.
_BETWEEN: Final = [
    (re.compile(opening), re.compile(between))
    for opening, between in (
        (rb"\[\s*\{", rb"\}\s*(,)\s*\{"),
        (rb"\[\s*\[", rb"\]\s*(,)\s*\["),
        (rb"\{", rb'\]\s*(,)\s*"'),
        (rb"", rb'"\s*(,)\s*"'),
    )
]


def without(raw: bytes, values: Sequence[memoryview]) -> bytes | None:
    """The record with these arrays or objects of its own left empty. None if one is not found."""
    kept, end = [], 0
    for value in values:
        start = raw.find(value[:_HEAD_BYTES], end)
        if start < 0 or value[0] not in b"[{" or not raw.startswith(value, start):
            return None
        kept.append(raw[end : start + 1])
        end = start + len(value) - 1
    return b"".join([*kept, raw[end:]])


def cut(value: memoryview) -> Iterator[bytes]:
    """An array or an object as several. A cut inside an entry leaves a piece that is no JSON."""
    between = next(pattern for opening, pattern in _BETWEEN if opening.match(value))
    start = 1
    while found := between.search(value, start + _BYTES):
        yield b"".join((value[:1], value[start : found.start(1)], value[-1:]))
        start = found.end(1)
    yield b"".join((value[:1], value[start:]))


def slices(entries: Sequence[Any], size: int | None = None) -> Iterator[Sequence[Any]]:
    size = size or ENTRIES
    return (entries[start : start + size] for start in range(0, len(entries), size))


def encoded(event: Event, encode: Callable[[object], bytes]) -> Iterator[bytes]:
    """Together, the bytes that `encode` gives. That must sort the keys of a mapping."""
    fields = msgspec.structs.asdict(event).items()
    long = {k: v for k, v in fields if isinstance(v, tuple | list | dict) and len(v) > ENTRIES}
    marks = {name: b"\0%b\0" % name.encode() for name in long}
    try:
        for name, mark in marks.items():
            setattr(event, name, msgspec.Raw(mark))
        rest = encode(event)
    finally:
        for name, entries in long.items():
            setattr(event, name, entries)
    for name, mark in marks.items():
        before, rest = rest.split(mark)
        yield before
        yield from _written(long[name], encode)
    yield rest


def _written(entries: Any, encode: Callable[[object], bytes]) -> Iterator[bytes]:
    some_at_a_time: Iterator[Any] = slices(entries, _WRITTEN_AT_ONCE)
    if isinstance(entries, dict):
        keys = list(merge(*(sorted(some) for some in slices(list(entries)))))
        some_at_a_time = ({key: entries[key] for key in some} for some in slices(keys))
    text = b""
    for some in some_at_a_time:
        is_first, text = not text, encode(some)
        yield text[:-1] if is_first else b"," + text[1:-1]
    yield text[-1:]
