"""One fund's limits as linear inequalities in the trades that it could make."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Final, NamedTuple

from fundgate.engine.checks.assessment import Assessment
from fundgate.engine.checks.ratios import net_effect, weigh
from fundgate.engine.checks.rules import screen
from fundgate.engine.handlers.orders import ticket_for
from fundgate.engine.state import compiling
from fundgate.engine.state.fund import Fund
from fundgate.engine.state.manager import Manager
from fundgate.engine.state.ticket import Ticket
from fundgate.engine.sums.gauge import Gauge
from fundgate.engine.sums.ladder import DatedGauge
from fundgate.events.numbers import ONE, SUM
from fundgate.events.outputs import Finding
from fundgate.events.trading import Leg
from fundgate.limits.catalog import BUILT_IN
from fundgate.limits.language.model import WHOLE, Limit, Ratio, Selection
from fundgate.limits.language.subject import Subject
from fundgate.portfolio.lists import Members
from fundgate.portfolio.market import Listing
from fundgate.portfolio.positions import Position
from fundgate.portfolio.sides import EFFECTS, REDUCING, opening_sides

# One yuan, or one unit, of a slack.
SLACK: Final = ONE * SUM
_USUAL_WORDS: Final = "public-fund@1"


class Line(NamedTuple):
    """A constant, plus so much for each time that a numbered trade is made."""

    constant: int
    terms: Mapping[int, int]

    def at(self, counts: Sequence[int]) -> int:
        return self.constant + sum(each * counts[number] for number, each in self.terms.items())

    def plus(self, amount: int) -> "Line":
        return Line(self.constant + amount, self.terms)

    def less(self, other: "Line", times: int = 1) -> "Line":
        terms = {
            number: self.terms.get(number, 0) - times * other.terms.get(number, 0)
            for number in {*self.terms, *other.terms}
        }
        kept = {number: each for number, each in sorted(terms.items()) if each}
        return Line(self.constant - times * other.constant, kept)


ZERO: Final = Line(0, {})


class Inequality(NamedTuple):
    """One limit and group. It holds while `slack`, that of the worst case, is not negative.

    It lapses while `needs` has a line that is not above zero. `is_own` is false for a manager-wide
    group that only other funds hold. `is_today` marks the first day of a limit on settled cash.
    """

    limit: Limit
    group: str
    slack: Line
    book_slack: int
    base: Line = ZERO
    needs: tuple[Line, ...] = ()
    is_own: bool = True
    is_today: bool = False

    @property
    def key(self) -> tuple[str, str, str]:
        return self.limit.set, self.limit.id, self.group

    @property
    def applies(self) -> bool:
        return all(line.constant > 0 for line in self.needs)


class Outlook:
    """It is of one moment: ask for another after each event."""

    def __init__(self, manager: Manager, fund: Fund) -> None:
        self._manager = manager
        self._fund = fund
        self.listings: Mapping[str, Listing] = manager.market.listings
        # While a fill waits to be booked, no order can be valued.
        self.is_waiting = bool(fund.portfolio.waiting)
        self.positions: list[Position] = [
            each for _, each in sorted(fund.portfolio.positions.items()) if each.quantity > 0
        ]

    def members(self, list_name: str) -> Members | None:
        return self._manager.lists.for_fund(self._fund.name, list_name)

    def selections(self) -> dict[str, Selection]:
        """The selections of positions in the fund's sets, and then the usual words."""
        found: dict[str, Selection] = {}
        for reference in (*self._fund.terms.limits, _USUAL_WORDS, BUILT_IN):
            for name, total in self._manager.catalog.get(reference).sums.items():
                if len(total.selections) == 1 and total.key == total.selections[0][0].key:
                    found.setdefault(name, total.selections[0][0])
        return {name: selection for name, selection in found.items() if not selection.traded}

    def selected(self, selection: Selection) -> list[str]:
        """The instruments that it would pick, if they were held."""
        test = selection.condition.test
        context = compiling.context_for(self._manager, self._fund, selection.condition.lists)
        return [
            code
            for code, listing in self.listings.items()
            if any(
                test(Subject(context, listing.instrument, side)) is True
                for side in opening_sides(listing.kind).values()
            )
        ]

    def most(self, leg: Leg) -> tuple[int, list[Finding]]:
        """How much of a leg could be in a basket, ratio limits aside, and what stops the rest."""
        found, weighed = Assessment(), Assessment()
        ticket = ticket_for(self._manager, leg, found)
        if ticket is None:
            return 0, found.findings
        screen(self._manager, ticket, found)
        self._manager.approvals.give_back(ticket.draws or {})
        weigh([ticket], weighed)
        barring = [each for each in weighed.findings if each.limit == "data"]
        if ticket.side not in REDUCING:
            # A rule on holdings may only warn of the purchase, which would still be a breach.
            failed = {rule.id for rule in self._failed_rules(ticket.listing, ticket.side)}
            barring += [each for each in found.findings if each.limit in failed]
        fit = ticket.remainder if found.fit is None else min(found.fit, ticket.remainder)
        blocking = [each for each in found.findings if each.level == "block"]
        return 0 if barring else fit, blocking + barring

    def inequalities(self, trades: Sequence[Leg] = ()) -> list[Inequality]:
        """Every limit that can be tested. Each trade must be one that `most` has let through."""
        tickets = []
        for leg in trades:
            ticket = ticket_for(self._manager, leg, Assessment())
            assert ticket is not None
            tickets.append(ticket)
        return [*self._of_ratios(tickets), *self._of_holdings(tickets)]

    def _of_ratios(self, tickets: Sequence[Ticket]) -> Iterator[Inequality]:
        sums = self._fund.sums
        measures: defaultdict[Gauge, dict[str, dict[int, int]]] = defaultdict(dict)
        bases: defaultdict[Gauge, dict[int, int]] = defaultdict(dict)
        sizes: dict[tuple[Gauge, str], int] = {}
        by_day: defaultdict[Gauge, dict[int, Mapping[dt.date, int]]] = defaultdict(dict)
        for trade, ticket in enumerate(tickets):
            for gauge, shift in net_effect([ticket]).items():
                by_day[gauge][trade] = shift.by_day
                if shift.base:
                    bases[gauge][trade] = shift.base
                for group, amount in shift.measures.items():
                    measures[gauge].setdefault(group, {})[trade] = amount
                for group, size in shift.sizes.items():
                    sizes[gauge, group] = min(size, sizes.get((gauge, group), size))
        held: defaultdict[int, set[str]] = defaultdict(set)
        for holding in self._fund.holdings.values():
            for number, group, _ in holding.exposure.groups:
                held[number].add(group)

        for number, gauge in enumerate(sums.gauges):
            ratio = sums.compiled.layout.gauges[number].ratio
            if gauge.lacks is not None or ratio.building_up:
                continue
            standing = held[number] if gauge.is_sized else set(gauge.groups())
            while_held = self._while_held(number, tickets)
            if isinstance(gauge, DatedGauge):
                yield from _by_day(gauge, ratio, by_day[gauge], bases[gauge], while_held)
                continue
            for group in sorted({*standing, *measures[gauge]}):
                measure, base = gauge.worst(group, sizes.get((gauge, group), 0))
                added, moved = measures[gauge].get(group, {}), bases[gauge]
                slacks = {
                    trade: gauge.slack(added.get(trade, 0), moved.get(trade, 0))
                    for trade in sorted({*added, *moved})
                }
                base_line = Line(base, moved)
                needs_base = ratio.needs_base or (gauge.is_sized and not base)
                yield Inequality(
                    ratio,
                    group,
                    Line(gauge.slack(measure, base), {n: s for n, s in slacks.items() if s}),
                    gauge.slack(*gauge.held(group)),
                    base_line,
                    (*while_held, base_line) if needs_base else while_held,
                    ratio.across is None or group in standing or group == WHOLE,
                )

    def _while_held(self, number: int, tickets: Sequence[Ticket]) -> tuple[Line, ...]:
        cell = self._fund.sums.gauges[number].while_held
        if cell is None:
            return ()
        terms = {
            trade: EFFECTS[ticket.side].position_sign * ticket.remainder * ticket.unit * ONE
            for trade, ticket in enumerate(tickets)
            if number in ticket.plan.shape.activates
        }
        return (Line(cell.amount, terms),)

    def _of_holdings(self, tickets: Sequence[Ticket]) -> Iterator[Inequality]:
        """A holding that fails a rule must all go."""
        for key, position in sorted(self._fund.portfolio.positions.items()):
            listing = self.listings[position.instrument]
            unpassed = self._fund.rules.unpassed_by_holding(
                listing, position.side, position.maturity
            )
            for rule, answer in unpassed:
                if answer is True and position.quantity > 0:
                    terms = {
                        trade: -EFFECTS[ticket.side].position_sign * ticket.remainder * SUM
                        for trade, ticket in enumerate(tickets)
                        if ticket.plan.key == key
                    }
                    slack = -position.quantity * SUM
                    yield Inequality(rule, listing.code, Line(slack, terms), slack)

    def _failed_rules(self, listing: Listing, side: str) -> list[Limit]:
        unpassed = self._fund.rules.unpassed_by_holding(listing, EFFECTS[side].position, None)
        return [rule for rule, answer in unpassed if answer is True]


def _by_day(
    gauge: DatedGauge,
    ratio: Ratio,
    trades: Mapping[int, Mapping[dt.date, int]],
    moved: Mapping[int, int],
    needs: tuple[Line, ...],
) -> Iterator[Inequality]:
    """One for each settlement day. Those after today have their day for a group."""
    days = {day: 0 for added in trades.values() for day in added}
    effects = {trade: list(gauge.steps(days | {**added})) for trade, added in trades.items()}
    base = Line(gauge.worst_base, moved)
    for index, step in enumerate(gauge.steps(days)):
        slacks = {
            n: gauge.slack(steps[index].added, moved.get(n, 0)) for n, steps in effects.items()
        }
        yield Inequality(
            ratio,
            f"{step.day}{' HK' if step.has_net else ''}" if index else WHOLE,
            Line(gauge.slack(step.worst, base.constant), {n: s for n, s in slacks.items() if s}),
            gauge.slack(step.held, gauge.base.amount),
            base,
            (*needs, base) if ratio.needs_base else needs,
            is_today=not index,
        )
