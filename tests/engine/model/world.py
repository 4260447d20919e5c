"""Days, reference data, and the rows that every figure is a sum of."""

import calendar
import datetime as dt
from collections import Counter
from dataclasses import dataclass, field, replace
from fractions import Fraction

STOCKS = {"stock", "depositary_receipt"}
AT_PAR = {"deposit", "repo"}
FUTURE = "treasury_future"
NO_ASSETS = {FUTURE, "turnover", "debt", "payable", "bank", "hong kong"}
ACQUIRING = {"buy", "buy_open", "sell_open", "borrow", "lend", "subscribe"}
POSITION_SIDE = {
    **dict.fromkeys(("buy", "sell", "subscribe"), None),
    **dict.fromkeys(("buy_open", "sell_close"), "long"),
    **dict.fromkeys(("sell_open", "buy_close"), "short"),
    "borrow": "borrow",
    "lend": "lend",
}
FLOWS = {
    "subscription": {"other": 1},
    "received": {"other": -1, "cash": 1},
    "redemption": {"debt": 1},
    "paid": {"cash": -1, "debt": -1},
    "income": {"cash": 1},
}


def months_after(day, months):
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return dt.date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


@dataclass
class Row:
    """A position (`kind` is its instrument's), a balance, or today's turnover in something.

    Two kinds lie outside the balance sheet. `bank` is money that is in the bank from `day` on,
    and `hong kong` is a trade of `day` that is settled in that day's net sum.
    """

    kind: str
    value: Fraction
    instrument: dict = field(default_factory=dict)
    units: Fraction = 0
    side: str | None = None
    maturity: dt.date | None = None
    day: dt.date | None = None


@dataclass(frozen=True, eq=False)
class Due:
    """Money that moves on `day`. Till then `parked` is no cash; if awaited, it counts on no day."""

    day: dt.date
    amount: Fraction
    parked: Fraction = 0
    netted_on: dt.date | None = None
    is_awaited: bool = False
    is_income: bool = False

    def rows(self):
        if self.netted_on:
            return [Row("hong kong", self.amount, day=self.netted_on)]
        return [Row("bank", self.amount - self.parked * self.is_awaited, day=self.day)]


@dataclass
class Fund:
    name: str
    settings: dict
    book_date: dt.date | None = None
    booked_since_close: bool = False
    history: list = field(default_factory=list)
    pledges: dict = field(default_factory=dict)
    book_pledges: dict = field(default_factory=dict)
    payments: dict = field(default_factory=dict)
    conversions: list = field(default_factory=list)
    jumps: dict = field(default_factory=dict)
    fills_before: dict = field(default_factory=dict)
    navs: dict = field(default_factory=dict)
    fills_today: dict = field(default_factory=dict)

    def tagged(self, tag):
        return tag in self.settings.get("tags", ())

    @property
    def structure(self):
        return self.settings.get("structure", "open")

    def in_open_period(self, day):
        return any(first <= day <= last for first, last in self.settings.get("open_periods", ()))


