"""One fund's running sums: what its book posts to them, and what its open orders reserve."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from math import inf

from fundgate.engine.sums.cells import Cell, Clock, Group, Groups, Tally
from fundgate.engine.sums.entry import Entry, Tallies
from fundgate.engine.sums.gauge import Gauge
from fundgate.engine.sums.ladder import DatedGauge, Ladder
from fundgate.engine.sums.margins import Margins
from fundgate.engine.sums.screen import NO_ROW, Screen
from fundgate.events.numbers import ONE, SUM, UNIT, YUAN
from fundgate.limits.compile.exposure import Exposure, Plan
from fundgate.limits.compile.layout import CASH_RULE, TallySpec
from fundgate.limits.compile.ratios import CompiledRatios
from fundgate.limits.language.model import (
    MARGIN_RELIEF,
    ONE_YUAN,
    PREVIOUS_NAV,
    UNSETTLED,
    WHOLE,
    Ratio,
    Sum,
)
from fundgate.limits.language.subject import Missing
from fundgate.portfolio.settlement import Pending
from fundgate.portfolio.tape import Tape


class SharedSums:
    """What a manager's funds share: the screen, and the manager-wide limits' tallies and gauges."""

    def __init__(self) -> None:
        self.tallies: dict[str, Tally] = {}
        self.gauges: dict[str, Gauge] = {}
        # Groups to test at the next review, of whichever fund: the one that moved them may be gone.
        self.suspects: set[tuple[Gauge, str]] = set()
        self.screen = Screen()
        self.clock = Clock()
        self.sized_groups: dict[int, tuple[Gauge, str]] = {}

    def tally_for(self, spec: TallySpec) -> Tally:
        tally: Tally = defaultdict(Cell)
        # No price moves a count of units, and a sized limit has no cushion to watch it by.
        is_plain = spec.by_units if spec.is_sized else spec.per is None
        if not is_plain:
            tally = groups = Groups(self.clock, self.screen)
            groups.limit_row = NO_ROW if spec.is_sized else None
        return tally if spec.shared_as is None else self.tallies.setdefault(spec.shared_as, tally)


class FundSums(Tallies):
    """A sized limit has no cushion, as each group has its own base.

    `suspects` are its groups that may have crossed. While it is behind the market, `drift` is the
    most that any limit's sum of the whole fund can be out by. It is 0 only when up to date.
    """

    __slots__ = (
        "_open_relief",
        "accounts",
        "cash_floors",
        "compiled",
        "dated",
        "drift",
        "has_idle_limit",
        "has_previous_nav",
        "is_blind",
        "ladder",
        "margins",
        "passed_groups",
        "passed_limits",
        "relieved",
        "shared",
        "suspects",
        "watched",
    )

    def __init__(
        self, compiled: CompiledRatios, shared: SharedSums, previous_nav: int | None, ladder: Ladder
    ) -> None:
        self.ladder = ladder
        self.margins = Margins()
        self._open_relief = self.drift = 0
        self.compiled = compiled
        self.shared = shared
        self.has_previous_nav = previous_nav is not None
        self.suspects: set[tuple[Gauge, str]] = set()
        self.has_idle_limit = False
        # What the screen need not watch: what is in breach already, and the idle limits' rows.
        self.passed_limits: list[int] = []
        self.passed_groups: list[Group] = []
        tallies = [shared.tally_for(spec) for spec in compiled.layout.tallies]
        super().__init__(compiled.layout, tallies, shared.screen, shared.sized_groups)
        for spec in compiled.layout.gauges:
            ratio, *numbers = spec
            measure, base, while_held = (None if n is None else self.tallies[n] for n in numbers)
            assert measure is not None
            gauge = (
                DatedGauge(ratio, (measure, base, while_held), ladder, spec.cash_weight)
                if spec.cash_weight
                else Gauge(ratio, measure, base, while_held)
            )
            if ratio.across is None:
                gauge.lacks = self._lack_in_ratio(ratio)
            else:
                gauge = shared.gauges.setdefault(ratio.key, gauge)
            self.gauges.append(gauge)
        self.dated = [gauge for gauge in self.gauges if isinstance(gauge, DatedGauge)]
        # The floors that more cash helps, with its weight; and the limits that relief helps, with
        # its weights in their measure and their base.
        self.cash_floors = {
            g: w for g, w, _ in self._weights("cash") if w > 0 and not g.ratio.is_cap
        }
        self.relieved = {
            gauge: (measure, base)
            for gauge, measure, base in self._weights(MARGIN_RELIEF)
            if gauge.slack(measure, base) > 0 and not gauge.ratio.per
        }
        self.is_blind = any(gauge.lacks for gauge in self.gauges)
        self.watched = [g for g in self.gauges if not (g.is_sized or g.ratio.day_end)]
        for gauge in self.watched:
            if not (gauge.lacks or gauge.ratio.building_up or gauge.ratio.by_units):
                gauge.row = self.screen.limits.add(self.number, inf if gauge.ratio.per else 0)
                if isinstance(gauge.cells, Groups):
                    gauge.cells.limit_row = gauge.row
        self.accounts = {
            name: Entry(self, exposure) for name, exposure in compiled.accounts.items()
        }
        self.accounts[ONE_YUAN].post(YUAN)
        self.accounts[PREVIOUS_NAV].post(previous_nav or 0)

    def _weights(self, account: str) -> Iterator[tuple[Gauge, int, int]]:
        weights = self.compiled.accounts[account].shape.weights
        for gauge, spec in zip(self.gauges, self.layout.gauges, strict=True):
            yield (
                gauge,
                weights.get(spec.measure, 0),
                weights.get(-1 if spec.base is None else spec.base, 0),
            )

    @property
    def cash_rule(self) -> DatedGauge:
        return next(gauge for gauge in self.dated if gauge.ratio.id == CASH_RULE)

    def set_pending(self, pending: Sequence[Pending]) -> None:
        self.ladder.set(pending)
        self._follow_ladder()

    def add_pending(self, day: dt.date, cash: int) -> None:
        self.ladder.add(day, cash)
        self._follow_ladder()

    def _follow_ladder(self) -> None:
        self.accounts[UNSETTLED].set(self.ladder.unsettled)
        for gauge in self.dated:
            gauge.follow_ladder()

    def move_margin(self, group: str, is_short: bool, held: int, ordered: int) -> None:
        margins = self.margins
        margins.add(group, is_short, held, ordered)
        self.accounts[MARGIN_RELIEF].set(margins.relief)
        for gauge, (measure, base) in self.relieved.items():
            _reserve(gauge, measure * (margins.open_relief - self._open_relief), self.ladder.today)
            gauge.open_base += base * (margins.open_relief - self._open_relief)
        self._open_relief = margins.open_relief

    def catch_up(self, tape: Tape) -> None:
        """Post every pool at the marks. The cushion has allowed for that already."""
        self.drift = 0
        for pool in self.pools.values():
            if pool.columns:
                pool.catch_up(tape)

    def drop(self) -> None:
        """Its holdings and fills must have been dropped."""
        for entry in self.accounts.values():
            entry.drop()
        self.leave_screen()

    def forget_empty_groups(self) -> None:
        """For the start of a day, when no order is open."""
        for gauge in self.gauges:
            if gauge.ratio.per and not gauge.ratio.across:
                gauge.forget_empty_groups()
            if gauge.by_day is not None:
                gauge.by_day.clear()

    def figure(self, wanted: Sum) -> int:
        """A sum that was compiled as a figure, scaled by SUM."""
        return self.tallies[self.compiled.layout.figures[wanted.key]][WHOLE].amount

    def money(self, wanted: Sum) -> int:
        """The same scaled by YUAN, for a sum with no weights."""
        return self.figure(wanted) // ONE

    def lack_in(self, wanted: Sum) -> Missing | None:
        """What keeps a sum from being known."""
        required = {name for condition in wanted.conditions for name in condition.required_lists}
        if lack := self._absent_list(required):
            return lack
        needs_nav = PREVIOUS_NAV in dict(wanted.accounts)
        return Missing("previous NAV") if needs_nav and not self.has_previous_nav else None

    def _lack_in_ratio(self, ratio: Ratio) -> Missing | None:
        lack = self._absent_list(ratio.required_lists) or self.lack_in(ratio.measure)
        return lack or (None if ratio.base is None else self.lack_in(ratio.base))

    def _absent_list(self, names: Iterable[str]) -> Missing | None:
        absent = [name for name in names if self.compiled.context.lists[name] is None]
        return Missing("list", min(absent)) if absent else None

    def count_holding(self, exposure: Exposure, holdings: int) -> None:
        if self.has_idle_limit:
            self.cushion = -1
        for number, group, size in exposure.groups:
            if size:
                gauge = self.gauges[number]
                cell = gauge.cells[group]
                cell.count_size(size, holdings)
                if type(cell) is Group and not gauge.ratio.day_end:
                    ceiling = gauge.bound * cell.size / (ONE * SUM) if cell.size else inf
                    self.screen.set_ceiling(cell.row, ceiling)
        self.suspect(exposure)

    def suspect(self, exposure: Exposure) -> None:
        for number, group, _ in exposure.groups:
            gauge = self.gauges[number]
            if gauge.is_sized and not gauge.ratio.day_end:
                (self.shared if gauge.ratio.across else self).suspects.add((gauge, group))

    def reserve_if_clear(self, plan: Plan, quantity: int, unit: int, day: dt.date) -> bool:
        """Reserve an order that surely draws no finding from a ratio limit: the usual case, fast.

        Any other is left as it was, to be weighed in full.
        """
        if plan.gaps or plan.has_spread or self.is_blind:
            return False
        gauges, value, drift, is_clear = self.gauges, quantity * unit, self.drift, True
        for number, group, measure_weight, base_weight, by_units, size in plan.moves:
            gauge = gauges[number]
            cell = gauge.cells[group] if group else gauge.whole
            if measure_weight:
                amount = measure_weight * (quantity * UNIT if by_units else value)
                cell.reserved += amount
                if gauge.by_day is not None:
                    gauge.by_day[day] += amount
            if gauge.is_sized:
                base = cell.size if 0 < cell.size < size else size
            else:
                if base_weight:
                    gauge.open_base += base_weight * value
                base = gauge.base.amount + gauge.open_base if gauge.open_base else gauge.base.amount
                if (base < drift and gauge.alarm != gauge.bound) or (
                    group and gauge.open_base_by_group
                ):
                    is_clear = False
            held = cell.at_most if type(cell) is Group else cell.amount
            if gauge.alarm * base - gauge.one * (held + cell.reserved) < drift * gauge.reach:
                is_clear = False
        if is_clear:
            return True
        self.reserve(plan, -quantity, unit, day)
        return False

    def is_within(self, plan: Plan) -> bool:
        """True if the book surely passes each limit that this trade worsens. The usual case."""
        gauges = self.gauges
        for number, group, _, _, _, _ in plan.moves:
            gauge = gauges[number]
            cell = gauge.cells[group] if group else gauge.whole
            base = cell.size if gauge.is_sized else gauge.base.amount
            held = cell.at_most if type(cell) is Group else cell.amount
            slack = gauge.bound * base - gauge.one * held - self.drift * gauge.reach
            if slack < 0 or slack < gauge.one * gauge.dip:
                return False
        return not plan.has_spread

    def reserve(self, plan: Plan, quantity: int, unit: int, day: dt.date) -> None:
        """Add an order's remainder to the limits that it worsens. A negative quantity frees it."""
        gauges, value = self.gauges, quantity * unit
        for number, group, measure_weight, base_weight, by_units, _ in plan.moves:
            gauge = gauges[number]
            if measure_weight:
                amount = measure_weight * (quantity * UNIT if by_units else value)
                (gauge.cells[group] if group else gauge.whole).reserved += amount
                if gauge.by_day is not None:
                    gauge.by_day[day] += amount
            if base_weight:
                if group:
                    gauge.open_base_by_group[group] += base_weight * value
                else:
                    gauge.open_base += base_weight * value
        if plan.has_spread:
            for gauge, own_group, base_weight in self._shrunk_bases(plan):
                gauge.open_base += base_weight * value
                if own_group is not None:
                    gauge.open_base_by_group[own_group] -= base_weight * value

    def reserve_cash(self, amount: int, day: dt.date, plan: Plan | None = None) -> None:
        """Take a payment out of the worst case of every floor on cash, or an order's fee out of
        the floors that the order worsens.
        """
        for gauge in self.cash_floors if plan is None else (self.gauges[m[0]] for m in plan.moves):
            if gauge in self.cash_floors:
                _reserve(gauge, -self.cash_floors[gauge] * amount, day)

    def worsened(self, plan: Plan) -> list[tuple[Gauge, str]]:
        """Each limit and group whose slack this trade lowers."""
        gauges = self.gauges
        found = [(gauges[move[0]], move[1]) for move in plan.moves]
        if plan.has_spread:
            for gauge, own_group, _ in self._shrunk_bases(plan):
                found += [(gauge, group) for group in gauge.groups() if group != own_group]
        return found

    def _shrunk_bases(self, plan: Plan) -> Iterator[tuple[Gauge, str | None, int]]:
        for number, _, base_weight in plan.shape.effects:
            gauge = self.gauges[number]
            if gauge.ratio.per and gauge.slack(0, base_weight) < 0:
                own = plan.group_in(number)
                yield gauge, own[0] if own else None, base_weight


def _reserve(gauge: Gauge, amount: int, day: dt.date) -> None:
    gauge.whole.reserved += amount
    if gauge.by_day is not None:
        gauge.by_day[day] += amount
