"""Reads a whole market's prices, or any event's long lists of names or dates, in pieces.

The entries of other long events run Python as they are read, and so let other threads in already.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any, Final

import msgspec

from fundgate.events import codec, pieces, quote_table, setup
from fundgate.events.codec import MAX_EVENT_BYTES, Unreadable, bad_entries_reason, decode
from fundgate.events.envelope import Event
from fundgate.events.quote_table import PriceTable

_SMALLEST_BYTES: Final = 4096
_IN_PIECES: Final = frozenset(
    {
        "prices",
        "members",
        "add",
        "remove",
        "terms",
        "collateral",
        "tags",
        "open_periods",
        "holidays",
    }
)


def decode_for_engine(raw: bytes) -> Event | Unreadable:
    """As `decode`, but a large `prices` event comes as a `PriceTable`, which is far quicker."""
    if _SMALLEST_BYTES < len(raw) <= MAX_EVENT_BYTES:
        # Whatever is amiss is left for `decode` to name.
        with suppress(ValueError, OverflowError, RecursionError, msgspec.DecodeError):
            if (event := _decode_in_pieces(raw)) is not None:
                return event
    return decode(raw)


def _decode_in_pieces(raw: bytes) -> Event | Unreadable | None:
    long = {
        name: memoryview(value)
        for name, value in codec.decode_fields(raw).items()
        if name in _IN_PIECES and len(value) >= _SMALLEST_BYTES
    }
    rest = pieces.without(raw, [*long.values()]) if long else None
    envelope = decode(rest) if rest else None
    if not isinstance(envelope, Event):
        return None
    if any(getattr(envelope, name, None) not in ((), {}) for name in long):
        return None
    if type(envelope) is setup.Prices:
        return _with_table(envelope, long["prices"], raw)
    whole = {name: _read(type(envelope), name, value) for name, value in long.items()}
    return type(envelope)(**msgspec.structs.asdict(envelope) | whole)


def _read(kind: type[Event], name: str, value: memoryview) -> object:
    parts = (_decoder(kind, name)(piece) for piece in pieces.cut(value))
    if value[0] == ord("{"):
        return {key: entry for part in parts for key, entry in part.items()}
    return tuple(entry for part in parts for entry in part)


@cache
def _decoder(kind: type[Event], name: str) -> Callable[[bytes], Any]:
    shape = next(field.type for field in msgspec.structs.fields(kind) if field.name == name)
    return msgspec.json.Decoder(shape).decode


def _with_table(
    envelope: setup.Prices, array: memoryview, raw: bytes
) -> PriceTable | Unreadable | None:
    faults: list[str] = []
    table, is_flat = quote_table.read_table(array, partial(codec.read_entry, "prices", faults))
    if len(table) < quote_table.MANY_QUOTES or (not is_flat and codec.too_deep(raw)):
        return None
    event = PriceTable.of(envelope, table)
    if not faults:
        return event
    reason, bad = bad_entries_reason("prices", faults), tuple(faults)
    return Unreadable(
        reason=reason,
        type="prices",
        id=event.id,
        manager=event.manager,
        remainder=event,
        bad_entries=bad,
    )
