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
from math import nan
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
    """Numbers are scaled by ONE. The codes stay JSON arrays, as they are seldom needed singly."""

    written_codes: list[bytes]
    prices: NDArray[np.int64]
    accrued: NDArray[np.int64]
    confirmed: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.prices)

    @cached_property
    def codes(self) -> list[str]:
        codes: list[str] = []
        for some in self.written_codes:
            codes += _decode_codes(some)
        return codes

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
        return b",".join([some[1:-1] for some in self.written_codes if some != b"[]"])

    def content(self) -> bytes:
        """The same for equal quotes, however their numbers were spelt."""
        rows = np.flatnonzero((self.accrued != NOT_STATED) | self.confirmed)
        numbers = (self.prices, rows, self.accrued[rows], self.confirmed[rows])
        columns = (each.astype("<i8", copy=False).tobytes() for each in numbers)
        return b"".join((self.packed_codes, *columns))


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
        [_encode([quote.instrument for quote in some]) for some in pieces.slices(quotes)],
        np.array([fixed(quote.price) for quote in quotes], np.int64),
        np.array([NOT_STATED if q.accrued is None else fixed(q.accrued) for q in quotes], np.int64),
        np.array([quote.confirmed for quote in quotes], np.bool_),
    )
    return PriceTable.of(event, table)


class _BareQuote(Record, kw_only=True, forbid_unknown_fields=True):
    """Most quotes say no more, and are read the quickest."""

    instrument: Name
    price: float


class _FloatQuote(Record, kw_only=True):
    """Read laxly, so the fields whose spelling matters stay as they were written."""

    instrument: Name
    price: float = nan
    accrued: msgspec.Raw = _ABSENT
    confirmed: msgspec.Raw = _ABSENT


_UNREAD: Final = _FloatQuote(instrument="-")
_encode: Final = msgspec.json.Encoder().encode
_decode_codes: Final = msgspec.json.Decoder(list[str]).decode
_decode_bare: Final = msgspec.json.Decoder(list[_BareQuote], strict=False).decode
_decode_quotes: Final = msgspec.json.Decoder(list[_FloatQuote], strict=False).decode
_decode_quote: Final = msgspec.json.Decoder(_FloatQuote, strict=False).decode
_decode_floats: Final = msgspec.json.Decoder(list[float], strict=False).decode
_decode_entries: Final = msgspec.json.Decoder(list[msgspec.Raw]).decode


def read_table(array: memoryview, read_exactly: ReadExactly) -> tuple[QuoteTable, bool]:
    """The good entries of a JSON array, and whether nothing is nested in any.

    It raises `OverflowError` if one is too large for a table.
    """
    tables, count, is_flat = [], 0, True
    for piece in pieces.cut(array):
        quotes: Sequence[_BareQuote | _FloatQuote]
        try:
            quotes, more = _decode_bare(piece), {}
        except msgspec.ValidationError:
            quotes = rich = _read_rich(piece)
            # The two are the same object only if both are absent.
            more = {row: q for row, q in enumerate(rich) if q.accrued is not q.confirmed}
            is_flat &= piece.find(b"[", 1) < 0 and piece.count(b"{") == len(rich)
        tables.append(_table_of(piece, quotes, more, count, read_exactly))
        count += len(quotes)
    numbers = zip(*((each.prices, each.accrued, each.confirmed) for each in tables), strict=True)
    codes = [some for table in tables for some in table.written_codes]
    whole = QuoteTable(codes, *map(np.concatenate, numbers))
    return whole, is_flat and len(whole) == count


def _read_rich(piece: bytes) -> list[_FloatQuote]:
    # A field that is skipped may hold anything, yet must be UTF-8.
    piece.decode()
    try:
        return _decode_quotes(piece)
    except msgspec.ValidationError:
        return [_read_laxly(entry) for entry in _decode_entries(piece)]


def _table_of(
    piece: bytes,
    quotes: Sequence[_BareQuote | _FloatQuote],
    more: dict[int, _FloatQuote],
    first: int,
    read_exactly: ReadExactly,
) -> QuoteTable:
    """`more` has the rows that state more than a price."""
    codes, prices = [each.instrument for each in quotes], _scaled([each.price for each in quotes])
    accrued, confirmed = np.full(len(quotes), NOT_STATED), np.zeros(len(quotes), np.bool_)
    if more:
        accrued[[*more]] = _accrued([*more.values()])
        confirmed[[*more]] = [each.confirmed == _TRUE for each in more.values()]
    is_good = (prices > 0) & (accrued != _UNSURE)
    if is_good.all():
        return QuoteTable([_encode(codes)], prices, accrued, confirmed)
    entries = _decode_entries(piece)
    for row in np.flatnonzero(~is_good).tolist():
        if quote := read_exactly(first + row, entries[row]):
            if max(quote.price, quote.accrued or 0) >= _LIMIT:
                raise OverflowError
            codes[row], prices[row], is_good[row] = quote.instrument, fixed(quote.price), True
            accrued[row] = NOT_STATED if quote.accrued is None else fixed(quote.accrued)
            confirmed[row] = quote.confirmed
    columns = (each[is_good] for each in (prices, accrued, confirmed))
    return QuoteTable([_encode([*compress(codes, is_good.tolist())])], *columns)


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


def _scaled(floats: Sequence[float]) -> NDArray[np.int64]:
    with np.errstate(all="ignore"):
        units = np.fromiter(floats, np.float64, len(floats)) * ONE
        whole = np.rint(units)
        is_sure = (abs(units - whole) <= 0.25) & (units >= 0) & (whole < _LIMIT * ONE)
    return np.where(is_sure, whole, _UNSURE).astype(np.int64)
