"""A whole market's prices are not posted to a group that is far below its cap, nor screened."""

from random import Random

import pytest

from fundgate.engine.machine import Machine
from fundgate.events.codec import encode
from tests.desk import TREASURY, Desk, bond, of_type, replayed, stock
from tests.engine.test_whole_market import FILLERS, market, one_by_one, quote

SOURCE = """
name = "groups"
version = 1
[selection.shares]
kind = "stock"
[selection.debts]
kind = "corporate"
[selection.listed]
code.on_list = "chosen"
[limit.issuer]
measure = "shares + debts"
per = "issuer"
base = "nav"
max = "10%"
[limit.net]
measure = "shares - debts"
per = "issuer"
base = "nav"
max = "4%"
[limit.units]
measure = "shares"
count = "units"
per = "issuer"
max = "20,000 units"
[limit.chosen]
measure = "shares"
base = "listed"
max = "100%"
[limit.idle]
measure = "debts"
base = "debts"
max = "50%"
[limit.house]
measure = "debts"
per = "issuer"
across = {}
max = "100,000,000 yuan"
[limit.cash-cap]
measure = "settled-cash"
base = "total-assets - shares"
max = "90%"
"""


def desk_with(held, *limits, chosen=("GOV",)):
    """Its NAV is 1,000,000, and every price is 10."""
    desk, tables = Desk(), SOURCE.split("[limit.")
    source = "[limit.".join([tables[0], *(t for t in tables[1:] if t.startswith(limits))])
    desk.accept("limits", source=source)
    desk.accept("list", name="chosen", members=chosen)
    sisters = [stock("S"), stock("T", issuer="S"), bond("B", issuer="S"), stock("U"), bond("V")]
    desk.define(*FILLERS, *sisters, TREASURY, price="10")
    desk.fund("groups@1")
    desk.book(held, cash=1_000_000 - 10 * sum(held.values()))
    assert market(desk) == []
    return desk


def first_breach(desk, code, prices):
    return next((p for p in prices if of_type(market(desk, quote(code, p)), "breach")), None)


@pytest.mark.parametrize("step", [1, 7, 50])
def test_a_small_group_is_seen_to_cross_its_cap_in_steps_of_any_size(step):
    # At 110 it is 110,000 of 1,100,000.
    desk, prices = desk_with({"S": 1_000}, "issuer"), range(10, 200, step)
    assert first_breach(desk, "S", prices) == min(p for p in prices if p > 110)


def test_a_rise_counts_from_the_lowest_price_that_a_group_may_be_posted_at():
    desk = desk_with({"S": 1}, "issuer")
    market(desk, quote("S", "4"))
    desk.fill("buy", "S", 11_999, "4")
    assert first_breach(desk, "S", ["4.9", "6", "7.4", "8.8", "8.9", "10"]) == "8.9"


def test_a_rise_counts_from_a_single_price_too():
    desk = desk_with({"S": 12_000}, "chosen", chosen=("S",))
    desk.prices({"S": "4"})
    desk.accept(
        "limits", source=SOURCE.split("[limit.net")[0].replace("version = 1", "version = 2")
    )
    desk.fund("groups@2")
    assert first_breach(desk, "S", ["4.9", "6", "7.4", "8.1", "8.2", "10"]) == "8.2"


def test_a_group_is_watched_if_one_member_hides_another():
    desk = desk_with({"S": 30_000, "B": 29_900}, "net")
    assert first_breach(desk, "S", ["11", "11.3", "11.4", "12"]) == "11.4"


def test_a_group_counted_in_units_is_watched_from_its_first_fill():
    desk = desk_with({"S": 1}, "units")
    assert not of_type(desk.fill("buy", "T", 19_999, "10"), "breach")
    desk.accept("day_open", date="2026-11-03")
    outputs = desk.send("action", instrument="S", ex_date="2026-11-03", ratio="2")
    assert [each["limit"] for each in of_type(outputs, "breach")] == ["units"]


def test_a_small_group_is_seen_to_cross_its_cap_as_the_rest_of_the_fund_falls():
    desk = desk_with({"S": 3_000, "GOV": 90_000}, "issuer")
    # At 2.23 NAV is 300,700.
    assert first_breach(desk, "GOV", ["5", "2.23", "2.22"]) == "2.22"


def test_a_holding_that_leaves_a_base_takes_its_value_at_the_mark_with_it():
    desk = desk_with({"S": 10_000, "GOV": 9_500, "V": 5_000}, "chosen", chosen=("GOV", "V"))
    desk.prices({"V": "8.1"})
    assert market(desk, quote("V", "10")) == []
    outputs = desk.send("list", name="chosen", members=["GOV"])
    assert [each["limit"] for each in of_type(outputs, "breach")] == ["chosen"]


