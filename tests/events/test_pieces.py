"""A long array is read and written in pieces, which must change nothing."""

import datetime as dt
import json
from decimal import Decimal
from random import Random

import msgspec
import pytest

from fundgate.events import codec, pieces
from fundgate.events.codec import Unreadable, decode
from fundgate.events.large_events import decode_for_engine
from fundgate.events.quote_table import PriceTable, as_table
from fundgate.events.setup import Calendar, Fund, NamedList, Prices
from fundgate.events.trading import Order

NUMBERS = [
    *('"12.5"', "12.5", "7", '"1e2"', '"010"', '" 1"', '"1_0"', '"0"', '"-0"', '"-1"', '"1e-12"'),
    *('"0.000000005"', '"0.000000015"', '"1.000000004999999999999"', '"9999999.99999999"'),
    *('"."', '"1."', '".5"', '"1.2.3"', '"0.00000001"', '"00000001"', '"1:"', '"1/"'),
    *('"nan"', '"inf"', '"1e400"', '"null"', "null", "true", '""', "[1]", '"\\u0031"'),
]
ODD_CODES = ["", "Y" * 256, "Y" * 257, "\\u0041", "\t", "\x7f", "},{", '\\"']
ODD_FIELDS = [
    *(f'"price":{number}' for number in NUMBERS),
    *(f'"price":"3","accrued":{number}' for number in NUMBERS),
    *(f'"price":"3","confirmed":{flag}' for flag in ("true", "false", "null", "1", '"true"')),
    '"price":"3","accrued":"0e99999999999999999999999"',
    '"price":"3","note":"},{"',
    '"price":"3","note":[{"a":1},{"a":2}]',
    '"price":"3","note":' + "[" * 70 + "]" * 70,
    '"price":"3","instrument":""',
    '"price":"3","instrument":"浦发"',
    '"price":"10000000"',
    '"note":1',
    '"price":"3","price":"4"',
    '"accrued":"3","price":"4"',
    '"accrued":"3"',
    '"price":"3","accrued":"1","accrued":"2"',
    '"prize":"3"',
    '"price":"3"},{"price":"3"',
    '"price":"3"},{"instrument":"Y"',
    '"price":"3"},"Y",{"instrument":"Y","price":"3"',
    *(f'"price":"3"}},{{"instrument":"{code}","price":"3"' for code in ODD_CODES),
]
ODD_HEADS = ['"what_if":true,', '"prices":7,', '"fx":{"HKD":0},', '"fx":{"HKD":1},', '"as_of":1,']


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(pieces, "_BYTES", 100)
    monkeypatch.setattr(pieces, "ENTRIES", 7)


def prices(fields, head="", comma=",", last='"price":"2"'):
    fields = [*['"price":"1.5"'] * 120, *fields, *[last] * 120]
    entries = comma.join(f'{{"instrument":"X{n}",{each}}}' for n, each in enumerate(fields))
    return f'{{"type":"prices","id":"p","manager":"m",{head}"prices":[{entries}]}}'.encode()


def meaning(record):
    if isinstance(record, Unreadable):
        return record.reason, record.bad_entries, record.remainder and meaning(record.remainder)
    event = as_table(record) if type(record) is Prices else record
    return codec.encode(event), type(event) is PriceTable and event.table.content()


@pytest.mark.parametrize("spelling", [{}, {"comma": " ,\n", "last": '"price":2'}], ids=str)
@pytest.mark.parametrize("odd", ODD_FIELDS)
def test_an_odd_quote_means_what_it_does_in_one_piece(odd, spelling):
    raw = prices([odd, '"price":"4","accrued":"0.5"'], **spelling)
    assert meaning(decode_for_engine(raw)) == meaning(decode(raw))


@pytest.mark.parametrize("head", ODD_HEADS)
def test_so_does_an_odd_envelope(head):
    assert meaning(decode_for_engine(raw := prices([], head))) == meaning(decode(raw))


