"""One directed case for each rule of docs/oms/real-day.md. Money is in millions of yuan.

Every event is also given to a copy that has just been restored from a snapshot.
"""

import json
from decimal import Decimal

import pytest

from fundgate.engine.machine import Machine
from fundgate.events.codec import encode
from tests.desk import FUTURE, REPO, TREASURY, Desk, bond, limits_at, of_type, stock

LAST_FRI = "2026-10-30"
MON, TUE, WED, THU, FRI = (f"2026-11-0{day}" for day in range(2, 7))
M = 1_000_000
FIRST, SECOND = "huiquan-anying@1", "huiquan-anying@2"
HONG_KONG = {"market": "HK", "currency": "HKD", "lot": "100"}
MARKED = {
    "100": (
        TREASURY,
        FUTURE | {"margin_group": "T"},
        FUTURE | {"code": "T2", "margin_group": "T"},
        bond("B"),
        bond("IB", market="IB"),
        bond("CB", kind="convertible", issuer="S2"),
        bond("OLD", maturity=LAST_FRI),
    ),
    "10": (
        stock("S", lot="100"),
        stock("S2", lot="100"),
        stock("BANDED", lot="100", price_limit="0.1"),
        stock("STAR", min_quantity="200"),
        stock("H", **HONG_KONG),
        stock("H2", **HONG_KONG),
        {"code": "OTC", "kind": "fund", "market": "OTC", "fund_type": "bond"},
    ),
    None: (REPO, REPO | {"code": "IB-REPO", "market": "IB"}, stock("NEW", issuer="S")),
}


class Day(Desk):
    """Without `holds`, the fund has 90 million in treasuries."""

    is_set_up = False

    def __init__(self, *sets, holds=None, cash=10, today=MON, book=LAST_FRI, **terms):
        super().__init__(today)
        self.accept("prices", fx={"HKD": "0.9"})
        for price, instruments in MARKED.items():
            self.define(*instruments, price=price)
        self.fund(*sets, **terms)
        self.book(holds or {"GOV": 900_000}, date=book, cash=cash * M)
        self.is_set_up = True

    def send_raw(self, line):
        if not self.is_set_up:
            return super().send_raw(line)
        restored = Machine()
        restored.restore(self.machine.snapshot("m"))
        outputs = super().send_raw(line)
        assert [json.loads(encode(each)) for each in restored.apply(line)] == outputs
        return outputs

    def open(self, day):
        return self.accept("day_open", date=day)

    def close(self, day=MON):
        return self.accept("day_close", date=day)

    def act(self, code, ex_date, **terms):
        return self.send("action", instrument=code, ex_date=ex_date, **terms)

    def flow(self, kind, millions):
        return self.accept("flow", fund="F", kind=kind, amount=millions * M)

    def bust(self, side, code, fill, **fields):
        return self.accept("bust", fund="F", instrument=code, side=side, fill=fill, **fields)

    def pay(self, millions, time=f"{MON}T09:30:00", **fields):
        self.accept("authority", fund="F", sender="c", **{"from": "2026-01-05T09:00:00"})
        payee = {"payee_name": "N", "payee_account": "1", "payee_bank": "B", "purpose": "other"}
        payment = {"fund": "F", "sender": "c", "time": time, "amount": millions * M}
        return self.accept("payment", **payment, **payee, **fields)[0]["verdict"]

    def most(self, side, code, **fields):
        return int(self.what_if(side, code, 10**8, **fields)["max_quantity"])

    def finds(self, side, code, **fields):
        decision = self.what_if(side, code, 100, **fields)
        return limits_at(decision, "warn"), limits_at(decision, "block")

    def figure(self, name):
        return float(Decimal(self.report()[name]) / M)

    @property
    def nav(self):
        return self.figure("nav")

    @property
    def cash(self):
        """Free, and settled."""
        return self.figure("free_cash"), self.figure("settled_cash")


