"""Reads and writes long JSON arrays a piece at a time.

Python runs one thread at a time, and cannot leave one call of the codec. So a single call on an
event of 16 MiB would hold up every other partition for as long as it takes.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Final

import msgspec

from fundgate.events.envelope import Event

ENTRIES: Final = 4096
# A piece also fits the processor's cache.
_BYTES: Final = 64 * 1024
_HEAD_BYTES: Final = 1024
_OF_OBJECTS: Final = re.compile(rb"\[\s*\{")
_BETWEEN_OBJECTS: Final = re.compile(rb"\}\s*(,)\s*\{")
_BETWEEN_STRINGS: Final = re.compile(rb'"\s*(,)\s*"')


def without(raw: bytes, array: bytes) -> bytes | None:
    """The record with this array of its own left empty. None if that is not easily found."""
    start = raw.index(array[:_HEAD_BYTES])
    if not (array.startswith(b"[") and raw.startswith(array, start)):
        return None
    return b"[]".join((raw[:start], raw[start + len(array) :]))


def cut(array: bytes) -> Iterator[bytes]:
    """A cut inside an entry leaves a piece that is no JSON, so it cannot go unnoticed."""
    between = _BETWEEN_OBJECTS if _OF_OBJECTS.match(array) else _BETWEEN_STRINGS
    start = 1
    while found := between.search(array, start + _BYTES):
        yield b"[%b]" % array[start : found.start(1)]
        start = found.end(1)
    yield b"[" + array[start:]


def slices(entries: Sequence[Any]) -> Iterator[Sequence[Any]]:
    return (entries[start : start + ENTRIES] for start in range(0, len(entries), ENTRIES))


def encoded(event: Event, encode: Callable[[object], bytes]) -> bytes:
    """The same bytes as `encode` gives."""
    fields = msgspec.structs.asdict(event).items()
    long = {k: v for k, v in fields if isinstance(v, tuple | list) and len(v) > ENTRIES}
    try:
        for name, entries in long.items():
            written = b",".join([encode(some)[1:-1] for some in slices(entries)])
            setattr(event, name, msgspec.Raw(b"[%b]" % written))
        return encode(event)
    finally:
        for name, entries in long.items():
            setattr(event, name, entries)
