"""Reads a whole market's prices, or a long list, in pieces.

The entries of other long events run Python as they are read, and so let other threads in already.
"""

from contextlib import suppress
from functools import partial
from typing import Final

import msgspec

from fundgate.events import codec, pieces, quote_table, setup
from fundgate.events.codec import MAX_EVENT_BYTES, Unreadable, bad_entries_reason, decode
from fundgate.events.envelope import Event, Name
from fundgate.events.quote_table import PriceTable

_SMALLEST_BYTES: Final = 4096
_NAME_LISTS: Final = ("members", "add", "remove")
_decode_names: Final = msgspec.json.Decoder(list[Name]).decode


def decode_for_engine(raw: bytes) -> Event | Unreadable:
    """As `decode`, but a large `prices` event comes as a `PriceTable`, which is far quicker."""
    if _SMALLEST_BYTES < len(raw) <= MAX_EVENT_BYTES:
        # Whatever is amiss is left for `decode` to name.
        with suppress(ValueError, OverflowError, RecursionError, msgspec.DecodeError):
            if (event := _decode_in_pieces(raw)) is not None:
                return event
    return decode(raw)


def _decode_in_pieces(raw: bytes) -> Event | Unreadable | None:
    fields = codec.decode_fields(raw)
    name = max(("prices", *_NAME_LISTS), key=lambda name: len(fields.get(name, b"")))
    if len(array := bytes(fields.get(name, b""))) < _SMALLEST_BYTES:
        return None
    envelope = (rest := pieces.without(raw, array)) and decode(rest)
    if getattr(envelope, name, None) != ():
        return None
    if type(envelope) is setup.Prices:
        return _with_table(envelope, array, raw)
    if type(envelope) is not setup.NamedList:
        return None
    names: list[str] = []
    for piece in pieces.cut(array):
        names += _decode_names(piece)
    return setup.NamedList(**msgspec.structs.asdict(envelope) | {name: tuple(names)})


def _with_table(envelope: setup.Prices, array: bytes, raw: bytes) -> PriceTable | Unreadable | None:
    if not array.isascii():
        array.decode()
    faults: list[str] = []
    table, count = quote_table.read_table(array, partial(codec.read_entry, "prices", faults))
    is_flat = not faults and array.find(b"[", 1) < 0 and array.count(b"{") == count
    if len(table.codes) < quote_table.MANY_QUOTES or (not is_flat and codec.too_deep(raw)):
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
