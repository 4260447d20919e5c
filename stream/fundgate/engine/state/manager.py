"""One manager's whole state. The handlers in this package change it, one event at a time."""

import datetime as dt
from collections import defaultdict, deque
from collections.abc import Iterable
from weakref import WeakValueDictionary

from fundgate.engine.state.access import Access
from fundgate.engine.state.approvals import Approvals
from fundgate.engine.state.custody_records import OpenPayment
from fundgate.engine.state.fund import Fund, Holders
from fundgate.engine.state.open_breaches import OpenBreaches
from fundgate.engine.state.open_duties import OpenDuties
from fundgate.engine.state.open_orders import OpenOrders
from fundgate.engine.state.sharded_dict import ShardedDict
from fundgate.engine.sums.fund_sums import SharedSums
from fundgate.events import setup
from fundgate.limits.catalog import Catalog
from fundgate.limits.compile.ratios import CompiledRatios
from fundgate.limits.compile.rules import CompiledRules
from fundgate.limits.language.model import Ratio, Rule
from fundgate.portfolio.calendar import TradingCalendar
from fundgate.portfolio.lists import Lists
from fundgate.portfolio.market import Market
from fundgate.portfolio.portfolio import Portfolio


class Manager:
    def __init__(self, name: str, catalog: Catalog) -> None:
        self.name = name
        self.catalog = catalog
        self.today: dt.date | None = None
        self.previous_day: dt.date | None = None
        self.first_day: dt.date | None = None
        self.is_open = False
        self.calendar = TradingCalendar()
        self.market = Market()
        self.lists = Lists()
        self.funds: dict[str, Fund] = {}
        self.approvals = Approvals(self.calendar)
        self.orders = OpenOrders(self.approvals)
        self.payments: dict[str, OpenPayment] = {}
        self.breaches = OpenBreaches()
        self.duties = OpenDuties()
        self.access = Access()
        # Each key of today, with a digest of its content and then any decision to repeat.
        self.seen: ShardedDict[bytes] = ShardedDict()
        self.halted: str | None = None
        # The parts so far of a `state`, and how many whole ones have come.
        self.arriving: list[str] = []
        self.states_taken = 0

        # All that follows derives from the above.
        self.id_prefix = f"{name}/-/"
        self.holders: Holders = defaultdict(list)
        self.shared = SharedSums()
        # The limits in force, by day and by the terms that decide them.
        self.schedules: dict[tuple[dt.date, object], list[Ratio | Rule]] = {}
        self.manager_ratios: list[Ratio] = []
        self.compiled_ratios: WeakValueDictionary[object, CompiledRatios] = WeakValueDictionary()
        # Keeps the last few that trials have used alive, for the morning's next book.
        self.trial_ratios: deque[CompiledRatios] = deque(maxlen=32)
        self.compiled_rules: WeakValueDictionary[object, CompiledRules] = WeakValueDictionary()

    def add_fund(self, terms: setup.Fund, portfolio: Portfolio) -> Fund:
        fund = Fund(terms, portfolio, self.market, self.calendar, self.holders)
        self.funds[fund.name] = fund
        return fund

    def funds_holding(self, codes: Iterable[str]) -> set[Fund]:
        return {holding.fund for code in codes for holding in self.holders.get(code, ())}

    def all_compiled_ratios(self) -> set[CompiledRatios]:
        return {*self.compiled_ratios.values(), *(f.posted.compiled for f in self.funds.values())}

    def all_compiled_rules(self) -> set[CompiledRules]:
        return {*self.compiled_rules.values(), *(f.rules for f in self.funds.values())}

    def set_today(self, today: dt.date) -> None:
        self.today = today
        self.id_prefix = f"{self.name}/{today}/"

    @property
    def booking_day(self) -> dt.date:
        """The day that a fill or flow is booked to. Before the first, any book is later."""
        return self.today or dt.date.min

    @property
    def last_closed(self) -> dt.date | None:
        return self.previous_day if self.is_open else self.today

    @property
    def recent(self) -> dt.date:
        """The previous trading day. Before the first day, any mark is recent."""
        return dt.date.min if self.today is None else self.calendar.shift(self.today, -1)

    def day_for(self, fund: Fund) -> dt.date:
        """The day whose limits apply. Before the first, that of the fund's own book."""
        return self.today or fund.portfolio.book_date or fund.terms.effective
