"""Takes a limit's running sums apart again, into the holdings, balances, fills and orders."""

import datetime as dt
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from fundgate.engine.handlers.trades import trade_key
from fundgate.engine.state import compiling
from fundgate.engine.state.fund import Fund
from fundgate.engine.state.manager import Manager
from fundgate.engine.state.ticket import Ticket
from fundgate.engine.sums.cells import Cell
from fundgate.engine.sums.gauge import Gauge
from fundgate.events.instrument import FUTURES
from fundgate.events.numbers import UNIT
from fundgate.limits.compile.exposure import Exposure
from fundgate.limits.language.model import MARGIN_RELIEF, PREVIOUS_NAV, UNSETTLED, WHOLE
from fundgate.portfolio.sides import FUTURES_ACCOUNT

Kind = Literal[
    "holding",
    "balance",
    "fill",
    "size",
    "settlement",
    "offset",
    "payment",
    "open order",
    "this order",
]


class Term(NamedTuple):
    """`amount` is scaled by SUM and `quantity` by ONE. `name` is an id, an account or a field."""

    kind: Kind
    fund: str | None
    name: str | None
    amount: int
    instrument: str | None = None
    side: str | None = None
    quantity: int | None = None


def book_terms(manager: Manager, cell: Cell, group: str) -> Iterator[Term]:
    """What each fund's book adds to one group of a running sum."""
    for fund in manager.funds.values():
        for number, own in enumerate(fund.sums.tallies):
            if own.get(group) is cell:
                yield from (t for t in _fund_terms(manager, fund, number, group) if t.amount)


def _fund_terms(manager: Manager, fund: Fund, number: int, group: str) -> Iterator[Term]:
    def weight(exposure: Exposure, by_units: bool = False) -> int:
        terms = exposure.by_units if by_units else exposure.by_value
        return sum(term[2] for term in terms if term[:2] == (number, group))

    def amount(exposure: Exposure, value: int, quantity: int) -> int:
        return weight(exposure) * value + weight(exposure, by_units=True) * quantity * UNIT

    compiled, listings = fund.sums.compiled, manager.market.listings
    balances = {**fund.portfolio.balances, PREVIOUS_NAV: compiling.previous_nav(manager, fund) or 0}
    balances |= {name: fund.sums.accounts[name].value for name in (UNSETTLED, MARGIN_RELIEF)}
    margin_weight = weight(compiled.accounts[FUTURES_ACCOUNT])
    for holding in fund.holdings.values():
        position = holding.position
        code, side, quantity = position.instrument, position.side, position.quantity
        value = holding.value
        total = amount(holding.exposure, value, quantity)
        for part in holding.parts.entries.values() if holding.parts else ():
            total += weight(part.exposure) * part.value
        if listings[code].instrument.kind in FUTURES:
            # The engine keeps the futures account net of the contracts. People know it as margin.
            signed_value = value if side == "long" else -value
            balances[FUTURES_ACCOUNT] += signed_value
            total -= margin_weight * signed_value
        name = None if position.maturity is None else str(position.maturity)
        yield Term("holding", fund.name, name, total, code, side, quantity)
    for account, balance in balances.items():
        name = "futures_margin" if account == FUTURES_ACCOUNT else account
        yield Term("balance", fund.name, name, weight(compiled.accounts[account]) * balance)
    for key, trade in fund.portfolio.trades.items():
        code, side = trade.instrument, trade.side
        exposure = compiled.plan(listings[code], side, trade.maturity).traded
        fill_id = key.removeprefix(trade_key("", code, side))
        total = amount(exposure, trade.value, trade.quantity)
        yield Term("fill", fund.name, fill_id, total, code, side, trade.quantity)


def payment_terms(manager: Manager, gauge: Gauge, through: dt.date) -> Iterator[Term]:
    """The open payments due by that day, whose cash the worst case of a floor does without."""
    for name, payment in manager.payments.items():
        weight = manager.funds[payment.fund].sums.cash_floors.get(gauge)
        if weight and payment.day <= through:
            yield Term("payment", payment.fund, name, -weight * payment.amount)


class Effect(NamedTuple):
    """What one order's remainder would add to a group's measure and base."""

    ticket: Ticket
    added: tuple[int, int]

    def term(self, kind: Kind, amount: int) -> Term:
        ticket = self.ticket
        trade = (ticket.listing.code, ticket.side, ticket.remainder)
        return Term(kind, ticket.fund.name, ticket.request.id, amount, *trade)


def effects(tickets: Iterable[Ticket], gauge: Gauge, group: str) -> Iterator[Effect]:
    for ticket in tickets:
        value, units = ticket.remainder * ticket.weighed, ticket.remainder * UNIT
        for number, measure_weight, base_weight in ticket.plan.shape.effects:
            if ticket.fund.sums.gauges[number] is gauge:
                place = place_of(ticket, number)
                counted = measure_weight if place is not None and place[0] == group else 0
                measure = counted * (units if gauge.ratio.by_units else value)
                if ticket.fee and gauge.slack(measure_weight, base_weight) < 0:
                    weight = ticket.fund.sums.cash_floors.get(gauge, 0)
                    measure -= weight * ticket.fee_on(ticket.remainder)
                yield Effect(ticket, (measure, base_weight * value))


def place_of(ticket: Ticket, number: int) -> tuple[str, int] | None:
    """The order's group and size under one of its fund's gauges, if that counts it."""
    gauge = ticket.fund.sums.gauges[number]
    return ticket.plan.group_in(number) if gauge.ratio.per or gauge.is_sized else (WHOLE, 0)
