"""Lets go of instruments that have matured, so that the state is no larger after years."""

import datetime as dt
from collections.abc import Iterator

from fundgate.engine.state.fund import Fund
from fundgate.engine.state.manager import Manager
from fundgate.portfolio.portfolio import JOURNAL_DAYS


def forget_matured(manager: Manager) -> None:
    """At the open. Each stays for as long as a late book could name it, or a feed quotes it."""
    market, horizon = manager.market, manager.calendar.shift(manager.booking_day, -JOURNAL_DAYS)
    old = {
        code
        for code, listing in market.listings.items()
        if (listing.instrument.maturity or dt.date.max) < horizon
        and (listing.priced or manager.first_day or horizon) < horizon
        and not manager.holders.get(code)
    }
    if not old:
        return
    funds = manager.funds.values()
    actions = [
        *market.actions.waiting.values(),
        *(a.terms for a in market.actions.applied.values()),
    ]
    old -= {terms.instrument for terms in actions if terms.ex_date >= horizon}
    old -= {terms.becomes for terms in actions if terms.becomes != terms.instrument}
    old -= {record.group for record in manager.breaches.open.values()}
    old -= {code for fund in funds for code in _remembered(fund)}
    for code in sorted(old):
        market.forget(code)
        manager.holders.pop(code, None)
    for ratios in manager.all_compiled_ratios():
        ratios.forget(old)
    for rules in manager.all_compiled_rules():
        rules.forget(old)


def _remembered(fund: Fund) -> Iterator[str]:
    portfolio = fund.portfolio
    for moved in (*portfolio.journal.values(), *portfolio.entitlements.values()):
        yield from (position.instrument for position in moved.positions.values())
    yield from (position.instrument for position in portfolio.side_pocket.values())
    yield from (waiting.fill.instrument for waiting in portfolio.waiting.values())
    yield from (trade.instrument for trade in (portfolio.earlier_trades or {}).values() if trade)
