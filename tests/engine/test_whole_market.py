"""A large `prices` event is screened in floats, and must give the bytes that plain posting does."""

import datetime as dt
import json
from random import Random

import pytest

from fundgate.engine.machine import Machine
from fundgate.engine.sums.fund_sums import FundSums
from fundgate.events import codec, quote_table
from fundgate.events.codec import encode
from fundgate.load.house import House, Shape
from fundgate.load.market import BusyMarket
from fundgate.load.trading import Trading
from tests.desk import TREASURY, Desk, bond, of_type, replayed, stock
from tests.engine.test_work import lines_run

FILLERS = [stock(f"X{number}") for number in range(quote_table.MANY_QUOTES)]


def one_by_one(lines, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(quote_table, "MANY_QUOTES", 10**9)
        return replayed(lines)


def market(desk, *quotes, **fields):
    others = [{"instrument": each["code"], "price": "10"} for each in FILLERS]
    return desk.send("prices", prices=[*others, *quotes], **fields)


def quote(code, price, **fields):
    return {"instrument": code, "price": price, **fields}


@pytest.fixture
def desk():
    """With 9% in one issuer, it is at 10% exactly if that goes from 10 to 11."""
    desk = Desk()
    desk.define(*FILLERS, stock("S", price_limit="0.2"), bond("B"), TREASURY, price="10")
    desk.fund("huiquan-anying@1")
    desk.book({"S": 900_000, "GOV": 8_000_000}, cash="9100000")
    market(desk)
    return desk


def desk_holding(positions):
    desk = Desk()
    desk.define(*FILLERS, TREASURY, price="10")
    desk.fund("huiquan-anying@1")
    held = {each["code"]: 10 for each in FILLERS[:positions]}
    desk.book(held | {"GOV": 900_000}, cash="1000000")
    return desk


def wild_days(seed):
    house, chance = House("m", Shape(10, 30, 300, tight=True), seed), Random(seed)
    trading, day = Trading(house), dt.date(2026, 11, 2)
    busy = BusyMarket(house, trading)
    yield from house.setup()
    for step in range(24):
        for security in chance.sample(house.securities, 8):
            security.price_fen = max(1, security.price_fen * chance.choice([1, 3, 5, 16]) // 4)
        yield busy.snapshot()
        yield trading.price_change()
        for _ in range(chance.choice([0, 0, 5])):
            order = json.loads(trading.order()[1])
            yield from (encode(order), encode(order | {"type": "fill", "order": order["id"]}))
        members = [each.code for each in house.universe["stock"] if chance.random() < 0.9]
        yield chance.choice([busy.book, busy.rating_changes])()
        yield house.line("list", f"l{step}", name="index_members", members=members)
        if step % 4 == 3:
            yield house.line("query", f"q{step}", fund=chance.choice(list(house.sets)))
        if step % 8 == 7:
            day += dt.timedelta(chance.choice([1, 200]))
            yield house.line("day_open", f"d{step}", date=day)


@pytest.mark.parametrize("seed", range(2))
def test_wild_days_give_the_bytes_of_plain_posting_and_of_a_fresh_compile(seed, monkeypatch):
    lines = list(wild_days(seed))
    outputs, machine, afresh = replayed(lines), Machine(), []
    assert sum(b'"status":"opened"' in output for output in outputs) > 10
    assert outputs == one_by_one(lines, monkeypatch)
    for line in lines:
        if b'"type":"query"' in line:
            machine.restore(machine.snapshot("m"))
        afresh += map(encode, machine.apply(line))
    assert afresh == outputs


def test_a_price_on_the_bound_passes_and_the_least_step_past_it_is_a_breach(desk):
    assert market(desk, quote("S", "11")) == []
    (breach,) = market(desk, quote("S", "11.00000001"))
    assert (breach["limit"], breach["ratio"]) == ("issuer", "0.100001")


def test_a_single_price_counts_on_top_of_what_the_fund_is_behind_by(desk):
    assert market(desk, quote("S", "9")) == []
    assert market(desk, quote("S", "10.9")) == []
    assert [each["limit"] for each in desk.prices({"GOV": "9.8"})] == ["issuer"]


@pytest.mark.parametrize("prices", [["10.9"], ["7", "9", "10.9"], ["9", "10", "10.9"]])
def test_an_order_is_held_to_the_prices_that_its_fund_is_behind_by(desk, prices):
    market(desk, quote("S", "8", confirmed=True))
    desk.report()
    for price in prices:
        assert market(desk, quote("S", price)) == []
    assert desk.order("buy", "S", 7_432, price="10.9")["max_quantity"] == "7431"


def test_a_fill_is_blamed_at_the_prices_that_its_fund_is_behind_by(desk):
    desk.define(stock("SISTER", issuer="S"), price="10")
    assert market(desk, quote("S", "10.9")) == []
    (breach,) = of_type(desk.fill("buy", "SISTER", 10_000, "10"), "breach")
    assert (breach["limit"], breach["cause"]) == ("issuer", "active")


def asks_for(desk, kind, code, quantity, price):
    """The limits that an order or a basket of two halves comes near, or that a fill breaks."""
    trade = {"fund": "F", "instrument": code, "side": "buy", "quantity": quantity, "price": price}
    halves = [trade | {"id": name, "quantity": quantity // 2} for name in "ab"]
    outputs = desk.send(kind, **{"orders": halves} if kind == "basket" else trade)
    if kind == "fill":
        return [each["limit"] for each in of_type(outputs, "breach") if each["cause"] == "active"]
    return [each["limit"] for each in outputs[0]["findings"]]


@pytest.mark.parametrize("kind", ["order", "basket", "fill"])
@pytest.mark.parametrize(
    ("per", "code", "moved", "prices", "quantity"),
    [
        ("per = 'code'", "X0", "GOV", ["9.8", "9.6", "9.4"], 952_000),
        ("per = 'code'", "B", "B", ["10.4", "10.8", "11.2"], 497_142),
        ("", "X0", "B", ["10.4", "10.8", "11.2"], 556_800),
    ],
    ids=["the base falls", "a small group rises", "the measure rises"],
)
def test_drift_adds_up_so_that_no_step_past_a_bound_slips_by(
    kind, per, code, moved, prices, quantity
):
    level = "max" if kind == "fill" else "max = '99%'\nwarn"
    source = (
        "name = 'own'\nversion = 1\nextends = 'public-fund@1'\n[limit.own]\n"
        f"measure = 'company-securities'\nbase = 'nav'\n{level} = '10%'\n{per}"
    )

    def found(quantity):
        desk = Desk()
        desk.accept("limits", source=source)
        desk.define(*FILLERS, bond("B"), TREASURY, price="10")
        desk.fund("own@1")
        desk.book({"B": 400_000, "GOV": 8_000_000}, cash="16000000")
        for price in prices:
            assert market(desk, quote(moved, price)) == []
        return asks_for(desk, kind, code, quantity, price if code == moved else "10")

    assert (found(quantity), found(quantity + 2)) == ([], ["own"])


def test_an_order_and_a_fill_far_from_any_bound_leave_their_fund_behind(desk, monkeypatch):
    market(desk, quote("GOV", "10.01"))
    caught_up = []
    monkeypatch.setattr(FundSums, "catch_up", lambda *_: caught_up.append(True))
    assert desk.order("buy", "X0", 100, id="o")["verdict"] == "allow"
    assert desk.fill("buy", "X0", 100, "10", order="o") == [] == caught_up
    desk.what_if("buy", "X0", 100)
    assert caught_up


def test_nav_follows_a_holding_that_no_limit_counts():
    desk = Desk()
    desk.define(*FILLERS, stock("S"), price="10")
    desk.fund()
    desk.book({"S": 1_000}, cash="100000")
    market(desk, quote("S", "11"))
    desk.accept("day_open", date="2026-11-03")
    assert desk.report()["previous_nav"] == "111000.00"


def test_a_busy_market_gives_the_bytes_of_plain_posting(monkeypatch):
    house, chance = House("m", Shape(20, 20, 300, tight=True), 1), Random(1)
    lines, trading = list(house.setup()), Trading(house)
    busy = BusyMarket(house, trading)
    for _ in range(25):
        lines.append(busy.snapshot())
        for _ in range(chance.choice([0, 10, 80])):
            lines += [trading.order()[1], *trading.follow_ups()]
    assert replayed(lines) == one_by_one(lines, monkeypatch)


def test_the_work_of_an_order_and_its_fill_after_the_whole_market_does_not_grow_either():
    def work(positions):
        desk = desk_holding(positions)
        desk.order("buy", "GOV", 10)
        market(desk, quote("GOV", "10.01"))
        trade = {"fund": "F", "instrument": "GOV", "side": "buy", "quantity": 10, "price": 10}
        return lines_run(desk, "order", id="o", **trade) + lines_run(
            desk, "fill", id="f", order="o", **trade
        )

    assert 20 < work(200) <= work(20)


def test_a_manager_wide_limit_by_value_sees_funds_that_are_behind():
    desk = Desk()
    source = (
        'name = "wide"\nversion = 1\nextends = "public-fund@1"\n[limit.wide]\nacross = {}\n'
        'measure = "stocks"\nper = "code"\nmax = "2,000 yuan"\n'
    )
    desk.accept("limits", source=source)
    desk.define(*FILLERS, stock("S"), price="10")
    for fund in "FG":
        desk.fund("wide@1", fund=fund)
        desk.book({"S": 50}, fund=fund, cash="100000")
    assert market(desk, quote("S", "16")) == []
    assert desk.what_if("buy", "S", 1)["max_quantity"] == "25"
    assert market(desk, quote("S", "20")) == []
    assert [each["limit"] for each in market(desk, quote("S", "20.01"))] == ["wide"]


ODD_ENTRIES = [
    [quote("S", "0"), quote("B", 11)],
    [quote("S", "abc"), quote("B", None), quote("GOV", "1,5"), quote("X0", [1])],
    [quote("S", "1.1e1"), quote("B", "10.123456785")],
    [quote("B", "12345678.5"), quote("GOV", "010")],
    [quote("B", "9", accrued="1.5"), quote("GOV", "10", accrued=None), quote("S", 10, accrued=-1)],
    [quote("S", "14"), quote("S", "19"), quote("UNKNOWN", "1")],
    [quote("S", "14.00000001")],
    [quote("S", "100", confirmed=True), {"price": "1"}],
]


@pytest.mark.parametrize("entries", ODD_ENTRIES, ids=str)
def test_odd_entries_fare_as_in_a_small_event(desk, entries, monkeypatch):
    desk.fill("buy", "B", 100, "10")
    market(desk, *entries, as_of="2026-11-02T10:00:00")
    market(desk, quote("B", "7"), as_of="2026-11-02T09:59:59")
    desk.report()
    assert replayed(desk.log) == one_by_one(desk.log, monkeypatch)
    plainly, machine = [], Machine()
    for line in desk.log:
        plainly += map(encode, machine.apply_decoded(codec.decode(line), line))
    assert plainly == replayed(desk.log)


def test_a_repeat_is_known_however_its_numbers_are_spelt(desk):
    market(desk, quote("S", "10.5"), id="p")
    assert market(desk, quote("S", "1.050e1"), id="p") == []
    assert of_type(market(desk, quote("S", "10.6"), id="p"), "rejected")


def test_an_instrument_is_priced_once_it_is_known_though_the_snapshots_name_the_same(desk):
    market(desk, quote("NEW", "5"))
    desk.define(bond("NEW"))
    market(desk, quote("NEW", "5"))
    assert desk.what_if("buy", "NEW", 1)["verdict"] == "allow"


def test_a_snapshot_has_the_marks_of_its_own_moment(desk):
    market(desk, quote("S", "10.5"))
    with desk.machine.drafting() as pages:
        market(desk, quote("S", "9"))
        snapshot = b"".join(pages)
    desk.machine.restore(snapshot)
    assert desk.report()["nav"] == "98550000.00"


def test_the_work_of_the_whole_market_does_not_grow_with_the_positions():
    def work(positions):
        desk = desk_holding(positions)
        market(desk)
        quotes = [quote(each["code"], "10.01") for each in FILLERS]
        return lines_run(desk, "prices", id="tick", prices=quotes)

    assert 20 < work(200) <= work(20)


def test_an_instrument_that_has_matured_goes_once_nobody_holds_it():
    desk = Desk()
    desk.define(*(bond(code, maturity="2026-11-03") for code in ("HELD", "GONE")), price="100")
    desk.fund()
    desk.book({"HELD": 10}, cash="10000")
    desk.accept("day_open", date="2026-12-01")
    assert desk.what_if("buy", "GONE", 1)["verdict"] == "allow"
    desk.accept("day_open", date="2026-12-02")
    assert "unknown" in desk.what_if("buy", "GONE", 1)["findings"][0]["message"]
    desk.define(bond("NEW"), price="50")
    assert desk.what_if("buy", "NEW", 1)["max_quantity"] == "200"
    assert desk.report()["nav"] == "11000.00"
