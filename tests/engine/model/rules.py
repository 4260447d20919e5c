"""The rules on one order. A rule that cannot be decided yields `data`."""

from fractions import Fraction

from tests.engine.model.limits import BONDS, is_locked, is_locked_line, letters_of, tagged
from tests.engine.model.world import ACQUIRING, AT_PAR, FUTURE, STOCKS, months_after

DESK = "desk@1"
RATINGS = ["AAA", "AA+", "AA", "AA-", "A+", "A", "A-", "BBB+", "BBB", "BBB-", "BB+", "BB"]
EVERY_SCOPE = BONDS | {"abs", "ncd", "deposit", "repo"}
SCOPE = {
    "A": EVERY_SCOPE | STOCKS | {FUTURE},
    "B": EVERY_SCOPE | {"stock", "warrant"},
    "C": EVERY_SCOPE - {"convertible", "exchangeable"} | {FUTURE},
    "D": EVERY_SCOPE | STOCKS | {"fund"},
    "E": EVERY_SCOPE | STOCKS | {FUTURE},
}


def agreements_of(fund):
    return [letter for letter in letters_of(fund) if letter in SCOPE]


def in_scope(letter, instrument):
    return instrument["kind"] in SCOPE[letter] and (instrument["market"] != "HK" or letter in "AD")


def holding_faults(letter, instrument):
    if not in_scope(letter, instrument):
        yield "scope"
    if instrument["kind"] == "abs" and letter in "ABCD":
        lowest = RATINGS.index("AA+" if letter == "A" else "BBB")
        if "rating" not in instrument:
            yield "data"
        elif RATINGS.index(instrument["rating"]) > lowest:
            yield "abs-rating"
    if instrument["kind"] == "fund" and letter == "D":
        if instrument["fund_type"] == "fof":
            yield "no-fof"
        if tagged(instrument, "structured"):
            yield "no-structured"


def order_faults(world, fund, order):
    instrument = world.instruments[order["instrument"]]
    if tagged(instrument, "suspended"):
        yield "tradable"
    if {instrument["code"], instrument.get("issuer")} & set(world.members(fund, "restricted")):
        yield "restricted"
    for letter in agreements_of(fund):
        yield from _any_side(world, fund, letter, order, instrument)
        if order["side"] in ACQUIRING:
            yield from holding_faults(letter, instrument)
            yield from _acquiring(world, fund, letter, order, instrument)
            if instrument["kind"] == "repo":
                yield from _repo(world, fund, letter, order, instrument)
            if instrument["kind"] == "fund" and letter == "D":
                yield from _target_fund(world.today, instrument)


def desk_findings(world, fund, order):
    """The guards of `desk@1`, each with its level."""
    if DESK not in fund.settings["limits"]:
        return
    instrument, price = world.instruments[order["instrument"]], order.get("price")
    kind, mark = instrument["kind"], world.marks.get(order["instrument"])
    gap = abs(price / mark.price - 1) if price and mark else 0
    if kind in BONDS - {"convertible", "exchangeable"} | {"ncd", "abs"} and gap > Fraction("0.01"):
        yield "off-market", "warn"
    if gap > Fraction("0.3") and order["side"] != "subscribe":
        yield "fat-finger", "block"
    if order["side"] not in ACQUIRING:
        return
    if (age := world.age(fund.book_date)) > 2:
        yield "stale-book", "block" if age > 5 else "warn"
    if mark and world.age(mark.day) > 2:
        yield "old-price", "warn" if price else "block"
    if instrument.get("maturity", world.today) < world.today:
        yield "matured", "block"
    if fund.jumps:
        yield "nav-jump", "block"


def _any_side(world, fund, letter, order, instrument):
    counterparty = order.get("counterparty")
    if instrument["market"] == "IB":
        allowed = world.list_of(fund, "counterparties")
        if allowed is None:
            if letter in "BDE":
                yield "data"
        elif counterparty is None:
            yield "data"
        elif counterparty not in allowed["members"]:
            yield "counterparty"
        elif methods := allowed.get("terms", {}).get(counterparty):
            if "settlement" not in order:
                yield "data"
            elif order["settlement"] not in methods:
                yield "counterparty"
    parties = {instrument.get("issuer"), counterparty}
    if "underwriting_until" in instrument and world.today <= instrument["underwriting_until"]:
        parties.add(instrument["underwriter"])
    if parties & set(world.members(fund, "related_parties")):
        yield "related-party"


def _acquiring(world, fund, letter, order, instrument):
    kind, locked = instrument["kind"], is_locked(instrument, world.today)
    pool = world.list_of(fund, "pool")
    if letter in "BCD" and pool and kind not in AT_PAR | {FUTURE}:
        yield from ["pool"] * (instrument["code"] not in pool["members"])
    if kind == "deposit" and letter in "BCE":
        banks = world.list_of(fund, "deposit_banks")
        if banks is None:
            yield "data"
        elif instrument["issuer"] not in banks["members"]:
            yield "deposit-bank"
    of_principal = instrument.get("issuer") in world.members(fund, "principals")
    is_capital = is_locked_line(instrument, world.today) or order["side"] == "subscribe"
    if letter in "ACDE" and of_principal and is_capital:
        yield "no-capital"
    is_term = kind == "deposit" and "maturity" in instrument
    if letter == "D" and is_term and not tagged(instrument, "early_withdrawal"):
        yield "deposit-terms"
    if letter in "DE" and tagged(instrument, "lockup_unknown"):
        yield "lockup-unknown"
    if letter in "CDE" and locked and kind != "fund":
        yield "lockup-notice"


def _repo(world, fund, letter, order, instrument):
    if instrument["market"] == "IB":
        if order["maturity"] > months_after(world.today, 12):
            yield "repo-term"
        if order.get("extends"):
            yield "repo-extension"
    private = world.members(fund, "private_counterparties")
    may_be_private = private and instrument["market"] == "IB" and "counterparty" not in order
    if order["side"] == "lend" and (may_be_private or order.get("counterparty") in private):
        collateral = [world.instruments[code] for code in order.get("collateral", ())]
        if not collateral or not all(in_scope(letter, each) for each in collateral):
            yield "data" if may_be_private else "collateral"


def _target_fund(today, instrument):
    lenient = tagged(instrument, "index") or today.year >= 2041
    months, size, least = (
        (12, "net_assets", 10**8) if lenient else (24, "average_net_assets", 2 * 10**8)
    )
    if months_after(instrument["inception"], months) > today or instrument[size] < least:
        yield "target-fund"
