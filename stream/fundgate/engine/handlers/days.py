"""The calendar, and the opening and closing of a trading day."""

import datetime as dt
from collections import defaultdict

from fundgate.engine.checks.assessment import wording_for
from fundgate.engine.custody import collateral, reconciliation, valuation
from fundgate.engine.handlers.actions import apply_due
from fundgate.engine.outcome import Outcome, Refusal
from fundgate.engine.state import compiling, recompiling
from fundgate.engine.state.fund import Fund
from fundgate.engine.state.manager import Manager
from fundgate.engine.state.matured import forget_matured
from fundgate.engine.state.sharded_dict import ShardedDict
from fundgate.engine.supervision import breaches, executed
from fundgate.engine.supervision.review import (
    new_bounds,
    note_nav,
    review,
    review_close,
    review_new_bounds,
)
from fundgate.engine.supervision.upcoming import limits_ahead
from fundgate.events.outputs import Notice, Output
from fundgate.events.setup import Calendar, DayClose, DayOpen

_CURES_KEPT = dt.timedelta(days=45)


def on_calendar(manager: Manager, event: Calendar) -> Outcome:
    if manager.calendar.holidays.get(event.year) == frozenset(event.holidays):
        return []
    tested = new_bounds(manager)
    manager.calendar.set_year(event.year, event.holidays)
    for fund in manager.funds.values():
        fund.portfolio.settle(manager.booking_day, manager.calendar, manager.market, ())
    compiling.compile_all(manager)
    outputs = breaches.reschedule(manager)
    return outputs + review_new_bounds(manager, manager.funds.values(), tested=tested)


def on_day_open(manager: Manager, event: DayOpen) -> Outcome:
    today, last = event.date, manager.today
    if last is not None and today <= last:
        return Refusal(f"`date` {today} is not later than the last day opened, {last}")
    outputs = _close(manager, last) if last and manager.is_open else []
    for fund in manager.funds.values():
        reconciliation.note_day_end(fund, manager.booking_day)
        fund.portfolio.end_day(manager.booking_day, manager.calendar)
    manager.previous_day, manager.is_open, manager.seen = last, True, ShardedDict()
    manager.set_today(today)
    manager.first_day = manager.first_day or today
    manager.market.note_closing(last or dt.date.min)
    cured = manager.breaches.cured
    manager.breaches.cured = {key: day for key, day in cured.items() if day + _CURES_KEPT > today}
    manager.orders.start_day()
    manager.lists.start_day(today, is_first=last is None)
    manager.approvals.start_day(today, last)
    manager.access.start_day(today)
    recompiling.start_day(manager)
    apply_due(manager)
    recompiling.follow_underlyings(manager)
    forget_matured(manager)
    outputs += breaches.remind(manager) + review_new_bounds(manager, manager.funds.values())
    for fund in manager.funds.values():
        outputs += limits_ahead(manager, fund) + valuation.check_side_pocket(manager, fund)
    return outputs


def on_day_close(manager: Manager, event: DayClose) -> Outcome:
    if not manager.is_open:
        return Refusal(f"`date` {event.date} cannot be closed, as no day is open")
    if event.date != manager.today:
        return Refusal(f"`date` is {event.date}, but the open day is {manager.today}")
    return _close(manager, event.date)


def _close(manager: Manager, today: dt.date) -> list[Output]:
    manager.is_open = False
    for ticket in list(manager.orders.tickets.values()):
        manager.orders.close(ticket)
        executed.note_expired(manager, ticket)
    outputs = review(manager, recompiling.follow_underlyings(manager))
    outputs += review_close(manager, today)
    stale: defaultdict[Fund, set[str]] = defaultdict(set)
    for code, holdings in manager.holders.items():
        listing = holdings[0].listing if holdings else None
        if listing and listing.priced != today and listing.mark and not listing.at_par:
            for holding in holdings:
                stale[holding.fund].add(code)
    for fund in manager.funds.values():
        if fund.portfolio.book_date is not None:
            note_nav(fund, today)
            outputs += _stale_prices(fund, today, sorted(stale[fund]))
            outputs += valuation.check_side_pocket(manager, fund)
            outputs += collateral.check_collateral(manager, fund, today)
    return outputs


def _stale_prices(fund: Fund, today: dt.date, codes: list[str]) -> list[Output]:
    if not codes:
        return []
    message = wording_for(fund).say(
        "stale-price", count=len(codes), day=today, codes=wording_for(fund).some_of(codes)
    )
    return [
        Notice(
            code="stale-price",
            fund=fund.name,
            message=message,
            date=today,
            instruments=tuple(codes),
        )
    ]