def line(code, quantity, price=None, **fields):
    return {"instrument": code, "quantity": quantity, "price": price, **fields}


def codes(outputs):
    return sorted({each["code"] for each in of_type(outputs, "notice")} - {"unchecked-fill"})


def steps(outputs, limit):
    breaches = (each for each in of_type(outputs, "breach") if each["limit"] == limit)
    return [(each["status"], each["cause"], each["deadline"]) for each in breaches]


def opened(cause, deadline):
    return [("opened", cause, deadline)]


# Cash has dates


def test_an_exchange_sale_pays_for_what_settles_on_the_next_trading_day():
    day = Day(cash=1, today="2026-09-30", book="2026-09-29")
    day.fill("sell", "GOV", 90_000, 100, id="sale")
    assert (day.cash, day.most("buy", "S"), day.most("buy", "IB")) == ((10, 1), M, 10_000)
    dues = "2026-10-05T14:00:00", "2026-10-08T14:00:00"
    assert [day.pay(8, "2026-09-30T09:30:00", due=due) for due in dues] == ["block", "allow"]
    assert (day.most("buy", "S"), day.most("buy", "IB")) == (200_000, 10_000)
    day.bust("sell", "GOV", "sale")
    assert (day.cash, day.most("buy", "IB")) == ((1, 1), 0)


@pytest.mark.parametrize(("bought", "verdict"), [("S2", "allow"), ("IB", "block")])
def test_so_it_does_in_a_basket(bought, verdict):
    legs = [("sell", "GOV", 90_000), ("buy", bought, 800_000 if bought == "S2" else 80_000)]
    orders = [{"id": s, "fund": "F", "side": s, "instrument": c, "quantity": q} for s, c, q in legs]
    assert Day(cash=1).accept("basket", orders=orders)[0]["verdict"] == verdict


@pytest.mark.parametrize(("repo", "settled"), [("REPO", [1, 10, 1]), ("IB-REPO", [10, 1, 1])])
def test_exchange_repo_and_its_maturity_settle_a_day_later_than_interbank(repo, settled):
    day = Day(cash=1)
    day.fill("borrow", repo, 9 * M, maturity=TUE)
    seen = [day.cash[1]]
    for date in TUE, WED:
        day.open(date)
        seen.append(day.cash[1])
    assert seen == settled


def test_a_later_maturity_is_on_the_ladder_but_counts_on_no_day():
    day = Day(holds=[line("IB-REPO", 9 * M, side="lend", maturity=TUE)], cash=1)
    assert (day.most("buy", "S"), day.pay(2, due=f"{WED}T14:00:00")) == (100_000, "block")
    assert [row["maturing"] for row in day.report()["ladder"]] == ["0.00", "9000000.00"]


def test_hong_kong_is_paid_on_the_second_day_though_a_book_has_it_as_payable():
    day = Day()
    day.fill("buy", "H", M, 10)
    day.open(TUE)
    day.book({"GOV": 900_000, "H": M}, date=MON, cash=10 * M, settlement_payable=9 * M)
    assert (day.cash, day.most("buy", "IB")) == ((1, 10), 10_000)
    day.open(WED)
    assert day.cash == (1, 1)


def test_hong_kong_is_received_net_after_its_proceeds_days():
    day = Day(holds={"H": M}, cash=1)
    day.fill("sell", "H", M, 10)
    day.fill("buy", "H2", 500_000, 10)
    assert (day.most("buy", "H2"), day.most("buy", "S")) == (611_100, 100_000)
    day.open(WED)
    assert day.cash[1] == 1
    day.open(THU)
    assert day.cash == (5.5, 5.5)


def test_other_proceeds_pay_for_nothing_until_they_have_come():
    day = Day(holds={"OTC": 900_000}, cash=1)
    day.fill("sell", "OTC", 900_000, 10)
    day.open(WED)
    assert (day.cash, day.most("buy", "S")) == ((1, 1), 100_000)
    day.open(THU)
    assert day.cash == (10, 10)