class World:
    def __init__(self):
        self.holidays = {}
        self.today = None
        self.is_open = False
        self.instruments = {}
        self.marks = {}
        self.actions = {}
        self.closes = {}
        self.fx = {"CNY": 1}
        self.lists = []
        self.funds = {}
        self.orders = {}
        self.approvals = {}

    def trading_day(self, day, count):
        step = dt.timedelta(1 if count > 0 else -1)
        for _ in range(abs(count)):
            day += step
            while day.weekday() > 4 or day in self.holidays.get(day.year, ()):
                day += step
        return day

    def age(self, day):
        """In trading days."""
        days = 0
        while (day := self.trading_day(day, 1)) <= self.today:
            days += 1
        return days

    def applied_actions(self):
        applied = [each for each in self.actions.values() if "rate" in each]
        return sorted(applied, key=lambda each: each["ex_date"])

    def pledged(self, fund, code):
        stated = {each: (fund.book_date, units) for each, units in fund.book_pledges.items()}
        steps = [(day, 1, each, units) for each, (day, units) in (stated | fund.pledges).items()]
        steps += [(each["ex_date"], 0, each["instrument"], each) for each in self.applied_actions()]
        pledged = Counter()
        for _, is_stated, named, what in sorted(steps, key=lambda step: step[:2]):
            if is_stated:
                pledged[named] = what
            else:
                units = pledged.pop(named, 0) * what["ratio"]
                pledged[what.get("becomes", named)] += units
        return pledged[code]

    def list_of(self, fund, name):
        """The list event in force for the fund, or None."""
        found = {}
        for event in self.lists:
            if event["name"] == name and event.get("effective", self.today) <= self.today:
                found[event.get("fund")] = event
        own, shared = found.get(fund.name), found.get(None)
        if own and shared and name in ("restricted", "related_parties"):
            return {"members": own["members"] + shared["members"]}
        return own or shared

    def members(self, fund, name):
        return (self.list_of(fund, name) or {"members": []})["members"]

    def unit_value(self, code, price=None, accrued=None):
        """At the mark, or at a price of one's own. None without a price or a rate."""
        instrument = self.instruments[code]
        rate = self.fx.get(instrument.get("currency", "CNY"))
        if instrument["kind"] in AT_PAR:
            return rate
        mark = self.marks.get(code)
        mark_price, mark_accrued = (mark.price, mark.accrued) if mark else (None, 0)
        price = mark_price if price is None else price
        if price is None or rate is None:
            return None
        accrued = mark_accrued if accrued is None else accrued
        return instrument.get("multiplier", 1) * (price + accrued) * rate

    def proceeds_days(self, instrument):
        slow = instrument["market"] == "HK" or (
            instrument["kind"] == "fund" and instrument["market"] == "OTC"
        )
        return instrument.get("proceeds_days", 3 if slow else 0)

    def settlement_day(self, code, day):
        return self.trading_day(day, self.instruments[code]["market"] in ("SH", "SZ", "BJ"))

    def hong_kong_day(self, traded, net):
        return self.trading_day(traded, 3 if net > 0 else 2)

    def due(self, trade, day, money, fee=0):
        instrument = self.instruments[trade["instrument"]]
        wait = self.proceeds_days(instrument) if trade["side"] == "sell" else 0
        parked = money if wait else 0
        if "settles_on" in trade and instrument["kind"] != FUTURE:
            return Due(trade["settles_on"], money - fee, parked * (trade["settles_on"] > day))
        if instrument["market"] == "HK":
            return Due(self.trading_day(day, wait or 2), money - fee, parked, day)
        usual = self.settlement_day(trade["instrument"], day)
        return Due(self.trading_day(day, wait) if wait else usual, money - fee, parked, None, True)

    def key_of(self, code, side, maturity):
        instrument = self.instruments[code]
        if instrument["kind"] == "repo":
            return code, side, maturity
        return code, side, instrument.get("maturity") if instrument["kind"] == "deposit" else None

    def swap(self, trade, quantity, unit_value):
        """The rows that an order adds: so much cash for so much position."""
        instrument = self.instruments[trade["instrument"]]
        key = self.key_of(trade["instrument"], POSITION_SIDE[trade["side"]], trade.get("maturity"))
        units = quantity if trade["side"] in ACQUIRING else -quantity
        value = units * unit_value
        rows = [Row(instrument["kind"], value, instrument, units, *key[1:])]
        if trade["side"] in ACQUIRING:
            rows.append(Row("turnover", value, instrument))
        if instrument["kind"] != FUTURE:
            money = value if key[1] == "borrow" else -value
            due = self.due(trade, self.today, money)
            if trade["side"] == "sell" and self.proceeds_days(instrument):
                # They never count ahead of the fill, even if they are to come today.
                due = replace(due, parked=money)
            (later,) = replace(due, is_awaited=True).rows()
            later.side = "on order" if due.parked else None
            rows += [Row("other" if due.parked else "cash", money), later]
        return rows


def total_assets(row):
    is_asset = row.kind not in NO_ASSETS and row.side != "borrow"
    return row.value if is_asset else 0


def nav(row):
    owed = row.kind in ("debt", "payable") or row.side == "borrow"
    return -row.value if owed else total_assets(row)


def required_margin(row):
    return row.value * row.instrument["margin_rate"] if row.kind == FUTURE else 0


def free_cash(row):
    return row.value if row.kind in ("cash", "margin") else -required_margin(row)


def smaller_sides(rows):
    """The margin that is not asked for, as each group needs it on its larger side only."""
    sides = Counter()
    for row in rows:
        if row.kind == FUTURE and "margin_group" in row.instrument:
            sides[row.instrument["margin_group"], row.side] += required_margin(row)
    return sum(min(sides[group, "long"], sides[group, "short"]) for group in {g for g, _ in sides})


def cash_on(day):
    def part(row):
        if row.kind == "bank":
            return row.value if row.day <= day else 0
        return row.value if row.kind == "margin" else -required_margin(row)

    return part


def from_hong_kong(world, rows, day):
    """The net sums that move by that day. A sale on order pays only for purchases there."""
    nets, on_order = Counter(), Counter()
    for row in rows:
        if row.kind == "hong kong":
            nets[row.day] += row.value
            on_order[row.day] += row.value * (row.side == "on order")
    return sum(
        min(net, max(net - on_order[traded], 0))
        for traded, net in nets.items()
        if world.hong_kong_day(traded, net) <= day
    )


def total(part, rows):
    return sum(filter(None, map(part, rows)))
