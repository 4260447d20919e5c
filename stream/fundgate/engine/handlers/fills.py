"""Fills and busts. A fill is a fact, so it is booked however odd it is."""

from msgspec.structs import replace

from fundgate.engine.handlers.late_fills import (
    book_late,
    call_off_settlement,
    is_in_closing_book,
    note_covered,
    on_late_bust,
    on_late_fill,
    other_day,
    takes_late,
)
from fundgate.engine.handlers.trades import note_lot, notice_of, trade_key, trade_of
from fundgate.engine.outcome import Outcome, Refusal, unknown_fund
from fundgate.engine.state.fund import Fund, revalue
from fundgate.engine.state.manager import Manager
from fundgate.engine.supervision import executed, nav_jumps
from fundgate.engine.supervision.review import (
    review,
    review_after_close,
    review_fill,
)
from fundgate.events.numbers import fixed
from fundgate.events.outputs import Output
from fundgate.events.trading import Bust, Fill, Leg, Order
from fundgate.portfolio.market import Listing
from fundgate.portfolio.portfolio import WaitingFill
from fundgate.portfolio.sides import REDUCING


def on_fill(manager: Manager, fill: Fill) -> Outcome:
    fund = manager.funds.get(fill.fund)
    if fund is None:
        return unknown_fund(fill.fund)
    is_late = fill.date is not None and fill.date != manager.today
    if is_late and not takes_late(manager, fund, fill.date):
        return other_day(manager, fill.date)
    listing = manager.market.listings.get(fill.instrument)
    if listing is not None and (fault := _misfit(fill, listing)):
        return Refusal(fault)
    ticket = None if is_late or fill.order is None else manager.orders.tickets.get(fill.order)
    order: Order | Leg | None = None
    if ticket is None and (order := executed.unlisted_order(manager, fill)):
        fill = executed.with_terms(fill, order)
    if is_late and fill.date is not None:
        return on_late_fill(manager, fund, listing, fill, fill.date)
    if is_in_closing_book(manager, fund):
        return note_covered(manager, fund, listing, fill, manager.booking_day)

    quantity = fixed(fill.quantity)
    outputs: list[Output] = []
    approved = None
    if (
        ticket is not None
        and ticket.fund is fund
        and ticket.listing is listing
        and (ticket.side == fill.side or (ticket.side, fill.side) == ("subscribe", "buy"))
    ):
        if quantity > ticket.remainder:
            outputs.append(notice_of("overfill", fund, fill))
        if ticket.maturity is not None and fill.maturity is None:
            fill = replace(fill, maturity=ticket.maturity)
        if ticket.request.settles_on is not None and fill.settles_on is None:
            fill = replace(fill, settles_on=ticket.request.settles_on)
        order = ticket.request
        if listing.has_lots and fill.counterparty is None:
            fill = replace(fill, counterparty=order.counterparty)
        if ticket.draws:
            approved = executed.approved_for(ticket)
        manager.orders.fill(ticket, quantity)
    else:
        outputs.append(notice_of("unchecked-fill", fund, fill))

    key = trade_key(fill.id, fill.instrument, fill.side)
    if listing is None or not listing.scale:
        fund.portfolio.waiting[f"{manager.booking_day}|{key}"] = WaitingFill(
            fill, manager.booking_day
        )
        outputs.append(notice_of("no-fx-rate" if listing else "unknown-instrument", fund, fill))
        return outputs
    outputs += _book(manager, fund, listing, fill, key, quantity)
    outputs += executed.review_trade(manager, fund, listing, fill, order, approved)
    return outputs