def test_settles_on_names_the_day_and_a_book_keeps_to_it():
    day = Day(holds={"IB": 990_000}, cash=1)
    day.order("sell", "IB", 90_000, settles_on=WED, id="o")
    day.fill("sell", "IB", 90_000, 100, order="o")
    assert (day.most("buy", "S"), day.most("buy", "IB", settles_on=WED)) == (100_000, 100_000)
    day.open(TUE)
    day.book({"IB": 900_000}, date=MON, cash=M, settlement_receivable=9 * M)
    assert (day.cash, day.most("buy", "S"), day.most("buy", "IB")) == ((10, 1), M, 10_000)


def test_an_order_meets_a_floor_on_settled_cash_from_its_own_day():
    day = Day(SECOND, holds={"GOV": 920_000}, cash=8)
    day.fill("sell", "GOV", 50_000, 100)
    assert limits_at(day.what_if("buy", "IB", 40_000), "warn") == ["cash-floor"]
    assert day.what_if("buy", "GOV", 40_000)["verdict"] == "allow"


def test_a_fee_is_reserved_until_its_order_ends():
    day = Day()
    day.order("buy", "S", 500_000, fee=1000, id="o")
    assert day.accept("amend", order="o", quantity=M)[0]["max_quantity"] == "999900"
    assert day.most("buy", "S") == 499_900
    day.accept("cancel", order="o")
    assert day.most("buy", "S") == M


def test_margin_is_for_the_larger_side_of_a_group():
    day = Day(holds=[line("GOV", 900_000), line("T", 10, 100, side="long")], cash=Decimal("0.2"))
    assert (day.most("sell_open", "T2"), day.most("buy_open", "T")) == (10, 0)


# Corporate actions


def test_an_action_can_be_corrected_until_it_applies_and_only_repeated_afterwards():
    day = Day()
    day.act("S", TUE, cash=1, pay_date=THU)
    day.act("S", TUE, cash="0.5", pay_date=THU)
    day.fill("buy", "S", 800_000, 10)
    day.open(TUE)
    assert (day.nav, day.cash) == (100, (2, 2))
    day.open(WED)
    book = [line("GOV", 900_000), line("S", 800_000, "9.5")]
    day.book(book, date=TUE, cash=2 * M, other_assets=400_000)
    day.open(THU)
    assert day.act("S", TUE, cash="0.50", ratio=1, pay_date=THU) == []
    assert of_type(day.act("S", TUE, cash="0.6", pay_date=THU), "rejected")
    assert (day.nav, day.cash) == (100, (2.4, 2.4))


def test_a_late_action_is_for_the_units_of_the_close_before_and_spares_a_later_mark():
    day = Day(holds={"GOV": 820_000, "S": 800_000})
    day.open(TUE)
    day.prices({"S": 5})
    day.fill("buy", "S", 100_000, 5)
    day.act("S", TUE, ratio=2)
    assert (day.nav, day.most("sell", "S")) == (100, 1_600_000)


@pytest.mark.parametrize(
    ("terms", "cash"),
    [({"interest": 3}, 10), ({"cash": 20, "interest": 3}, 11.6),
     ({"ratio": 0, "cash": 100, "interest": 3}, 18)],
)  # fmt: skip
def test_coupons_and_repayments_leave_nav_and_go_on_top_of_an_earlier_book(terms, cash):
    holds = [line("GOV", 820_000), line("B", 80_000, 100, accrued=3)]
    day = Day(holds=holds, cash=Decimal("9.76"))
    day.act("B", TUE, **terms)
    day.open(TUE)
    assert (day.nav, day.cash) == (100, (cash, cash))
    day.book(holds, date=MON, cash=9_760_000)
    assert (day.nav, day.cash) == (100, (cash, cash))


