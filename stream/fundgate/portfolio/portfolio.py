"""One fund's balances and positions, and the recent days' movements that a late book needs.

These structs are stored in snapshots as they stand: a change to one is a new format version.
Quantities are scaled by ONE and money by YUAN.
"""

import datetime as dt
from collections.abc import Iterable, Sequence
from copy import copy
from typing import Final

from msgspec import Struct, field
from msgspec.structs import replace

from fundgate.events.numbers import UNIT
from fundgate.events.trading import Fill
from fundgate.portfolio.actions import Actions, Applied, Terms
from fundgate.portfolio.calendar import TradingCalendar
from fundgate.portfolio.lots import Lots
from fundgate.portfolio.market import Mark, Market
from fundgate.portfolio.positions import Movements, Position, add_position, position_key
from fundgate.portfolio.redemptions import Redemptions
from fundgate.portfolio.settlement import NEXT_DAY, SAME_DAY, Outlook, Settlements, Timing
from fundgate.portfolio.sides import EFFECTS, FUTURES_ACCOUNT, account_for

ACCOUNTS: Final = (
    "cash",
    "settlement_reserve",
    FUTURES_ACCOUNT,
    "settlement_receivable",
    "other_assets",
    "settlement_payable",
    "liabilities",
)
FLOWS: Final = {
    "subscription": (("other_assets", 1),),
    "received": (("other_assets", -1), ("cash", 1)),
    "redemption": (("liabilities", 1),),
    "paid": (("cash", -1), ("liabilities", -1)),
    "income": (("cash", 1),),
}
# Both bound a fund's memory, however long it goes without a book.
JOURNAL_DAYS: Final = 20
NAV_DAYS: Final = 40


class Trade(Struct, frozen=True, gc=False, array_like=True):
    """A fill, as booked."""

    instrument: str
    side: str
    maturity: dt.date | None
    quantity: int
    value: int
    fee: int
    proceeds_days: int
    # What it would make the mark, kept only while fills are all that price the instrument.
    mark: Mark | None = None
    # The day-end limits and groups that it worsened and left beyond their bounds.
    blamed_for: tuple[tuple[str, str], ...] = ()
    in_book: bool = False
    timing: Timing = SAME_DAY

    @property
    def position(self) -> str:
        return position_key(self.instrument, EFFECTS[self.side].position, self.maturity)

    def add_to(self, movements: Movements, sign: int = 1) -> Movements:
        effect = EFFECTS[self.side]
        account = account_for(self.side, self.proceeds_days)
        movements.add_balance(account, sign * effect.account_sign * self.value)
        movements.add_balance("cash", -sign * self.fee)
        quantity = sign * effect.position_sign * self.quantity
        add_position(
            movements.positions, Position(self.instrument, effect.position, self.maturity, quantity)
        )
        return movements

    def money(self, sign: int) -> tuple[int, int]:
        """What it adds to cash, and to the other assets that are awaited."""
        _, _, account, account_sign = EFFECTS[self.side]
        if self.proceeds_days and self.side == "sell":
            return -sign * self.fee, sign * self.value
        cash = account_sign * self.value if account == "cash" else 0
        return sign * (cash - self.fee), 0


class WaitingFill(Struct):
    """A fill that cannot be valued until its instrument or exchange rate arrives."""

    fill: Fill
    day: dt.date


class NavJump(Struct, frozen=True):
    """`fill` is the day and key of the fill that caused it, or None for a book."""

    fill: tuple[dt.date, str] | None
    before: int
    after: int


class NavNote(Struct):
    """A day's NAV, with the value of each fund held, which some fees leave out."""

    nav: int
    funds_held: dict[str, int]
    # A book that came after the day's close has the last word on it.
    is_final: bool = False
    # The value of the side pocket, which is no part of `nav`.
    side_pocket: int = 0


Steps = Sequence[tuple[dt.date, Movements]]
"""What changed, and on which days."""


def _repayment(position: Position) -> int:
    return (-1 if position.side == "borrow" else 1) * position.quantity * UNIT


