"""Fills and busts of a day that is closed, or that a book already covers."""

import datetime as dt

from fundgate.engine.checks.assessment import wording_for
from fundgate.engine.custody.reconciliation import amend_day_ends
from fundgate.engine.handlers.trades import note_lot, notice_of, trade_key, trade_of
from fundgate.engine.outcome import Outcome, Refusal
from fundgate.engine.state import compiling
from fundgate.engine.state.fund import Fund
from fundgate.engine.state.manager import Manager
from fundgate.engine.supervision import executed, nav_jumps
from fundgate.engine.supervision.closed_days import review_closed_day
from fundgate.engine.supervision.review import (
    review,
    review_late_fill,
)
from fundgate.events.numbers import fixed
from fundgate.events.outputs import Notice, Output
from fundgate.events.trading import Bust, Fill
from fundgate.limits.language.model import PREVIOUS_NAV
from fundgate.portfolio import marks
from fundgate.portfolio.market import Listing
from fundgate.portfolio.portfolio import Portfolio, Trade, WaitingFill
from fundgate.portfolio.positions import Movements
from fundgate.portfolio.sides import EFFECTS


def takes_late(manager: Manager, fund: Fund, day: dt.date | None) -> bool:
    return day == manager.last_closed and fund.portfolio.earlier_trades is not None


def other_day(manager: Manager, day: dt.date | None) -> Refusal:
    today, closed = manager.today, manager.last_closed
    late = "" if closed in (None, today) else f", or late to {closed}"
    return Refusal(
        f"`date` is {day}, but fills and busts are booked to {today or 'no day yet'}{late}"
    )


def is_in_closing_book(manager: Manager, fund: Fund) -> bool:
    return (
        not manager.is_open
        and manager.today is not None
        and fund.portfolio.book_date == manager.today
    )


def note_covered(
    manager: Manager, fund: Fund, listing: Listing | None, fill: Fill, day: dt.date
) -> list[Output]:
    """The book has the fill, but not when its money moves, nor whether it broke a rule."""
    if listing is None or not listing.scale:
        return []
    portfolio, trade = (
        fund.portfolio,
        trade_of(listing, fill, fixed(fill.quantity), None, fund.market.on_day(listing, day)),
    )
    key = trade_key(fill.id, fill.instrument, fill.side)
    _date_money(fund, trade, day, 1)
    if day == manager.today:
        portfolio.busted.append(key)
    else:
        portfolio.earlier_trades = {**(portfolio.earlier_trades or {}), key: trade}
        _note_for_earlier_book(portfolio, trade, day, 1)
    fund.follow()
    return executed.review_trade(manager, fund, listing, fill, day=day)


def _note_for_earlier_book(portfolio: Portfolio, trade: Trade, day: dt.date, sign: int) -> None:
    """The book in force may yet be replaced by one that lacks the fill."""
    if (portfolio.final_book_date or dt.date.min) < day:
        trade.add_to(portfolio.movements_on(day), sign)


def call_off_settlement(fund: Fund, trade: Trade, day: dt.date) -> None:
    """The book has left a busted fill out, so none of the book's money is that fill's."""
    _date_money(fund, trade, day, -1)
    fund.follow()


def _date_money(fund: Fund, trade: Trade, day: dt.date, sign: int) -> None:
    """That of a fill which the book covers, and the income that it has earned by the book's day."""
    portfolio, held = fund.portfolio, trade.add_to(Movements(), sign).positions.values()
    portfolio.settlements.add(day, trade.timing, *trade.money(sign), in_book=True)
    for terms, effect in fund.market.actions.effects_on(held, day):
        if portfolio.book_date is not None and terms.ex_date <= portfolio.book_date:
            portfolio.await_income(terms, effect, in_book=True)


def on_late_fill(
    manager: Manager, fund: Fund, listing: Listing | None, fill: Fill, day: dt.date
) -> Outcome:
    portfolio, key = fund.portfolio, trade_key(fill.id, fill.instrument, fill.side)
    known = portfolio.earlier_trades or {}
    if key in known or f"{day}|{key}" in portfolio.waiting:
        had = known.get(key)
        if had is not None and had.quantity != fixed(fill.quantity):
            return Refusal(f"`id` was used on {day} for a fill of another quantity")
        return []
    if portfolio.book_covers(day):
        portfolio.earlier_trades = {**known, key: None}
        return note_covered(manager, fund, listing, fill, day)
    outputs = [notice_of("late-fill", fund, fill, day)]
    if listing is None or not listing.scale:
        portfolio.waiting[f"{day}|{key}"] = WaitingFill(fill, day)
        return [*outputs, notice_of("no-fx-rate" if listing else "unknown-instrument", fund, fill)]
    return outputs + book_late(manager, fund, listing, WaitingFill(fill, day))