def test_a_dividend_is_in_the_instruments_currency():
    day = Day(holds={"GOV": 810_000, "H": M})
    day.act("H", TUE, cash=1)
    day.open(TUE)
    assert (day.nav, day.cash) == (100, (10.9, 10.9))


def test_a_new_code_takes_the_mark_and_the_pledge():
    day = Day(holds=[line("GOV", 820_000), line("S", 800_000, pledged=300_000)])
    day.act("S", TUE, becomes="NEW", ratio="0.5")
    day.open(TUE)
    assert (day.nav, day.most("sell", "NEW"), day.most("sell", "S")) == (100, 250_000, 0)


def test_an_expiry_keeps_the_gain_and_frees_the_margin():
    day = Day(holds=[line("GOV", 900_000), line("T", 10, 100, side="long")])
    day.prices({"T": 101})
    day.act("T", TUE, ratio=0)
    day.open(TUE)
    assert (day.nav, day.cash) == (100.1, (10.1, 10.1))


def test_a_conversion_is_one_funds_own_and_its_shares_wait_a_day():
    holds = {"GOV": 820_000, "CB": 80_000}
    day = Day(holds=holds)
    day.fund(fund="G")
    day.book(holds, "G")
    day.act("CB", MON, fund="F", quantity=50_000, ratio=10, becomes="S2")
    day.book(holds, cash=10 * M)
    assert (day.nav, day.most("sell", "S2"), day.most("sell", "CB")) == (100, 0, 30_000)
    assert day.most("sell", "CB", fund="G") == 80_000
    day.open(TUE)
    assert day.most("sell", "S2") == 500_000


def test_a_breach_that_an_action_causes_is_passive():
    day = Day(FIRST, holds={"GOV": 840_000, "S": 600_000, "S2": 600_000})
    day.act("S", TUE, becomes="S2")
    assert steps(day.open(TUE), "issuer") == opened("passive", "2026-11-17")


# Late and bad data


@pytest.mark.parametrize(
    ("quotes", "rates", "named"),
    [([{"instrument": "B", "price": "0"}], {}, ["B:"]), ([], {"USD": "0"}, ["USD:"]),
     ([{"instrument": "B"}], {"USD": "x", "CNY": "2"}, ["B:", "USD:", "CNY:"])],
)  # fmt: skip
def test_bad_prices_and_rates_are_named_once_and_the_others_apply(quotes, rates, named):
    day = Day(holds={"S": M, "H": M}, cash=0)
    good = {"instrument": "S", "price": "11"}
    reason = day.rejection("prices", prices=[*quotes, good], fx=rates | {"HKD": "1"})
    assert all(name in reason for name in named)
    assert day.nav == 21


def test_a_holding_that_a_book_values_at_nothing_can_be_sold():
    day = Day()
    day.open(TUE)
    day.book([line("S", 1000, 0)], date=MON, cash=M)
    assert (day.nav, day.most("sell", "S")) == (1, 1000)


def test_the_later_price_stands_whichever_came_first():
    day = Day(holds={"S": M}, cash=0)
    day.prices({"S": 12}, as_of=f"{MON}T02:00:01Z")
    day.prices({"S": 11}, as_of=f"{MON}T10:00:00+08:00")
    assert day.nav == 12
    day.open(TUE)
    day.prices({"S": 13})
    day.book([line("S", M, 9, accrued=1)], date=MON)
    assert day.nav == 14


def test_a_book_does_not_undo_a_later_pledge_or_release():
    day = Day()
    day.open(TUE)
    day.accept("pledge", fund="F", instrument="GOV", pledged=0)
    day.book([line("GOV", 900_000, pledged=300_000)], date=MON)
    assert day.most("sell", "GOV") == 900_000


def test_a_book_of_the_open_day_can_be_replaced_until_the_close():
    day, holds = Day(), {"GOV": 900_000}
    day.flow("income", 1)
    day.fill("buy", "S", 100_000, 10)
    assert codes(day.book(holds, date=MON, cash=10 * M)) == ["reconciliation"]
    day.book(holds, cash=10 * M)
    assert (day.nav, day.cash) == (101, (10, 11))
    day.book(holds, date=MON, cash=10 * M)
    day.close()
    assert "older" in day.rejection("book", fund="F", date=LAST_FRI, balances={}, positions=[])


