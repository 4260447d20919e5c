"""One fund at work: its portfolio, kept in step with the running sums of its limits."""

import datetime as dt
from collections import defaultdict
from collections.abc import Container, Iterable

from fundgate.engine.state.custody_records import CustodyRecords
from fundgate.engine.state.parts import Parts
from fundgate.engine.sums.crossings import crossings, rearm
from fundgate.engine.sums.entry import Entry, Valued
from fundgate.engine.sums.fund_sums import FundSums
from fundgate.engine.sums.gauge import Gauge
from fundgate.events import setup
from fundgate.events.numbers import ONE
from fundgate.limits.compile.exposure import Exposure, Plan
from fundgate.limits.compile.rules import CompiledRules
from fundgate.limits.language.model import Ratio, Rule
from fundgate.portfolio.calendar import TradingCalendar
from fundgate.portfolio.market import Listing, Market
from fundgate.portfolio.portfolio import Portfolio, Steps, Trade
from fundgate.portfolio.positions import Position
from fundgate.portfolio.settlement import NEXT_DAY, SAME_DAY
from fundgate.portfolio.sides import EFFECTS, FUTURES_ACCOUNT

TradeKey = tuple[str, str, dt.date | None]
"""An instrument's code, a side, and a maturity."""


class Holding(Valued):
    """`margin` is a future's margin group and rate, as they were when it was posted."""

    __slots__ = ("fund", "key", "margin", "parts", "position")

    def __init__(
        self, fund: "Fund", key: str, listing: Listing, position: Position, exposure: Exposure
    ) -> None:
        super().__init__(fund.posted, exposure, listing)
        self.fund = fund
        self.key = key
        self.position = position
        self.margin = listing.margin
        self.parts: Parts | None = None

    def resize(self, quantity: int) -> None:
        """Post it at this quantity, and at the mark."""
        if quantity < 0 or self.quantity < 0:
            self.fund.oversold += (quantity < 0) - (self.quantity < 0)
        self._post_with_margin(quantity)
        if self.parts is not None:
            self.parts.post(self.listing, self.position, quantity, self.fund.portfolio.lots)

    def catch_up(self) -> None:
        self._post_with_margin(self.quantity)

    def _post_with_margin(self, quantity: int) -> None:
        change = self.post_at(quantity)
        if self.margin:
            (group, rate), is_short = self.margin, self.position.side == "short"
            self.fund.posted.move_margin(group, is_short, change * rate // ONE, 0)

    def drop(self) -> None:
        self.resize(0)
        super().drop()


Holders = defaultdict[str, list[Holding]]
"""For each instrument, its holdings in all of a manager's funds."""


class Fund:
    """`terms`, `portfolio`, `custody` and `told_ahead` are facts; the rest derives.

    After the whole market has moved, the fund is behind: what is `posted` has the old prices,
    though its cushion and its drift allow for the new ones. Reading `sums` catches up.
    """

    __slots__ = (
        "at_par",
        "calendar",
        "custody",
        "earlier_pages",
        "holders",
        "holdings",
        "limits",
        "market",
        "name",
        "newly_binding",
        "open_sales",
        "oversold",
        "portfolio",
        "posted",
        "promised",
        "rules",
        "terms",
        "told_ahead",
        "trade_pages",
        "traded",
        "traded_entries",
        "unscreened",
    )
    posted: FundSums
    rules: CompiledRules

    def __init__(
        self,
        terms: setup.Fund,
        portfolio: Portfolio,
        market: Market,
        calendar: TradingCalendar,
        holders: Holders,
    ) -> None:
        self.calendar = calendar
        self.name = terms.fund
        self.terms = terms
        self.portfolio = portfolio
        self.told_ahead: set[tuple[str, dt.date]] = set()
        self.custody = CustodyRecords()
        # The cash that open payment instructions have reserved, by the day that they are due.
        self.promised: defaultdict[dt.date, int] = defaultdict(int)
        self.market = market
        self.holders = holders
        self.limits: list[Ratio | Rule] = []
        self.newly_binding: frozenset[str] = frozenset()
        self.holdings: dict[str, Holding] = {}
        # The keys of its deposits and repo, which mature.
        self.at_par: set[str] = set()
        # How many of its positions are below zero.
        self.oversold = 0
        self.traded_entries: dict[TradeKey, Entry] = {}
        self.open_sales: defaultdict[str, int] = defaultdict(int)
        # Today's fills added up: quantity and value.
        self.traded: dict[TradeKey, tuple[int, int]] = {}
        # Fills as the last snapshot wrote them: each page's content, and its bytes.
        self.trade_pages: dict[int, tuple[object, bytes]] = {}
        self.earlier_pages: tuple[object, list[bytes]] = None, []
        # The positions that the holding rules have yet to look at.
        self.unscreened: set[str] = set()

    @property
    def sums(self) -> FundSums:
        if self.posted.drift:
            self.posted.catch_up(self.market.tape)
        return self.posted

    def crossings(self) -> list[tuple[Gauge, str]]:
        """The limits and groups it has crossed. While its cushion lasts, it can stay behind."""
        return crossings(self.sums if self.posted.cushion < 0 else self.posted)

    def attach(self, sums: FundSums) -> None:
        """Post the whole fund to new sums."""
        self.posted, self.oversold = sums, 0
        self.holdings, self.at_par, self.traded_entries = {}, set(), {}
        self._post_balances()
        self._post_promises(1)
        for key, position in self.portfolio.positions.items():
            self._hold(key, position).resize(position.quantity)
        for traded in self.traded:
            self._post_traded(traded)

    def detach(self) -> None:
        """Take it out of the sums that it shares with other funds, before its limits change."""
        for key in list(self.holdings):
            self._let_go(key)
        for entry in self.traded_entries.values():
            entry.drop()
        self.posted.drop()

    def start_day(self, today: dt.date) -> None:
        """No order is open, and yesterday's fills have gone into the portfolio's journal."""
        sums = self.sums
        self._post_promises(-1)
        for entry in self.traded_entries.values():
            entry.drop()
        self.traded, self.traded_entries, self.trade_pages = {}, {}, {}
        self.open_sales.clear()
        sums.forget_empty_groups()
        sums.ladder.start_day(today, self.calendar)
        self._post_promises(1)
        self.follow(maturing=self.at_par)
        rearm(sums)

    def weigh_again(self, holdings: Iterable[Holding]) -> None:
        """Their instruments, the lists or the day have changed."""
        for holding in holdings:
            key, position, listing = holding.key, holding.position, holding.listing
            exposure = self.posted.compiled.exposure(listing, position.side, position.maturity)
            is_alike = exposure.is_like(holding.exposure) and listing.margin == holding.margin
            if not is_alike or holding.parts is not None:
                self._let_go(key)
                self._hold(key, position, exposure).resize(position.quantity)

    def weigh_trades_again(self, codes: Container[str] | None) -> None:
        """The same for today's fills in these instruments, or with None in all."""
        for traded in [key for key in self.traded if codes is None or key[0] in codes]:
            if entry := self.traded_entries.pop(traded, None):
                entry.drop()
            self._post_traded(traded)

    def follow_book(self) -> None:
        """Bring the sums in step with a portfolio that has been replaced."""
        positions = self.portfolio.positions
        for key in [key for key in self.holdings if key not in positions]:
            self._let_go(key)
        for key, position in positions.items():
            holding = self.holdings.get(key) or self._hold(key, position)
            holding.position = position
            if holding.quantity != position.quantity or holding.parts is not None:
                holding.resize(position.quantity)
                self.posted.suspect(holding.exposure)
                self.unscreened.add(key)
        self._post_balances()
        rearm(self.posted)

    def _post_promises(self, sign: int) -> None:
        for day, amount in self.promised.items():
            self.posted.reserve_cash(sign * amount, max(day, self.posted.ladder.today))

    def follow(self, steps: Steps = (), maturing: Iterable[str] = ()) -> None:
        """Settle what is due, and bring the sums in step with a portfolio that has been changed."""
        portfolio = self.portfolio
        keys = dict.fromkeys(key for _, movements in steps for key in movements.positions)
        maturing = sorted({*maturing, *keys})
        today = self.posted.ladder.today
        keys |= dict.fromkeys(portfolio.settle(today, self.calendar, self.market, maturing))
        self._post_balances()
        for key in keys:
            position, holding = portfolio.positions.get(key), self.holdings.get(key)
            if position is not None:
                holding = holding or self._hold(key, position)
                holding.position = position
                holding.resize(position.quantity)
                self.posted.suspect(holding.exposure)
                self.unscreened.add(key)
            elif holding is not None:
                self._let_go(key)

    def _post_balances(self) -> None:
        sums = self.posted
        for account, amount in self.portfolio.balances.items():
            sums.accounts[account].set(amount)
        sums.set_pending(self.portfolio.outlook(sums.ladder.today, self.calendar).pending)

    def move_balance(self, account: str, amount: int) -> None:
        self.portfolio.balances[account] += amount
        self.posted.accounts[account].post(amount)

    def promise(self, amount: int, day: dt.date) -> None:
        self.promised[day] += amount
        if not self.promised[day]:
            del self.promised[day]
        self.posted.reserve_cash(amount, max(day, self.posted.ladder.today))

    def plan_of(self, trade: Trade, counterparty: str | None = None) -> Plan:
        listing, compiled = self.market.listings[trade.instrument], self.posted.compiled
        if listing.kind not in compiled.layout.parted_kinds:
            return compiled.plan(listing, trade.side, trade.maturity)
        unit = trade.value // trade.quantity
        return compiled.plan_in_full(listing, trade.side, trade.maturity, counterparty, unit, unit)

    def book_trade(self, trade: Trade, listing: Listing, plan: Plan, sign: int) -> int:
        """Book a fill of today, or with `sign` -1 undo it. Return the position's new quantity."""
        position_side, position_sign, account, account_sign = EFFECTS[trade.side]
        quantity, value = (
            (trade.quantity, trade.value) if sign > 0 else (-trade.quantity, -trade.value)
        )
        sums = self.posted
        self.add_traded(trade, sign)
        if plan.traded.shape.weights:
            self._post_traded((trade.instrument, trade.side, trade.maturity))

        key, holding = plan.key, self.holdings.get(plan.key)
        if holding is None:
            new = Position(listing.code, position_side, trade.maturity, 0)
            self.portfolio.positions[key] = new
            holding = self._hold(key, new, plan.held)
        left = holding.quantity + (quantity if position_sign > 0 else -quantity)
        holding.position.quantity = left
        holding.resize(left)
        if not left:
            del self.portfolio.positions[key]
            self._let_go(key)

        cash, awaited = trade.money(sign)
        if account == FUTURES_ACCOUNT:
            self.move_balance(account, account_sign * value)
        if cash:
            self.move_balance("cash", cash)
        if awaited or trade.timing != SAME_DAY:
            self.portfolio.settlements.add(sums.ladder.today, trade.timing, cash, awaited)
            if awaited or trade.timing != NEXT_DAY:
                self.portfolio.balances["other_assets"] += awaited
                self.follow()
            else:
                sums.add_pending(sums.ladder.days[1], cash)
        return left

    def add_traded(self, trade: Trade, sign: int) -> None:
        key, quantity, value = (
            (trade.instrument, trade.side, trade.maturity),
            trade.quantity,
            trade.value,
        )
        if earlier := self.traded.get(key):
            quantity, value = earlier[0] + sign * quantity, earlier[1] + sign * value
        if quantity:
            self.traded[key] = quantity, value
        else:
            del self.traded[key]

    def _post_traded(self, key: TradeKey) -> None:
        (code, side, maturity), sums = key, self.posted
        entry, listing = self.traded_entries.get(key), self.market.listings[code]
        if entry is None and sums.layout.traded[listing.kind]:
            exposure = sums.compiled.plan(listing, side, maturity).traded
            if exposure.shape.weights:
                entry = self.traded_entries[key] = Entry(sums, exposure)
        if entry is not None:
            quantity, value = self.traded.get(key, (0, 0))
            entry.post(value - entry.value, quantity - entry.quantity)
            sums.suspect(entry.exposure)
            if not quantity:
                self.traded_entries.pop(key).drop()

    def _hold(self, key: str, position: Position, exposure: Exposure | None = None) -> Holding:
        listing = self.market.listings[position.instrument]
        is_parted = listing.has_lots and listing.kind in self.posted.layout.parted_kinds
        if exposure is None or is_parted:
            exposure = self.posted.compiled.exposure(listing, position.side, position.maturity)
        holding = self.holdings[key] = Holding(self, key, listing, position, exposure)
        if is_parted:
            holding.parts = Parts(self.posted, key)
        self.holders[position.instrument].append(holding)
        self.posted.count_holding(exposure, 1)
        self.unscreened.add(key)
        if listing.at_par:
            self.at_par.add(key)
        return holding

    def _let_go(self, key: str) -> None:
        holding = self.holdings.pop(key)
        self.holders[holding.position.instrument].remove(holding)
        self.posted.count_holding(holding.exposure, -1)
        holding.drop()
        self.unscreened.discard(key)
        self.at_par.discard(key)


def revalue(holdings: Iterable[Holding], move: int, to_review: set[Fund]) -> None:
    """Post a change in their instrument's unit value. `to_review` gains the funds that need one."""
    # A mark that is a fraction has had its unit value rounded.
    most = abs(move) + 1
    for holding in holdings:
        fund, sums, quantity = holding.fund, holding.fund.posted, holding.quantity
        sums.cushion -= abs(quantity) * most * holding.pool.sensitivity
        if sums.has_idle_limit and (fund.oversold or holding.listing.unit == move):
            # It was worthless, or offset, so a limit with nothing under it may now have something.
            sums.cushion = -1
        holding.resize(quantity)
        if sums.cushion < 0:
            to_review.add(fund)
        for number, group in holding.exposure.priced_groups:
            if sums.gauges[number].shortfall(group):
                sums.suspect(holding.exposure)
                to_review.add(fund)