def on_late_bust(manager: Manager, fund: Fund, bust: Bust, key: str, day: dt.date) -> Outcome:
    portfolio, known = fund.portfolio, fund.portfolio.earlier_trades or {}
    is_waiting, trade = portfolio.waiting.pop(f"{day}|{key}", None), known.get(key)
    if not (is_waiting or key in known or portfolio.book_covers(day)):
        return Refusal(f"`fill`: {day} had no fill {bust.fill} of this fund, instrument and side")
    portfolio.earlier_trades = {**known, key: None}
    if trade is not None and portfolio.book_covers(day):
        _note_for_earlier_book(portfolio, trade, day, -1)
        call_off_settlement(fund, trade, day)
        return []
    if trade is None and not is_waiting:
        return []
    message = wording_for(fund).say("late-bust", fill=bust.fill, code=bust.instrument, day=day)
    notice = Notice(
        code="late-fill", fund=fund.name, message=message, instruments=(bust.instrument,)
    )
    if trade is None:
        return [notice]
    portfolio.lots.bust(trade.position, day, key)
    _post_late(manager, fund, trade, day, -1)
    nav_jumps.after_bust(fund, (day, key))
    return [notice, *review(manager, [fund])]


def book_late(manager: Manager, fund: Fund, listing: Listing, late: WaitingFill) -> list[Output]:
    """Book a fill to the earlier day that it was made on."""
    (fill, day), portfolio = (late.fill, late.day), fund.portfolio
    key, nav = trade_key(fill.id, fill.instrument, fill.side), nav_jumps.nav_if_watched(fund)
    is_unmarked = listing.mark is None
    trade = trade_of(listing, fill, fixed(fill.quantity), day, manager.market.on_day(listing, day))
    if is_unmarked and listing.mark is not None:
        manager.market.closing[listing.code] = listing.unit
        marks.bring_forward(manager.market, listing, day)
    is_yesterdays = day == manager.previous_day and portfolio.earlier_trades is not None
    if is_yesterdays:
        portfolio.earlier_trades = {**(portfolio.earlier_trades or {}), key: trade}
    if listing.has_lots:
        note_lot(fund, trade, day, key, fill.counterparty)
    _post_late(manager, fund, trade, day, 1)
    outputs = []
    if is_yesterdays and portfolio.book_date is not None:
        at_close = portfolio.at_close(day, manager.calendar, manager.market)
        units = manager.market.closing
        outputs = review_closed_day(
            manager, fund, day, at_close, units, {}, trade, fill.counterparty
        )
    outputs += review_late_fill(manager, fund, trade, fill.counterparty) + review(manager, [fund])
    outputs += executed.review_trade(manager, fund, listing, fill, day=day)
    return outputs + nav_jumps.after_fill(fund, nav, (day, key))


def _post_late(manager: Manager, fund: Fund, trade: Trade, day: dt.date, sign: int) -> None:
    portfolio, market = fund.portfolio, manager.market
    movements, (cash, awaited) = trade.add_to(Movements(), sign), trade.money(sign)
    portfolio.movements_on(day).add(movements)
    portfolio.settlements.add(day, trade.timing, cash, awaited)
    steps = portfolio.apply(day, movements, market.actions)
    amend_day_ends(fund, steps, [(trade.timing.due(day, manager.calendar), awaited)])
    fund.follow(steps)
    note = portfolio.navs.get(day)
    if note is not None and day == manager.previous_day:
        listing, effect = market.listings[trade.instrument], EFFECTS[trade.side]
        worth = sign * trade.quantity * market.closing.get(listing.code, listing.unit)
        note.nav += effect.account_sign * (sign * trade.value - worth) - sign * trade.fee
        if listing.kind == "fund":
            held = note.funds_held.get(listing.code, 0)
            note.funds_held[listing.code] = held + effect.position_sign * worth
        fund.sums.accounts[PREVIOUS_NAV].set(compiling.previous_nav(manager, fund) or 0)