class Portfolio(Struct):
    book_date: dt.date | None = None
    balances: dict[str, int] = field(default_factory=lambda: dict.fromkeys(ACCOUNTS, 0))
    positions: dict[str, Position] = field(default_factory=dict)
    side_pocket: dict[str, Position] = field(default_factory=dict)
    pledged: dict[str, int] = field(default_factory=dict)
    navs: dict[dt.date, NavNote] = field(default_factory=dict)
    trades: dict[str, Trade] = field(default_factory=dict)
    waiting: dict[str, WaitingFill] = field(default_factory=dict)
    # Today's entry leaves out the fills, as they can still be busted.
    journal: dict[dt.date, Movements] = field(default_factory=dict)
    forgotten_through: dt.date | None = None
    settlements: Settlements = field(default_factory=Settlements)
    # What corporate actions did on each day since the book. A new book works it out again.
    entitlements: dict[dt.date, Movements] = field(default_factory=dict)
    # For each instrument, the day and the units of the last `pledge` that no final book has.
    pledges: dict[str, tuple[dt.date, int]] = field(default_factory=dict)
    # The units that the fund's own conversions brought today.
    converted: dict[str, int] = field(default_factory=dict)
    # The deposits and repos that became cash today, each with its maturity.
    matured: list[tuple[dt.date, Position]] = field(default_factory=list)
    busted: list[str] = field(default_factory=list)
    # The fills of the day before, with None for a busted one. None itself if they are not known.
    earlier_trades: dict[str, Trade | None] | None = field(default_factory=dict)
    # The last book that no earlier one can replace, while the one in force is of the open day.
    final_book_date: dt.date | None = None
    rejected_books: list[dt.date] = field(default_factory=list)
    nav_jumps: list[NavJump] = field(default_factory=list)
    # The day-end limits and groups that were beyond a new bound at today's open.
    beyond_at_open: list[tuple[str, str]] = field(default_factory=list)
    lots: Lots = field(default_factory=Lots)
    redemptions: Redemptions = field(default_factory=Redemptions)

    def movements_on(self, day: dt.date) -> Movements:
        return self.journal.setdefault(day, Movements())

    def note_nav(self, day: dt.date, note: NavNote) -> None:
        self.navs[day] = note
        if len(self.navs) > NAV_DAYS:
            del self.navs[min(self.navs)]

    def nav_before(self, day: dt.date) -> NavNote | None:
        latest = max((noted for noted in self.navs if noted < day), default=None)
        return None if latest is None else self.navs[latest]

    def book_covers(self, day: dt.date) -> bool:
        return self.book_date is not None and self.book_date >= day

    def outlook(self, today: dt.date, calendar: TradingCalendar) -> Outlook:
        return self.settlements.outlook(self.book_date, today, calendar)

    def apply(self, day: dt.date, movements: Movements, actions: Actions) -> Steps:
        """Add a day's movements, with what the corporate actions since have made of them."""
        self._add(movements)
        return [(day, movements), *self._bring_forward(movements.positions.values(), day, actions)]

    def entitle(self, action: Applied, side: str, quantity: int, actions: Actions) -> Steps:
        """Put what was held at the close before its day through a new action."""
        day, effect = action.terms.ex_date, action.effect(side, quantity)
        if action.terms.fund is None:
            self.entitlements.setdefault(day, Movements()).add(effect)
        else:
            self.movements_on(day).add(effect)
        self.await_income(action.terms, effect)
        return self.apply(day, effect, actions)

    def held_before(self, key: str, day: dt.date) -> int:
        """The quantity at the close before a day that is after the book's, today's fills aside."""
        later = (m for log in (self.journal, self.entitlements) for d, m in log.items() if d >= day)
        moved = sum(each.positions[key].quantity for each in later if key in each.positions)
        return (self.positions[key].quantity if key in self.positions else 0) - moved

    def follow_units(self, terms: Terms) -> None:
        """The side pocket and the pledged units after an action on all funds."""
        code, heir = terms.instrument, terms.becomes
        for held in [each for each in self.side_pocket.values() if each.instrument == code]:
            add_position(self.side_pocket, replace(held, quantity=-held.quantity))
            after = replace(held, instrument=heir, quantity=terms.units_after(held.quantity))
            add_position(self.side_pocket, after)
        if code in self.pledged and self.pledges.get(code, (dt.date.min,))[0] < terms.ex_date:
            pledged = terms.units_after(self.pledged.pop(code))
            self.pledged[heir] = self.pledged.get(heir, 0) + pledged

    def end_day(self, day: dt.date, calendar: TradingCalendar) -> None:
        """Fold the day's fills into the journal."""
        if self.trades:
            movements = self.movements_on(day)
            for trade in self.trades.values():
                trade.add_to(movements)
        self.earlier_trades = {**self.trades, **dict.fromkeys(self.busted)}
        self.trades, self.converted = {}, {}
        self.busted, self.matured, self.beyond_at_open = [], [], []
        if self.book_date is not None and self.book_date <= day:
            self._forget_through(self.book_date, calendar)
        while len(self.journal) > JOURNAL_DAYS:
            self.forgotten_through = min(self.journal)
            del self.journal[self.forgotten_through]
            self.lots.forget_closed(self.positions, self.forgotten_through)
            self.settlements.forget_settled(self.forgotten_through, calendar, in_book=False)

    def _forget_through(self, book_date: dt.date, calendar: TradingCalendar) -> None:
        """Drop what a final book has in it."""
        self.final_book_date = book_date
        self.journal = {day: moved for day, moved in self.journal.items() if day > book_date}
        self.pledges = {code: each for code, each in self.pledges.items() if each[0] > book_date}
        self.settlements.forget_settled(book_date, calendar, in_book=True)

    def take_book(
        self,
        day: dt.date,
        book: "Portfolio",
        today: dt.date,
        is_final: bool,
        market: Market,
        calendar: TradingCalendar,
    ) -> None:
        """Start again from a book, and put back on top all that has happened after its day."""
        actions = market.actions
        self.book_date, self.entitlements, self.matured = day, {}, []
        self.balances, self.positions = dict(book.balances), dict(book.positions)
        self.settlements.take_book(day, book.balances)
        self.lots.take_book(day, book.lots, book.positions, is_final)
        if is_final:
            self._forget_through(day, calendar)
        if day <= today or is_final:
            self.waiting = {key: kept for key, kept in self.waiting.items() if kept.day > day}
        self._take_units(day, book, actions)
        self._bring_forward(book.positions.values(), day, actions)
        for moved_on, movements in self.journal.items():
            if moved_on > day:
                self.apply(moved_on, movements, actions)
        todays, in_book = Movements(), today <= day
        self.settle(today, calendar, market, () if in_book else self.positions)
        for key, trade in self.trades.items():
            if trade.in_book != in_book:
                self.trades[key] = replace(trade, in_book=in_book)
            if not in_book:
                trade.add_to(todays)
        self._add(todays)

    def _take_units(self, day: dt.date, book: "Portfolio", actions: Actions) -> None:
        self.side_pocket, self.pledged = {}, {}
        for held in book.side_pocket.values():
            code, quantity = actions.units_today(held.instrument, held.quantity, day)
            add_position(self.side_pocket, replace(held, instrument=code, quantity=quantity))
        stated = {code: (day, quantity) for code, quantity in book.pledged.items()}
        stated |= {code: pledge for code, pledge in self.pledges.items() if pledge[0] > day}
        for named, (pledged_on, pledged) in sorted(stated.items(), key=lambda each: each[1]):
            # A figure that is stated for its heir since the change of code has these units in it.
            heirs = (each.terms for each in actions.after(named, pledged_on))
            if not any(t.becomes in stated and stated[t.becomes][0] >= t.ex_date for t in heirs):
                code, quantity = actions.units_today(named, pledged, pledged_on)
                self.pledged[code] = self.pledged.get(code, 0) + quantity

    def settle(
        self, today: dt.date, calendar: TradingCalendar, market: Market, keys: Iterable[str]
    ) -> list[str]:
        """Turn into cash all that has fallen due. Return those of the positions that matured."""
        balances, matured = self.balances, []
        if self.book_date is not None and today > self.book_date:
            balances["cash"] += balances["settlement_receivable"] - balances["settlement_payable"]
            balances["settlement_receivable"] = balances["settlement_payable"] = 0
        for key in [key for key in keys if key in self.positions]:
            position = self.positions[key]
            listing = market.listings[position.instrument]
            if not listing.at_par:
                continue
            maturity = position.maturity or listing.instrument.maturity
            if maturity is not None and maturity <= today:
                balances["cash"] += (amount := _repayment(position))
                if listing.timings.get("lend") == NEXT_DAY:
                    self.settlements.add_maturity(maturity, amount)
                self.matured.append((maturity, self.positions.pop(key)))
                matured.append(key)
        arriving = self.outlook(today, calendar).arrived - self.settlements.moved
        self.settlements.moved += arriving
        balances["other_assets"] -= arriving
        balances["cash"] += arriving
        return matured

    def before_today(self, day: dt.date) -> "Portfolio":
        """A copy without what was done after that closed day. What has settled stays so."""
        since = Movements()
        for trade in self.trades.values():
            trade.add_to(since)
        for log in (self.journal, self.entitlements):
            for movements in (moved for moved_on, moved in log.items() if moved_on > day):
                since.add(movements)
        past = Portfolio(self.book_date, dict(self.balances), dict(self.positions))
        for account, amount in since.balances.items():
            past.balances[account] -= amount
        for change in since.positions.values():
            add_position(past.positions, replace(change, quantity=-change.quantity))
        past.lots = self.lots.through(day)
        entries = [copy(each) for each in self.settlements.entries if each.day <= day]
        past.settlements = replace(self.settlements, entries=entries)
        return past

    def at_close(self, day: dt.date, calendar: TradingCalendar, market: Market) -> "Portfolio":
        """A copy as at the close of the day before, with all that is now known of that day."""
        past = self.before_today(day)
        past.trades = {key: each for key, each in (self.earlier_trades or {}).items() if each}
        for position in (each for maturity, each in self.matured if maturity > day):
            past.balances["cash"] -= _repayment(position)
            add_position(past.positions, position)
        past.settle(day, calendar, market, ())
        return past

    def _add(self, movements: Movements) -> None:
        for account, amount in movements.balances.items():
            self.balances[account] += amount
        for change in movements.positions.values():
            add_position(self.positions, change)

    def _bring_forward(self, held: Iterable[Position], day: dt.date, actions: Actions) -> Steps:
        steps = []
        for terms, effect in actions.effects_on(held, day):
            self._add(effect)
            self.entitlements.setdefault(terms.ex_date, Movements()).add(effect)
            self.await_income(terms, effect)
            steps.append((terms.ex_date, effect))
        return steps

    def await_income(self, terms: Terms, effect: Movements, *, in_book: bool = False) -> None:
        if amount := effect.balances.get("other_assets"):
            timing = Timing("income" if terms.fund is None else "proceeds", 0, terms.pay_date)
            self.settlements.add(terms.ex_date, timing, 0, amount, in_book)