def test_a_fund_catches_up_exactly_with_a_price_that_is_a_fraction():
    desk = desk_with({"S": 1_000, "U": 9_999}, "issuer")
    desk.accept("day_open", date="2026-11-03")
    desk.accept("action", instrument="S", ex_date="2026-11-03", ratio="3")
    market(desk)
    assert desk.order("buy", "U", 1, price="10")["verdict"] == "warn"


@pytest.mark.parametrize("in_a_snapshot", [False, True])
def test_each_fund_hears_that_what_was_worthless_has_a_price(in_a_snapshot):
    desk = desk_with({}, "idle", "house")
    desk.accept("day_open", date="2026-11-03")
    desk.fund("groups@1", fund="G")
    line = {"instrument": "B", "quantity": 1_000, "price": 0}
    for fund in "FG":
        desk.accept("book", fund=fund, date="2026-11-02", balances={"cash": 1}, positions=[line])
    market(desk)
    outputs = market(desk, quote("B", "30")) if in_a_snapshot else desk.prices({"B": "30"})
    assert [each["fund"] for each in of_type(outputs, "breach")] == ["F", "G"]


@pytest.mark.parametrize(("debts", "at_the_close"), [(100, []), (101, ["net"])])
def test_under_a_nav_below_zero_a_group_of_no_worth_waits_for_the_close(debts, at_the_close):
    desk = desk_with({}, "net")
    assert not of_type(desk.book({"S": 100, "B": debts}, liabilities=9_000), "breach")
    outputs = desk.accept("day_close", date="2026-11-02")
    assert [each["limit"] for each in of_type(outputs, "breach")] == at_the_close


def test_an_evening_books_price_moves_the_closed_nav_of_a_fund_that_is_far_from_any_bound():
    desk = desk_with({"U": 1_000}, "issuer")
    desk.fund("groups@1", fund="G")
    desk.accept("day_open", date="2026-11-03")
    desk.accept("day_close", date="2026-11-03")
    line = {"instrument": "U", "quantity": 1, "price": 11}
    desk.accept("book", fund="G", date="2026-11-03", balances={"cash": 1_000}, positions=[line])
    desk.accept("day_open", date="2026-11-04")
    assert desk.report()["previous_nav"] == "1001000.00"


def test_an_order_that_shrinks_a_base_before_its_money_leaves_is_judged_as_its_what_if():
    desk = desk_with({"GOV": 20_000}, "cash-cap")
    assert desk.order("buy", "S", 11_111, price="10")["verdict"] == "warn"
    assert desk.what_if("buy", "U", 1, price="10")["verdict"] == "block"
    assert desk.order("buy", "U", 1, price="10")["verdict"] == "block"


@pytest.mark.parametrize("seed", range(6))
def test_any_walk_gives_the_bytes_of_plain_posting_and_of_a_fresh_compile(seed, monkeypatch):
    chance, codes = Random(seed), ["S", "T", "B", "U", "V", "GOV"]
    desk = desk_with({"S": 300, "U": 500, "GOV": 50_000}, "issuer", "net", "units", "chosen")
    prices = dict.fromkeys(codes, 1_000)
    for step in range(60):
        for code in chance.sample(codes, 3):
            prices[code] = max(1, prices[code] * chance.choice([40, 85, 99, 112, 124, 160]) // 100)
        quotes, code = [quote(c, p / 100) for c, p in prices.items()], chance.choice(codes)
        market(desk, *quotes) if chance.random() < 0.8 else desk.send("prices", prices=quotes[:3])
        side, quantity = chance.choice(["buy", "buy", "sell"]), chance.choice([10, 400, 2_000])
        match chance.randrange(6):
            case 0 | 1:
                desk.fill(side, code, quantity, prices[code] / 100)
            case 2:
                desk.what_if(side, code, quantity)
            case 3:
                desk.send("list", name="chosen", members=chance.sample(codes, 4))
        if step % 10 == 9:
            desk.accept("day_open", date=f"2026-11-{3 + step // 10:02}")
    outputs = replayed(desk.log)
    assert outputs == one_by_one(desk.log, monkeypatch)
    afresh, machine = [], Machine()
    for line in desk.log:
        afresh += map(encode, machine.apply(line))
        if b'"prices"' in line and len(afresh) % 2:
            machine.restore(machine.snapshot("m"))
    assert afresh == outputs
