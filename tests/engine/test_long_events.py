"""What lets the gate go on beside a long event: knowing one ahead, and lists that are in shards."""

import pytest

from fundgate.engine.machine import Machine
from fundgate.engine.snapshot import pages
from fundgate.events import pieces
from fundgate.events.codec import decode, encode
from fundgate.portfolio import name_set
from tests.desk import TODAY, YESTERDAY, Desk, replayed, stock

FILL = {"fund": "F", "instrument": "S0", "side": "buy", "quantity": 1, "price": 10}


@pytest.fixture
def desk():
    desk = Desk()
    desk.define(*(stock(f"S{number}") for number in range(30)), price="10")
    desk.fund("huiquan-anying@1")
    desk.book({"S0": 1}, cash="1000000")
    return desk


def is_brief(desk, kind, **fields):
    event = decode(encode({"type": kind, "id": "x", "manager": "m"} | fields))
    assert type(event).__name__.lower() == kind
    return desk.machine.is_brief(event)


def test_only_the_trading_of_an_open_day_is_brief(desk):
    assert is_brief(desk, "order", **FILL) and is_brief(desk, "fill", **FILL)
    assert not is_brief(desk, "fill", **FILL, date=YESTERDAY)
    assert not is_brief(desk, "query", fund="F")
    desk.accept("day_close", date=TODAY)
    assert is_brief(desk, "order", **FILL) and not is_brief(desk, "fill", **FILL)


@pytest.mark.parametrize("legs", [100, 101])
def test_to_cancel_a_leg_is_brief_only_in_a_small_basket(desk, legs):
    desk.send("basket", orders=[{"id": f"leg{number}", **FILL} for number in range(legs)])
    assert is_brief(desk, "cancel", order="leg0") == (legs == 100)
    assert is_brief(desk, "amend", order="leg0", quantity=2) == (legs == 100)


def test_prices_are_brief_if_they_move_few_holdings(desk):
    quote = {"instrument": "S0", "price": 11}
    assert is_brief(desk, "prices", prices=[quote] * 1000)
    assert not is_brief(desk, "prices", prices=[quote] * 1001)
    assert not is_brief(desk, "prices", fx={"HKD": 1})


def test_long_lists_decide_and_are_stored_as_short_ones(desk, monkeypatch):
    codes = [f"S{number}" for number in range(30)]
    for fields in (
        {"members": codes[:20]},
        {"members": codes[5:25] * 2},
        {"add": codes[:3] * 2, "remove": codes[10:22]},
        {"remove": codes[:12], "effective": "2026-11-03"},
    ):
        desk.send("list", name="restricted", **fields)
        verdicts = [desk.what_if("buy", code, 1)["verdict"] for code in codes]
    assert verdicts.count("block") == 11
    desk.accept("day_open", date="2026-11-03")
    assert [desk.what_if("buy", code, 1)["verdict"] for code in codes].count("block") == 3

    short = replayed(desk.log)
    monkeypatch.setattr(name_set, "_SHARD_NAMES", 4)
    monkeypatch.setattr(pieces, "ENTRIES", 4)
    long, machine, kinds = [], Machine(), set()
    for line in desk.log:
        long += map(encode, machine.apply(line))
        if b'"list"' in line:
            machine.restore(snapshot := machine.snapshot("m"))
            kinds.update(type(page) for page, _ in pages.unpack(snapshot))
    assert long == short
    assert pages.Names in kinds
