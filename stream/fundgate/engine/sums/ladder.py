"""Cash by day. A limit on settled cash, and the rule `cash`, must hold on every coming day.

With 1m in the bank and 9m due tomorrow, today has 1m and tomorrow 10m. An order that settles
tomorrow is held against tomorrow and the days after, so 8m fit. One that settles today does not.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Final, NamedTuple

from fundgate.engine.sums.cells import Tally
from fundgate.engine.sums.gauge import Gauge
from fundgate.events.numbers import ONE
from fundgate.limits.compile.layout import CASH_RULE
from fundgate.limits.language.model import Ratio
from fundgate.portfolio.calendar import TradingCalendar
from fundgate.portfolio.settlement import HONG_KONG_PAYS_AFTER, Pending, Timing

# Stands for the day of today's net sum in Hong Kong, which depends on the sum's sign.
NETTED: Final = dt.date.max


class Ladder:
    """`due` is the money that counts on each day, and `outflow` the sum of the days below zero."""

    __slots__ = ("days", "due", "net_due", "net_paid", "outflow", "today", "unsettled")

    def __init__(self, today: dt.date, calendar: TradingCalendar) -> None:
        self.start_day(today, calendar)

    def start_day(self, today: dt.date, calendar: TradingCalendar) -> None:
        self.today = today
        self.days = (today, calendar.shift(today, 1))
        self.net_paid = self.net_due = calendar.shift(today, HONG_KONG_PAYS_AFTER)
        self.due: dict[dt.date, int] = {}
        self.unsettled = self.outflow = 0

    def day_of(self, timing: Timing) -> dt.date:
        """The day of an order of today. Proceeds never count ahead, so theirs does not matter."""
        if timing.start is not None:
            return max(timing.start, self.today)
        if timing.kind == "trade":
            return self.days[timing.days]
        return NETTED if timing.kind == "net" else self.today

    def set(self, pending: Sequence[Pending]) -> None:
        self.due, self.net_due, self.outflow = {}, self.net_paid, 0
        self.unsettled = sum(each.cash for each in pending if each.in_balances)
        for each in pending:
            if each.is_todays_net:
                self.net_due = each.due
            self._count(
                NETTED if each.is_todays_net else each.due,
                each.amount if each.counts else each.cash,
            )

    def add(self, day: dt.date, cash: int) -> None:
        self.unsettled += cash
        self._count(day, cash)

    def _count(self, day: dt.date, amount: int) -> None:
        before = self.due.get(day, 0)
        self.due[day] = after = before + amount
        self.outflow += (after if after < 0 else 0) - (before if before < 0 else 0)


class Step(NamedTuple):
    """One day's measure: the book's, the worst case's, and what the orders in hand add to it."""

    day: dt.date
    held: int
    worst: int
    added: int
    has_net: bool = False


class DatedGauge(Gauge):
    """`by_day` divides what the open orders and payments reserve by their settlement days.

    So that most orders need not walk the days, `dip` is the most that any day's measure can be on
    the wrong side of the cell's amount, and the cell's `reserved` includes it.
    """

    __slots__ = ("_is_rule", "_ladder", "_weight")
    by_day: defaultdict[dt.date, int]

    def __init__(
        self,
        ratio: Ratio,
        tallies: tuple[Tally, Tally | None, Tally | None],
        ladder: Ladder,
        weight: int,
    ) -> None:
        super().__init__(ratio, *tallies)
        self.by_day = defaultdict(int)
        self._ladder = ladder
        self._weight = weight * ONE
        # The rule's measure is free cash, which has in it what is unsettled.
        self._is_rule = ratio.id == CASH_RULE

    @property
    def worst_base(self) -> int:
        return self.base.amount + self.open_base

    def follow_ladder(self) -> None:
        ladder = self._ladder
        if self.one * self._weight > 0:
            dip = (sum(ladder.due.values()) - ladder.outflow) * self._weight
        elif self._is_rule:
            dip = (ladder.outflow - ladder.unsettled) * self._weight
        else:
            dip = ladder.outflow * self._weight
        self.whole.reserved += dip - self.dip
        self.dip = dip

    def steps(self, added: Mapping[dt.date, int]) -> Iterator[Step]:
        """While Hong Kong's net sum may be paid but not yet received, a day comes both ways."""
        ladder, reserved = self._ladder, self.by_day
        held = self.whole.amount - (ladder.unsettled * self._weight if self._is_rule else 0)
        days = {ladder.today, *ladder.due, *(day for day in reserved if reserved[day]), *added}
        has_net = NETTED in days
        if has_net:
            days = days - {NETTED} | {ladder.net_paid, ladder.net_due}
        net = ladder.due.get(NETTED, 0) * self._weight
        on_order = extra = 0
        for day in sorted(days):
            held += ladder.due.get(day, 0) * self._weight
            on_order += reserved.get(day, 0)
            extra += added.get(day, 0)
            if not has_net or day < ladder.net_due:
                yield Step(day, held, held + on_order, extra)
            if has_net and day >= ladder.net_paid:
                worst = held + net + on_order + reserved.get(NETTED, 0)
                yield Step(day, held + net, worst, extra + added.get(NETTED, 0), True)

    def tightest(self, added: Mapping[dt.date, int], base: int = 0) -> Step | None:
        """Of the days that these orders worsen, the one with the least slack left."""
        worsened = (step for step in self.steps(added) if self.slack(step.added, base) < 0)
        return max(worsened, key=lambda step: self.one * (step.worst + step.added), default=None)

    def held(self, group: str) -> tuple[int, int]:
        measure, base = super().held(group)
        if not self._is_rule or measure + self.dip >= 0 <= measure:
            return measure, base
        # Money that is short tomorrow is no breach while the fund has yet to find it.
        days = [step.held for step in self.steps({})]
        if days[0] < 0:
            return min(days), base
        return (max(measure, min(days)) if measure < 0 else measure), base

    def worst(self, group: str, size: int = 0) -> tuple[int, int]:
        measure, base = super().worst(group, size)
        tightest = max((step.worst for step in self.steps({})), key=lambda worst: self.one * worst)
        # The rule shows free cash, unless that or some day is short.
        is_clear = self._is_rule and min(measure - self.dip, tightest) >= 0
        return (measure - self.dip if is_clear else tightest), base
