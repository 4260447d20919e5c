"""Late facts are held against the money of their own day, and not today's."""

import pytest

from tests.desk import bond, of_type
from tests.engine.reading import steps
from tests.engine.test_real_day import FIRST, MON, THU, TUE, WED, Day, M, line


def breached(outputs):
    return {each["limit"] for each in of_type(outputs, "breach")}


def test_a_repo_that_has_matured_since_was_not_cash_at_the_close():
    holds = [line("GOV", 850_000), line("IB-REPO", 9 * M, side="lend", maturity=TUE)]
    day = Day(FIRST, holds=holds, cash=6)
    day.open(TUE)
    assert "cash-floor" in breached(day.fill("buy", "B", 20_000, 100, date=MON))


def test_a_coupon_that_has_been_paid_since_was_not_cash_at_the_close():
    day = Day(FIRST, holds=[line("GOV", 900_000, 100, accrued=4)], cash=6)
    day.act("GOV", MON, interest=4, pay_date=TUE)
    day.open(TUE)
    assert "cash-floor" in breached(day.fill("buy", "B", 20_000, 100, date=MON))


@pytest.mark.parametrize(("payable", "notices"), [("913.58", 0), ("913.60", 1)])
def test_the_accountants_rounding_to_the_fen_is_no_difference(payable, notices):
    day = Day()
    day.prices({}, fx={"HKD": "0.91357"})
    day.fill("buy", "H", 100, "10.0001")
    day.close()
    outputs = day.book(
        {"GOV": 900_000, "H": 100}, date=MON, cash=10 * M, settlement_payable=payable
    )
    assert sum(each.get("code") == "reconciliation" for each in outputs) == notices


@pytest.mark.parametrize("bust_comes", ["before the book", "in the evening", "next morning"])
def test_a_busted_purchase_is_not_paid_for_whenever_the_bust_comes(bust_comes):
    day = Day()
    day.fill("buy", "IB", 10_000, 100, settles_on=THU)
    day.fill("buy", "S", 100_000, 10, id="mistaken")
    day.close()
    for moment in "before the book", "in the evening", "next morning":
        if moment == "in the evening":
            day.book({"GOV": 900_000, "IB": 10_000}, date=MON, cash=10 * M, settlement_payable=M)
        if moment == "next morning":
            day.open(TUE)
        if moment == bust_comes:
            day.bust("buy", "S", "mistaken", date=MON)
    assert day.cash == (9, 10)


def test_another_funds_book_can_move_nav_too_far_by_prices_that_each_move_little():
    day = Day("desk@1", holds=[line("GOV", 900_000), line("T", 200, side="long")])
    day.fund(fund="G")
    day.open(TUE)
    outputs = day.book([line("T", 1, 94, side="long")], fund="G", date=MON, cash=M)
    assert [each["fund"] for each in outputs if each.get("code") == "nav-jump"] == ["F"]


@pytest.mark.parametrize("fill_is_late", [False, True])
def test_a_fill_that_a_book_covers_still_has_its_coupon_paid(fill_is_late):
    day = Day()
    if not fill_is_late:
        day.fill("buy", "IB", 10_000, 100)
    day.open(TUE)
    day.act("IB", TUE, interest=50, pay_date=WED)
    day.book({"GOV": 900_000, "IB": 10_000}, date=TUE, cash=9 * M, other_assets=M // 2)
    if fill_is_late:
        day.fill("buy", "IB", 10_000, 100, date=MON)
    day.open(WED)
    assert day.cash == (9.5, 9.5)


def test_a_book_that_shows_a_trade_escalates_a_manager_wide_breach():
    day = Day(FIRST, holds={"GOV": 810_000, "B": 90_000})
    assert "manager-security" in breached(day.define(bond("B", outstanding=800_000)))
    day.fill("sell", "B", 20_000, 100)
    day.open(TUE)
    day.define(bond("B", outstanding=600_000))
    day.fill("sell", "B", 20_000, 100)
    outputs = day.book({"GOV": 810_000, "B": 90_000}, date=MON, cash=10 * M)
    assert steps(outputs, "manager-security", "cause") == [("escalated", "active")]


@pytest.mark.parametrize(("sold", "expected"), [(0, [("opened", "active", MON)]), (30_000, [])])
def test_a_cure_does_not_excuse_an_earlier_trade_whose_breach_still_stands(sold, expected):
    day = Day(FIRST, holds={"GOV": 810_000, "B": 90_000})
    day.open(TUE)
    assert "issuer" in breached(day.prices({"B": 120}))
    day.prices({"B": 100})
    assert steps(day.open(WED), "issuer") == [("cured",)]
    if sold:
        day.fill("sell", "B", sold, 100)
    outputs = day.book([line("GOV", 810_000), line("B", 120_000, 100)], date=MON, cash=7 * M)
    assert steps(outputs, "issuer", "cause", "opened") == expected


@pytest.mark.parametrize("book_is_late", [False, True])
@pytest.mark.parametrize(("restated", "free"), [(None, 1_300), (100, 1_900)])
def test_the_pledges_of_two_bonds_that_have_merged_add_up(book_is_late, restated, free):
    holds = [line("GOV", 900_000), line("B", 1_000, pledged=300), line("IB", 1_000, pledged=400)]
    day = Day(holds=holds)
    day.open(TUE)
    day.act("IB", TUE, becomes="B")
    if restated:
        day.accept("pledge", fund="F", instrument="B", pledged=restated)
    if book_is_late:
        day.book(holds, date=MON, cash=10 * M)
    assert day.most("sell", "B") == free
