"""The stored form: a line that names the format, then pages small enough to write between orders.

    page   its length and its CRC-32, four bytes each, and the zstd of one `Page` as JSON

A `Head` begins each manager's pages, and one `End` follows them all. These structs, and those in
them, are stored as they stand: a change to one is a new format.
"""

import datetime as dt
import re
import struct
import zlib
from collections.abc import Iterator, Sequence
from typing import Final, Literal

import cramjam
import msgspec
from msgspec import Struct

from fundgate.engine.state.approvals import Grant
from fundgate.engine.state.custody_records import CustodyRecords, OpenPayment
from fundgate.engine.state.open_breaches import BreachKey, BreachRecord
from fundgate.engine.state.open_duties import DutyRecord
from fundgate.engine.state.ticket import Draws
from fundgate.errors import SnapshotError
from fundgate.events import setup
from fundgate.events.instrument import Instrument
from fundgate.events.trading import Leg, Order
from fundgate.portfolio.actions import Applied, Terms
from fundgate.portfolio.market import Mark
from fundgate.portfolio.portfolio import Portfolio, Trade

FORMAT: Final = 2
FIRST_LINE: Final = b"fundgate snapshot %d\n" % FORMAT
PAGE_ENTRIES: Final = 256

_ANY_FIRST_LINE: Final = re.compile(rb"fundgate snapshot (\d{1,9})\n")
_PREFIX: Final = struct.Struct(">II")


class Page(Struct, tag_field="page", tag=str.lower):
    pass


class Head(Page):
    manager: str
    today: dt.date | None
    previous_day: dt.date | None
    is_open: bool
    halted: str | None
    holidays: dict[int, list[dt.date]]
    limit_sets: dict[str, str]
    fx: dict[str, int]
    payments: dict[str, OpenPayment]
    grants: list[Grant]
    breaches: list[BreachRecord]
    breaches_ever: int
    keys: dict[str, setup.OfficerKey]
    deployment: str | None = None
    bound_only: bool = False
    arriving: list[str] = []
    states_taken: int = 0
    duties_ever: int = 0
    first_day: dt.date | None = None
    fx_as_of: dict[str, int] = {}
    closing_rates: dict[dt.date, dict[str, int]] = {}
    cured: list[tuple[BreachKey, dt.date]] = []
    underlyings: dict[str, int] = {}


class Fund(Page):
    """The portfolio's trades follow, in pages of their own."""

    terms: setup.Fund
    portfolio: Portfolio
    told_ahead: list[tuple[str, dt.date]]
    custody: CustodyRecords


class Trades(Page):
    fund: str
    trades: dict[str, Trade]


class EarlierTrades(Page):
    fund: str
    trades: dict[str, Trade | None]


class Instruments(Page):
    """`closing` has each one's unit value at the last close, or 0."""

    instruments: list[Instrument]
    marks: list[Mark | None]
    closing: list[int] = []


class Actions(Page):
    waiting: list[Terms]
    applied: list[Applied]


class Names(Page):
    """A piece of a long field of the next `List`, in which that field is empty."""

    field: Literal["members", "add", "remove"]
    names: Sequence[str]


class List(Page):
    named: setup.NamedList
    is_scheduled: bool


class OpenOrder(Struct, array_like=True, gc=False):
    """It has a `leg` if it is of a basket, and otherwise an `order`."""

    order: Order | None
    leg: Leg | None
    basket: str | None
    maturity: dt.date | None
    quantity: int
    remainder: int
    unit: int
    draws: Draws | None


class Orders(Page):
    orders: list[OpenOrder]


class Blocked(Page):
    """It has the expired orders too. `is_earlier` if they are of the day before."""

    orders: list[Order]
    legs: list[Leg]
    is_earlier: bool = False


class Duties(Page):
    duties: list[DutyRecord]


class Seen(Page):
    entries: dict[str, bytes]


class Spent(Page):
    entries: dict[str, dt.date]


class End(Page):
    pass


as_json: Final = msgspec.json.Encoder().encode
_decode: Final = msgspec.json.Decoder(
    Head
    | Fund
    | Trades
    | EarlierTrades
    | Actions
    | Instruments
    | Names
    | List
    | Orders
    | Blocked
    | Duties
    | Seen
    | Spent
    | End
).decode


def pack(json: bytes) -> bytes:
    body = bytes(cramjam.zstd.compress(json, level=1))
    return _PREFIX.pack(len(body), zlib.crc32(body)) + body


def format_of(data: bytes) -> int:
    first = _ANY_FIRST_LINE.match(data)
    if first is None:
        raise SnapshotError("the bytes are not a snapshot")
    if not 1 <= int(first[1]) <= FORMAT:
        raise SnapshotError(
            f"the snapshot has format {int(first[1])}; this version reads up to {FORMAT}"
        )
    return int(first[1])


def json_of(stored: bytes) -> bytes:
    return bytes(cramjam.zstd.decompress(stored[_PREFIX.size :]))


def unpack(data: bytes) -> Iterator[tuple[Page, bytes]]:
    """Each page before the `End`, with its stored bytes."""
    format_of(data)
    start = data.index(b"\n") + 1
    while True:
        page, stored = _page_at(data, start)
        start += len(stored)
        if type(page) is End:
            break
        yield page, stored
    if start < len(data):
        raise SnapshotError("the snapshot is damaged: there are bytes after its end")


def _page_at(data: bytes, start: int) -> tuple[Page, bytes]:
    try:
        length, crc = _PREFIX.unpack_from(data, start)
        stored = data[start : start + _PREFIX.size + length]
        body = stored[_PREFIX.size :]
        if len(body) != length or zlib.crc32(body) != crc:
            raise ValueError("a page's checksum does not match")
        return _decode(cramjam.zstd.decompress(body)), stored
    except struct.error:
        raise SnapshotError("the snapshot is damaged: it ends early") from None
    except (ValueError, cramjam.DecompressionError) as error:
        raise SnapshotError(f"the snapshot is damaged: {error}") from None