def on_bust(manager: Manager, bust: Bust) -> Outcome:
    fund = manager.funds.get(bust.fund)
    if fund is None:
        return unknown_fund(bust.fund)
    key = trade_key(bust.fill, bust.instrument, bust.side)
    if bust.date is not None and bust.date != manager.today:
        if not takes_late(manager, fund, bust.date):
            return other_day(manager, bust.date)
        return on_late_bust(manager, fund, bust, key, bust.date)
    if is_in_closing_book(manager, fund):
        if key in fund.portfolio.trades and key not in fund.portfolio.busted:
            fund.portfolio.busted.append(key)
            call_off_settlement(fund, fund.portfolio.trades[key], manager.booking_day)
        return []
    if fund.portfolio.waiting.pop(f"{manager.booking_day}|{key}", None):
        fund.portfolio.busted.append(key)
        return []
    trade = fund.portfolio.trades.pop(key, None)
    if trade is None:
        return Refusal(
            f"`fill`: no fill {bust.fill} of this fund, instrument and side stands today"
        )
    listing = manager.market.listings[trade.instrument]
    plan = fund.sums.compiled.plan(listing, trade.side, trade.maturity)
    fund.portfolio.lots.bust(plan.key, manager.booking_day, key)
    fund.book_trade(trade, listing, plan, -1)
    fund.portfolio.busted.append(key)
    nav_jumps.after_bust(fund, (manager.booking_day, key))
    manager.orders.count_interest(trade.side, trade.instrument, fund.name, -1)
    # Undoing a sale adds to a holding, and may make one of a position that was oversold.
    fund.unscreened.add(plan.key)
    fund.sums.suspect(plan.held)
    fund.sums.suspect(plan.traded)
    to_review = {fund}
    if trade.mark is not None and trade.mark == listing.mark:
        _withdraw_mark(manager, listing, to_review)
        to_review |= manager.funds_holding([listing.code])
    return review(manager, to_review) + review_after_close(manager, to_review, may_cure=True)


def _withdraw_mark(manager: Manager, listing: Listing, to_review: set[Fund]) -> None:
    """A fill that still stands gives the mark instead. What a book holds keeps its value."""
    trades = (trade for fund in manager.funds.values() for trade in fund.portfolio.trades.values())
    mark = next((t.mark for t in trades if t.mark and t.instrument == listing.code), None)
    holdings = manager.holders.get(listing.code, ())
    if mark is not None:
        revalue(holdings, listing.set_mark(mark), to_review)
    elif not holdings:
        listing.forget_mark()


def book_waiting(manager: Manager, arrived: set[str] | None = None) -> list[Output]:
    """Book the fills that can now be valued. `arrived` are the instruments just defined."""
    outputs: list[Output] = []
    for fund in manager.funds.values():
        late: list[tuple[Listing, WaitingFill]] = []
        todays: list[tuple[Listing, Fill]] = []
        for waiting_key, waiting in list(fund.portfolio.waiting.items()):
            fill = waiting.fill
            listing = manager.market.listings.get(fill.instrument)
            if listing is None or not listing.scale:
                continue
            if _misfit(fill, listing):
                if arrived and fill.instrument in arrived:
                    outputs.append(notice_of("unbookable-fill", fund, fill))
                continue
            del fund.portfolio.waiting[waiting_key]
            if waiting.day == manager.booking_day:
                todays.append((listing, fill))
            else:
                late.append((listing, waiting))
        for listing, waiting in late:
            outputs += book_late(manager, fund, listing, waiting)
        for listing, fill in todays:
            key = trade_key(fill.id, fill.instrument, fill.side)
            outputs += _book(manager, fund, listing, fill, key, fixed(fill.quantity))
            outputs += executed.review_trade(manager, fund, listing, fill)
    return outputs


def _misfit(fill: Fill, listing: Listing) -> str | None:
    if fill.side not in listing.sides:
        return f"`side` {fill.side} does not fit kind `{listing.kind}`"
    if fill.price is None and not listing.at_par:
        return "`price` is required for a fill of anything but a deposit or a repo"
    return None


def _book(
    manager: Manager, fund: Fund, listing: Listing, fill: Fill, key: str, quantity: int
) -> list[Output]:
    nav = nav_jumps.nav_if_watched(fund)
    trade = fund.portfolio.trades[key] = trade_of(listing, fill, quantity, manager.booking_day)
    if listing.has_lots:
        note_lot(fund, trade, manager.booking_day, key, fill.counterparty)
        plan = fund.plan_of(trade, fill.counterparty)
    else:
        plan = fund.posted.compiled.plan(listing, trade.side, trade.maturity)
    left = fund.book_trade(trade, listing, plan, 1)
    manager.orders.count_interest(trade.side, listing.code, fund.name, 1)
    breaches = review_fill(manager, fund, plan, key)
    if nav is not None:
        breaches += nav_jumps.after_fill(fund, nav, (manager.booking_day, key))
    if not manager.is_open:
        breaches += review_after_close(manager, [fund], may_cure=True)
    if left < 0 and trade.side in REDUCING:
        return [notice_of("oversold", fund, fill), *breaches]
    return breaches