def test_bad_quotes_do_not_cost_the_rest_their_table():
    record = decode_for_engine(prices(['"price":"--"', '"price":null', '"price":"010"']))
    assert type(record.remainder) is PriceTable
    assert [fault[:4] for fault in record.bad_entries] == ["X120", "X121"]


def test_floats_lose_no_place():
    chance = Random(1)
    digits = [str(chance.randrange(10**11, 10 ** chance.randint(12, 18))) for _ in range(3000)]
    raw = prices(
        [f'"price":"{each[:-11]}.{each[-11:][: 8 + n % 4]}"' for n, each in enumerate(digits)]
    )
    assert type(event := decode_for_engine(raw)) is PriceTable
    assert meaning(event) == meaning(decode(raw))


@pytest.mark.parametrize("seed", range(4))
def test_damage_anywhere_is_told_as_in_one_piece(seed):
    chance = Random(seed)
    names = {"type": "list", "id": "l", "manager": "m", "name": "x", "add": ['a",', "名"] * 600}
    for whole in (prices([]), json.dumps(names, ensure_ascii=False).encode()):
        for _ in range(60):
            at, junk = chance.randrange(len(whole)), chance.choice(b'"{}[],:\\0 \xff')
            raw = whole[:at] + bytes([junk]) + whole[at + chance.randrange(2) :]
            assert meaning(decode_for_engine(raw)) == meaning(decode(raw)), raw[
                max(0, at - 30) : at + 30
            ]


NAMES = tuple(str(number * 7919 % 2000) for number in range(2000))
DAY = dt.date(2026, 1, 5)
ENVELOPE = {"id": "l", "manager": "m"}
ORDER = {"fund": "F", "instrument": "R", "side": "lend", "quantity": Decimal(1)}
LONG_EVENTS = [
    NamedList(**ENVELOPE, name="x", members=NAMES, terms=dict.fromkeys(NAMES, ("a", "b"))),
    NamedList(**ENVELOPE, name="x", add=NAMES, remove=tuple(f"-{name}" for name in NAMES)),
    Order(**ENVELOPE, **ORDER, collateral=NAMES),
    Calendar(**ENVELOPE, year=2026, holidays=(DAY,) * 500),
    Fund(**ENVELOPE, fund="F", limits=(), effective=DAY, open_periods=((DAY, DAY),) * 500),
]


@pytest.mark.parametrize("event", LONG_EVENTS, ids=lambda event: type(event).__name__)
def test_long_lists_are_read_and_written_as_in_one_piece(event, monkeypatch):
    canonical = msgspec.json.Encoder(order="deterministic").encode
    assert b"".join(pieces.encoded(event, canonical)) == canonical(event)
    lengths, decode_event = [], codec._decode_event
    monkeypatch.setattr(codec, "_decode_event", lambda r: lengths.append(len(r)) or decode_event(r))
    assert codec.encode(decode_for_engine(codec.encode(event))) == codec.encode(event)
    assert max(lengths) < 200


@pytest.mark.parametrize(
    "fields",
    [
        {"add": NAMES, "remove": NAMES},
        {"members": NAMES, "add": NAMES},
        {"members": (*NAMES, "")},
        {"members": dict.fromkeys(NAMES, ())},
        {"members": NAMES, "terms": NAMES},
        {"members": NAMES, "terms": dict.fromkeys(NAMES, ('],"',))},
        {"members": NAMES, "collateral": NAMES},
        {"note": {"members": NAMES}, "members": NAMES},
        {"members": ",".join(NAMES)},
    ],
    ids=lambda fields: "-".join(fields),
)
def test_an_odd_long_list_means_what_it_does_in_one_piece(fields):
    raw = codec.encode({"type": "list", **ENVELOPE, "name": "x", **fields})
    assert meaning(decode_for_engine(raw)) == meaning(decode(raw))
