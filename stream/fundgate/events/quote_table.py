"""A large `prices` event as columns, which is how the whole market can be read in a moment.

Nothing is lost by it. Below 10^7, a float times 10^8 is within a fifth of a unit of the number that
was written. So one that comes within a quarter of a whole unit is that unit, at eight places. Any
other entry is read again, as a decimal.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import compress
from typing import Final

import msgspec
import numpy as np
from numpy.typing import NDArray

from fundgate.events import pieces
from fundgate.events.envelope import Name, Record
from fundgate.events.numbers import ONE, PLACES, fixed
from fundgate.events.setup import Prices, Quote

MANY_QUOTES = 200
NOT_STATED: Final = -1

_LIMIT: Final = 10**7
_UNSURE: Final = -2
_ABSENT: Final = msgspec.Raw(b"null")
_TRUE: Final = msgspec.Raw(b"true")
_FLAGS: Final = (_TRUE, msgspec.Raw(b"false"))

ReadExactly = Callable[[int, msgspec.Raw], Quote | None]
"""Takes an entry and its place in the event. It gives None for a bad one."""


@dataclass(frozen=True, eq=False)
class QuoteTable:
    """Numbers are scaled by ONE."""

    codes: list[str]
    prices: NDArray[np.int64]
    accrued: NDArray[np.int64]
    confirmed: NDArray[np.bool_]

    def quote(self, row: int) -> Quote:
        price, accrued = (Decimal(f"{each[row]}e-{PLACES}") for each in (self.prices, self.accrued))
        return Quote(
            instrument=self.codes[row],
            price=price,
            accrued=None if accrued < 0 else accrued,
            confirmed=bool(self.confirmed[row]),
        )

    @cached_property
    def packed_codes(self) -> bytes:
        return b"".join([msgspec.msgpack.encode(some) for some in pieces.slices(self.codes)])

    def content(self) -> bytes:
        """The same for equal quotes, however their numbers were spelt."""
        numbers = (each.astype("<i8", copy=False).tobytes() for each in (self.prices, self.accrued))
        return b"".join((self.packed_codes, *numbers, self.confirmed.tobytes()))


class PriceTable(Prices, kw_only=True, tag="prices", dict=True, gc=True):
    """A `prices` event whose entries are in `table`, and no longer in `prices`."""

    @property
    def table(self) -> QuoteTable:
        table: QuoteTable = self.__dict__["table"]
        return table

    @classmethod
    def of(cls, event: Prices, table: QuoteTable) -> "PriceTable":
        whole = cls(**msgspec.structs.asdict(event) | {"prices": ()})
        whole.__dict__["table"] = table
        return whole


def as_table(event: Prices) -> Prices:
    """The event as it is, unless it has many entries and each fits a table."""
    quotes = event.prices or ()
    if len(quotes) < MANY_QUOTES or any(max(q.price, q.accrued or 0) >= _LIMIT for q in quotes):
        return event
    table = QuoteTable(
        [quote.instrument for quote in quotes],
        np.array([fixed(quote.price) for quote in quotes], np.int64),
        np.array([NOT_STATED if q.accrued is None else fixed(q.accrued) for q in quotes], np.int64),
        np.array([quote.confirmed for quote in quotes], np.bool_),
    )
    return PriceTable.of(event, table)


class _FloatQuote(Record, kw_only=True):
    """Read laxly, so the fields whose spelling matters stay as they were written."""

    instrument: Name
    price: float | None = None
    accrued: msgspec.Raw = _ABSENT
    confirmed: msgspec.Raw = _ABSENT


_UNREAD: Final = _FloatQuote(instrument="-")
_decode_quotes: Final = msgspec.json.Decoder(list[_FloatQuote], strict=False).decode
_decode_quote: Final = msgspec.json.Decoder(_FloatQuote, strict=False).decode
_decode_floats: Final = msgspec.json.Decoder(list[float], strict=False).decode
_decode_entries: Final = msgspec.json.Decoder(list[msgspec.Raw]).decode


def read_table(array: bytes, read_exactly: ReadExactly) -> tuple[QuoteTable, int]:
    """The good entries of a JSON array, and the count of all. `OverflowError` if one is large."""
    tables, count = [], 0
    for piece in pieces.cut(array):
        table, entries = _read_piece(piece, count, read_exactly)
        tables.append(table)
        count += entries
    codes: list[str] = []
    for table in tables:
        codes += table.codes
    numbers = zip(*((each.prices, each.accrued, each.confirmed) for each in tables), strict=True)
    return QuoteTable(codes, *map(np.concatenate, numbers)), count


def _read_piece(piece: bytes, first: int, read_exactly: ReadExactly) -> tuple[QuoteTable, int]:
    try:
        quotes = _decode_quotes(piece)
    except msgspec.ValidationError:
        quotes = [_read_laxly(entry) for entry in _decode_entries(piece)]
    codes, prices = [each.instrument for each in quotes], _scaled([each.price for each in quotes])
    accrued, confirmed = np.full(len(quotes), NOT_STATED), np.zeros(len(quotes), np.bool_)
    # The two are the same object only if both are absent.
    if more := [each for each in quotes if each.accrued is not each.confirmed]:
        rows = [row for row, each in enumerate(quotes) if each.accrued is not each.confirmed]
        accrued[rows], confirmed[rows] = _accrued(more), [each.confirmed == _TRUE for each in more]
    is_good = (prices > 0) & (accrued != _UNSURE)
    if is_good.all():
        return QuoteTable(codes, prices, accrued, confirmed), len(quotes)
    entries = _decode_entries(piece)
    for row in np.flatnonzero(~is_good).tolist():
        if quote := read_exactly(first + row, entries[row]):
            if max(quote.price, quote.accrued or 0) >= _LIMIT:
                raise OverflowError
            codes[row], prices[row], is_good[row] = quote.instrument, fixed(quote.price), True
            accrued[row] = NOT_STATED if quote.accrued is None else fixed(quote.accrued)
            confirmed[row] = quote.confirmed
    columns = (each[is_good] for each in (prices, accrued, confirmed))
    return QuoteTable([*compress(codes, is_good.tolist())], *columns), len(quotes)


def _read_laxly(entry: msgspec.Raw) -> _FloatQuote:
    try:
        return _decode_quote(entry)
    except msgspec.ValidationError:
        return _UNREAD


def _accrued(quotes: list[_FloatQuote]) -> NDArray[np.int64]:
    """An entry whose `confirmed` is neither true nor false is unsure too."""
    stated = np.array([each.accrued != _ABSENT for each in quotes])
    accrued = np.full(len(quotes), NOT_STATED)
    written = b",".join([each.accrued for each in compress(quotes, stated.tolist())])
    try:
        accrued[stated] = _scaled(_decode_floats(b"[%b]" % written))
    except msgspec.ValidationError:
        accrued[stated] = _UNSURE
    if written.translate(None, b'0123456789.,"'):
        # An exponent that no decimal can hold reads as a float of zero.
        accrued[accrued == 0] = _UNSURE
    accrued[[q.confirmed is not _ABSENT and q.confirmed not in _FLAGS for q in quotes]] = _UNSURE
    return accrued


def _scaled(floats: Sequence[float | None]) -> NDArray[np.int64]:
    with np.errstate(all="ignore"):
        units = np.array(floats, np.float64) * ONE
        whole = np.rint(units)
        is_sure = (abs(units - whole) <= 0.25) & (units >= 0) & (whole < _LIMIT * ONE)
    return np.where(is_sure, whole, _UNSURE).astype(np.int64)