def test_a_late_fill_and_its_bust_are_of_their_own_day():
    day = Day(FIRST, holds={"GOV": 800_000}, cash=20)
    day.open(TUE)
    outputs = day.fill("buy", "B", 110_000, 100, date=MON, id="f")
    assert (codes(outputs), steps(outputs, "issuer")) == (["late-fill"], opened("active", MON))
    assert day.cash == (9, 9)
    assert codes(day.bust("buy", "B", "f", date=MON)) == ["late-fill"]
    assert day.cash == (20, 20)
    day.book({"GOV": 800_000}, date=MON, cash=20 * M)
    assert day.fill("buy", "B", 10, 100, date=MON) == []
    assert day.cash == (20, 20)


def test_a_fill_in_the_evening_or_next_day_takes_its_expired_orders_terms():
    day = Day()
    day.order("lend", "IB-REPO", 5 * M, maturity=TUE, id="1")
    day.order("buy", "IB", 10_000, settles_on=WED, id="2")
    day.close()
    day.fill("lend", "IB-REPO", 5 * M, order="1")
    day.open(TUE)
    day.order("buy", "IB", 10_000, id="2")
    day.fill("buy", "IB", 10_000, 100, order="2", date=MON)
    assert (day.cash, day.most("buy", "IB")) == ((9, 10), 80_000)


def with_a_related_party(approved_on=None):
    day = Day(SECOND)
    day.accept("list", name="related_parties", members=["B"])
    for date in MON, TUE:
        if date != MON:
            day.open(date)
        if date == approved_on:
            grant = {"limit": "related-party", "instrument": "B", "approver": "officer-1"}
            day.accept("approval", fund="F", quantity=100, until=date, **grant)
    return day


@pytest.mark.parametrize("has_book", [False, True])
@pytest.mark.parametrize(("approved_on", "is_breach"), [(None, True), (MON, False), (TUE, True)])
def test_a_late_fill_is_held_to_the_rules_and_approvals_of_its_day(
    has_book, approved_on, is_breach
):
    day = with_a_related_party(approved_on)
    if has_book:
        day.book({"GOV": 900_000, "B": 100}, date=MON, cash=9_990_000)
    outputs = day.fill("buy", "B", 100, 100, date=MON, id="f")
    assert steps(outputs, "related-party") == opened("active", MON) * is_breach
    assert (day.fill("buy", "B", 100, 100, date=MON, id="f"), day.nav) == ([], 100)


def test_yesterdays_approval_covers_no_order_of_today():
    assert with_a_related_party(MON).finds("buy", "B", trader="t") == ([], ["related-party"])


def test_a_late_fill_has_the_counterparty_of_its_blocked_order():
    day = Day(SECOND)
    day.accept("list", name="counterparties", members=["DEALER"])
    day.order("buy", "IB", 100, counterparty="STRANGER", id="o")
    day.open(TUE)
    outputs = day.fill("buy", "IB", 100, 100, order="o", date=MON)
    assert steps(outputs, "counterparty") == opened("active", MON)


def test_a_cancel_of_an_earlier_day_frees_neither_an_order_nor_a_payment():
    day = Day()
    day.pay(4, id="17", due=f"{WED}T14:00:00")
    day.open(TUE)
    day.order("buy", "S", 400_000, id="17")
    day.accept("cancel", order="17", date=MON)
    assert day.most("buy", "S") == 200_000


def test_the_evening_belongs_to_the_closed_day():
    day = Day(FIRST, holds=[line("GOV", 900_000), line("T", 15, 100, side="long")])
    day.close()
    assert steps(day.prices({"GOV": 95}), "futures-long") == opened("passive", "2026-11-16")
    assert steps(day.prices({"GOV": 101}), "futures-long")[0][0] == "cured"
    assert steps(day.fill("buy_open", "T", 1, 100), "futures-long") == opened("active", MON)
    day.open(TUE)
    assert day.figure("previous_nav") == 100.9


def test_the_band_is_held_against_a_recent_mark_after_its_actions():
    day = Day(holds={"BANDED": M})
    assert day.most("buy", "BANDED") == 909_000
    day.act("BANDED", TUE, ratio=2)
    day.open(TUE)
    assert [codes(day.prices({"BANDED": p})) for p in ("6.01", "6")] == [["price-suspect"], []]
    day.open(THU)
    assert (codes(day.prices({"BANDED": 1})), day.nav) == ([], 12)


def test_max_quantity_knows_odd_lots_and_the_least_order():
    day = Day(holds={"S": 1037, "STAR": 150}, cash=Decimal("0.00199"))
    assert (day.most("sell", "S"), day.most("sell", "STAR")) == (1037, 150)
    assert day.most("buy", "STAR") == 0


def test_an_event_with_no_what_if_is_not_tried():
    day = Day()
    trade = {"fund": "F", "instrument": "S", "side": "buy", "quantity": 100, "price": 10}
    assert "what_if" in day.rejection("fill", **trade, what_if=True)
    assert day.cash == (10, 10)


# desk@1


def test_ages_are_in_trading_days():
    day, found = Day("desk@1"), []
    for date in TUE, WED, THU, "2026-11-09":
        day.open(date)
        found.append(day.finds("buy", "S", price=10))
    both = ["old-price", "stale-book"]
    assert found == [([], []), (both[1:], []), (both, []), (both[:1], both[1:])]
    assert (day.finds("buy", "S"), day.finds("sell", "GOV")) == (([], both), ([], []))


def test_a_rejected_book_warns_until_a_good_one_comes():
    day = Day("desk@1")
    day.open(TUE)
    day.rejection("book", fund="F", date=MON, balances={}, positions=[line("UNKNOWN", 1)])
    assert day.finds("buy", "S") == (["stale-book"], [])
    day.book({"GOV": 900_000}, date=MON, cash=10 * M)
    assert day.finds("buy", "S") == ([], [])


def test_the_guards_on_an_orders_price_and_maturity():
    day = Day("desk@1")
    for side, code, price, warns, blocks in [
        ("sell", "GOV", "99", [], []),
        ("sell", "GOV", "98.99", ["off-market"], []),
        ("buy", "CB", "130", [], []),
        ("buy", "S", "13.01", [], ["fat-finger"]),
        ("subscribe", "S", "20", [], []),
        ("buy", "OLD", "100", [], ["matured"]),
    ]:
        assert day.finds(side, code, price=price) == (warns, blocks)


@pytest.mark.parametrize("remedy", ["bust", "book", "confirm"])
def test_a_jump_in_nav_blocks_until_it_is_undone_or_confirmed(remedy):
    day = Day("desk@1")
    assert codes(day.fill("sell", "GOV", 10_000, 10_000, id="f")) == ["nav-jump"]
    day.open(TUE)
    assert (day.finds("buy", "S"), day.finds("sell", "GOV")) == (([], ["nav-jump"]), ([], []))
    if remedy == "bust":
        day.bust("sell", "GOV", "f", date=MON)
    elif remedy == "book":
        day.book({"GOV": 890_000}, date=MON, cash=11 * M)
    else:
        day.accept("confirm", fund="F", officer="officer-1")
    assert day.finds("buy", "S") == ([], [])


@pytest.mark.parametrize("is_quoted_first", [False, True])
def test_a_books_mistyped_price_blocks_each_fund_whose_nav_it_moves(is_quoted_first):
    day = Day("desk@1")
    for name, holds in ("G", 900_000), ("little", 100):
        day.fund("desk@1", fund=name)
        day.book({"GOV": holds}, name, cash=10 * M)
    day.open(TUE)
    notices = of_type(day.book([line("GOV", 900_000, 1000)], date=MON, cash=10 * M), "notice")
    assert [each["fund"] for each in notices if each["code"] == "nav-jump"] == ["F", "G"]
    assert day.finds("buy", "S", fund="G") == ([], ["nav-jump"])
    if is_quoted_first:
        day.prices({"GOV": 100})
        day.book({"GOV": 900_000}, "G", MON, cash=10 * M)
    day.book([line("GOV", 900_000, 100)], date=MON, cash=10 * M)
    assert [day.finds("buy", "S", fund=name) for name in "FG"] == [([], [])] * 2


# A book for a closed day, and the day on which a bound changes


@pytest.mark.parametrize(
    ("bond_line", "cash", "expected"),
    [(line("B", 120_000, 100), 7, opened("active", MON)),
     (line("B", 90_100, 120), 10, opened("passive", "2026-11-16"))],
)  # fmt: skip
def test_a_late_book_is_tested_as_at_its_close_and_is_active_if_it_shows_a_trade(
    bond_line, cash, expected
):
    day = Day(FIRST, holds={"GOV": 810_000, "B": 90_000})
    day.open(TUE)
    day.fill("sell", "B", 30_000, 100)
    outputs = day.book([line("GOV", 810_000), bond_line], date=MON, cash=cash * M)
    assert steps(outputs, "issuer") == expected


GEARED = [line("GOV", 1_100_000), line("REPO", 30 * M, side="borrow", maturity=FRI)]


def before_an_open_period(holds, cash):
    """From Monday, total assets are capped at 140% of NAV, and cash has a floor of 5%."""
    terms = {"structure": "periodic", "open_periods": [[MON, FRI]]}
    return Day(
        "nanhua-ruiyuan@1", holds=holds, cash=cash, today=LAST_FRI, book="2026-10-29", **terms
    )


def test_only_what_is_beyond_a_new_bound_at_the_open_is_active():
    day = before_an_open_period(GEARED, 20)
    day.flow("redemption", 10)
    assert steps(day.open(MON), "gross-assets") == opened("active", MON)
    day = before_an_open_period(GEARED, 20)
    day.open(MON)
    assert steps(day.prices({"GOV": 70}), "gross-assets") == opened("passive", "2026-11-16")


@pytest.mark.parametrize(
    ("owed", "redeemed", "expected"),
    [(3, 5, opened("passive", "2026-11-16")), (8, 1, opened("active", MON)),
     (8, 10, [("escalated", "active", MON)])],
)  # fmt: skip
def test_a_late_book_shows_what_was_beyond_it_at_the_open(owed, redeemed, expected):
    day = before_an_open_period(GEARED, 20)
    day.open(MON)
    day.flow("redemption", redeemed)
    assert steps(day.book(GEARED, cash=20 * M, liabilities=owed * M), "gross-assets") == expected


def test_a_late_book_does_not_make_the_days_payments_count_against_a_new_floor():
    day = before_an_open_period({"GOV": 940_000}, 6)
    day.open(MON)
    day.flow("paid", 2)
    day.book({"GOV": 940_000}, cash=6 * M)
    assert steps(day.close(), "cash-floor")[0][:2] == ("opened", "passive")


@pytest.mark.parametrize("event", ["calendar", "fund"])
def test_nor_does_a_new_calendar_or_name_later_that_day(event):
    day = before_an_open_period({"GOV": 940_000}, 6)
    day.open(MON)
    day.flow("paid", 2)
    if event == "calendar":
        day.accept("calendar", year=2027, holidays=["2027-01-01"])
    else:
        day.fund("nanhua-ruiyuan@1", structure="periodic", open_periods=[[MON, FRI]], name="New")
    assert steps(day.close(), "cash-floor")[0][:2] == ("opened", "passive")
