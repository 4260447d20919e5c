"""Orders, amends, baskets and cancels."""

import datetime as dt
from collections import Counter
from typing import Final

from msgspec import UNSET
from msgspec.structs import replace

from fundgate.engine.checks.assessment import Assessment, wording_for
from fundgate.engine.checks.ratios import weigh
from fundgate.engine.checks.rules import screen
from fundgate.engine.custody import payments
from fundgate.engine.outcome import Outcome, Refusal
from fundgate.engine.state.fund import Fund
from fundgate.engine.state.manager import Manager
from fundgate.engine.state.open_orders import SMALL_BASKET_LEGS
from fundgate.engine.state.ticket import Ticket, new_ticket
from fundgate.events.numbers import fixed, text
from fundgate.events.outputs import Decision, Notice, Output
from fundgate.events.trading import Amend, Basket, Cancel, Leg, Order
from fundgate.limits.language.model import WHOLE
from fundgate.messages.trading import unit_for
from fundgate.portfolio.sides import REDUCING

MAX_OPEN_ORDERS: Final = 100_000


def on_order(manager: Manager, order: Order) -> Outcome:
    if refusal := _malformed(manager, order):
        return refusal
    found = Assessment()
    ticket = ticket_for(manager, order, found)
    if not manager.is_open or (order.date is not None and order.date != manager.today):
        _out_of_session(manager, order.date, manager.funds.get(order.fund), found)
    elif ticket is not None:
        _open_if_allowed(manager, ticket, found, order.what_if)
    decision = allowed(manager, order)
    if found.findings or order.what_if:
        decision.verdict, decision.findings = found.verdict, found.listed()
        if found.blocked or order.what_if:
            decision.max_quantity = _max_quantity(found.fit, ticket)
        if found.findings:
            _describe(manager, decision, order, fixed(order.quantity))
    return [decision]


def _open_if_allowed(manager: Manager, ticket: Ticket, found: Assessment, what_if: bool) -> None:
    screen(manager, ticket, found)
    if not (what_if or found.blocked) and ticket.reserve_if_clear():
        manager.orders.list_reserved(ticket)
        return
    weigh([ticket], found)
    if not (what_if or found.blocked):
        manager.orders.open(ticket)
    elif ticket.draws:
        manager.approvals.give_back(ticket.draws)


def _describe(manager: Manager, decision: Decision, order: Order | Leg, quantity: int) -> None:
    """A warn or a block is an alert too, whose reader has not seen the order."""
    decision.quantity, decision.trader = text(quantity), order.trader or UNSET
    if listing := manager.market.listings.get(order.instrument):
        decision.unit = unit_for(listing.kind)
        decision.instrument_name = listing.instrument.name or UNSET


def allowed(manager: Manager, order: Order) -> Decision:
    return Decision(
        fund=order.fund,
        verdict="allow",
        date=manager.today,
        instrument=order.instrument,
        side=order.side,
        what_if=order.what_if,
    )


def on_amend(manager: Manager, amend: Amend) -> Outcome:
    found = Assessment()
    old = manager.orders.tickets.get(amend.order)
    decision = Decision(verdict="block", date=manager.today)
    notices: list[Output] = []
    if old is not None:
        decision.fund, decision.instrument, decision.side = (
            old.fund.name,
            old.listing.code,
            old.side,
        )
    if not manager.is_open or amend.date not in (None, manager.today):
        _out_of_session(manager, amend.date, old.fund if old else None, found)
    if old is None:
        found.refuse("order", wording_for(None).say("not open", order=amend.order))
    elif not found.blocked:
        total, request = amended(old, amend)
        is_lower = total < old.quantity
        if request is None:
            manager.orders.lower(old, total)
        else:
            _replace(manager, old, request, total, found)
            if found.fit is not None:
                found.fit = max(found.fit, 0 if _reprices(old, amend) else old.remainder)
        if is_lower and not found.blocked:
            notices = _broken_basket(manager, old)
    decision.verdict, decision.findings = found.verdict, found.listed()
    if found.findings and old is not None:
        total = old.quantity if amend.quantity is None else fixed(amend.quantity)
        _describe(manager, decision, old.request, total)
    if found.blocked:
        is_judged = manager.is_open and amend.date in (None, manager.today)
        decision.max_quantity = _max_quantity(found.fit, old if is_judged else None)
    return [decision, *notices]


def amended(old: Ticket, amend: Amend) -> tuple[int, Order | Leg | None]:
    """The order's new total, and the request to judge; None if the amend only lowers it."""
    total = old.quantity if amend.quantity is None else fixed(amend.quantity)
    if total <= old.filled or (total <= old.quantity and not _reprices(old, amend)):
        return total, None
    return total, replace(old.request, price=amend.price or old.request.price)


def _reprices(old: Ticket, amend: Amend) -> bool:
    return amend.price not in (None, old.request.price) and not old.listing.at_par


def _replace(
    manager: Manager, old: Ticket, request: Order | Leg, total: int, found: Assessment
) -> None:
    manager.orders.close(old)
    new = ticket_for(manager, request, found)
    if new is not None:
        new.quantity, new.remainder, new.basket = total, total - old.filled, old.basket
        _open_if_allowed(manager, new, found, what_if=False)
    if found.blocked:
        manager.orders.reopen(old)


def on_basket(manager: Manager, basket: Basket) -> Outcome:
    for index, leg in enumerate(basket.orders):
        if refusal := _malformed(manager, leg):
            return Refusal(f"{refusal.reason} - at `$.orders[{index}]`")
    found = Assessment()
    funds = Counter(leg.fund for leg in basket.orders)
    other_days = {basket.date, *(leg.date for leg in basket.orders)} - {None, manager.today}
    if not manager.is_open or other_days:
        day = min(filter(None, other_days), default=None)
        _out_of_session(manager, day, manager.funds.get(min(funds)), found)
    else:
        tickets = [ticket for leg in basket.orders if (ticket := ticket_for(manager, leg, found))]
        for fund in dict.fromkeys(ticket.fund for ticket in tickets):
            if len(manager.orders.of_fund[fund.name]) + funds[fund.name] > MAX_OPEN_ORDERS:
                found.refuse("data", wording_for(fund).say("too many", count=MAX_OPEN_ORDERS))
        for ticket in tickets:
            screen(manager, ticket, found)
            manager.orders.claim(ticket, 1)
            manager.orders.legs_in_hand.append(ticket)
        manager.orders.legs_in_hand.clear()
        # The net effect of some of the legs says nothing.
        if len(tickets) == len(basket.orders):
            weigh(tickets, found)
        for ticket in tickets:
            if found.blocked or basket.what_if:
                manager.orders.claim(ticket, -1)
                manager.approvals.give_back(ticket.draws or {})
            else:
                ticket.basket = basket.id
                ticket.reserve(ticket.remainder)
                manager.orders.list_reserved(ticket, is_claimed=True)
                if not _has_named_an_order(manager, ticket.request.id):
                    manager.seen.add(f"leg/{ticket.request.id}", b"")
    decision = Decision(
        fund=min(funds) if len(funds) == 1 else None,
        verdict=found.verdict,
        findings=found.listed(),
        date=manager.today,
        what_if=basket.what_if,
    )
    return [decision]


def on_cancel(manager: Manager, cancel: Cancel) -> Outcome:
    if cancel.date is not None and cancel.date < manager.booking_day:
        # That day's orders have expired, and today's may have the same ids.
        payment = manager.payments.get(cancel.order) if cancel.of == "payment" else None
        if payment is not None and (payment.sent or cancel.date) <= cancel.date:
            payments.release(manager, cancel.order)
        return []
    ticket = manager.orders.tickets.get(cancel.order)
    if ticket is not None and cancel.of != "payment":
        manager.orders.close(ticket)
        return [] if ticket.basket is None else _broken_basket(manager, ticket)
    # A venue's cancel may come after its order has filled, and must then free no payment.
    if cancel.of == "payment" or not (cancel.of or _has_named_an_order(manager, cancel.order)):
        payments.release(manager, cancel.order)
    return []


def _has_named_an_order(manager: Manager, order_id: str) -> bool:
    seen = manager.seen
    return seen.get(f"order/{order_id}") is not None or seen.get(f"leg/{order_id}") is not None


def _malformed(manager: Manager, request: Order | Leg) -> Refusal | None:
    if request.id in manager.orders.tickets:
        return Refusal(f"`id`: an order or a basket's leg is open as {request.id} already")
    if request.settles_on is not None and request.settles_on < manager.booking_day:
        return Refusal(f"`settles_on` {request.settles_on} is before today")
    listing = manager.market.listings.get(request.instrument)
    if listing is None:
        return None
    if request.side not in listing.sides:
        kind, sides = listing.kind, ", ".join(listing.sides)
        return Refusal(f"`side` {request.side} does not fit kind `{kind}`, which takes {sides}")
    if listing.at_par and listing.kind == "repo":
        maturity = request.maturity or listing.instrument.maturity
        if maturity is None:
            return Refusal("`maturity` is required for a repo")
        if maturity < manager.booking_day:
            return Refusal(f"`maturity` {maturity} is before today")
    return None


def ticket_for(manager: Manager, request: Order | Leg, found: Assessment) -> Ticket | None:
    """Value the order, or say what is missing."""
    fund = manager.funds.get(request.fund)
    listing = manager.market.listings.get(request.instrument)
    unit = 0
    if listing is not None:
        unit = listing.unit
        if request.side not in REDUCING:
            own = listing.unit_at(request.price, request.accrued)
            if request.price is None and listing.band and not listing.at_par:
                own += listing.highest_unit() - unit
            if own > unit:
                unit = own
    # What a book has written down to nothing can still be sold.
    is_valued = unit or (listing is not None and request.side in REDUCING and listing.is_valued)
    if fund is not None and listing is not None and is_valued and listing.scale:
        portfolio = fund.portfolio
        if (
            portfolio.book_date
            and not portfolio.waiting
            and len(manager.orders.of_fund[fund.name]) < MAX_OPEN_ORDERS
        ):
            maturity = request.maturity and listing.own_maturity(request.maturity)
            return new_ticket(request, fund, listing, fixed(request.quantity), unit, maturity)

    words = wording_for(fund)
    faults = []
    if fund is None:
        faults.append(words.say("no fund", name=request.fund))
    elif fund.portfolio.book_date is None:
        faults.append(words.say("no book", name=request.fund))
    elif fund.portfolio.waiting:
        codes = (waiting.fill.instrument for waiting in fund.portfolio.waiting.values())
        faults.append(words.say("waiting fill", name=next(codes)))
    elif len(manager.orders.of_fund[fund.name]) >= MAX_OPEN_ORDERS:
        faults.append(words.say("too many", count=MAX_OPEN_ORDERS))
    if listing is None:
        faults.append(words.say("no instrument", name=request.instrument))
    elif not listing.scale:
        faults.append(words.say("no rate", name=listing.instrument.currency))
    elif not is_valued:
        faults.append(words.say("no price", name=request.instrument))
    for fault in faults:
        found.refuse("data", fault, request)
    return None


def _out_of_session(
    manager: Manager, day: dt.date | None, fund: Fund | None, found: Assessment
) -> None:
    phrase = "other day" if manager.is_open else "no day"
    found.refuse("session", wording_for(fund).say(phrase, day=day, today=manager.today))


def _max_quantity(fit: int | None, ticket: Ticket | None) -> str | None:
    if fit is None:
        return None
    return text(ticket.tradable(fit) if ticket else fit)


def _broken_basket(manager: Manager, gone: Ticket) -> list[Output]:
    legs = manager.orders.baskets.get(gone.basket or "")
    if not legs or (len(legs) > SMALL_BASKET_LEGS and not _was_helping(gone)):
        return []
    rest = [legs[order] for order in sorted(legs)]
    found = Assessment()
    for ticket in rest:
        ticket.reserve(-ticket.remainder)
    weigh(rest, found)
    for ticket in rest:
        ticket.reserve(ticket.remainder)
    if not found.blocked:
        return []
    first, leg = found.listed()[0], gone.request.id
    message = wording_for(gone.fund).say(
        "broken-basket", order=leg, basket=gone.basket, reason=first.message
    )
    return [
        Notice(
            code="broken-basket", fund=gone.fund.name, message=message, limit=first.limit, order=leg
        )
    ]


def _was_helping(leg: Ticket) -> bool:
    """Whether the leg helped a blocking limit that the open orders would break without it."""
    for number, measure_weight, base_weight in leg.plan.shape.effects:
        gauge = leg.fund.sums.gauges[number]
        if gauge.ratio.level != "block":
            continue
        if gauge.ratio.per and base_weight:
            return True
        group, size = leg.plan.group_in(number) or (WHOLE, 0)
        if gauge.slack(measure_weight, base_weight) > 0 > gauge.slack(*gauge.worst(group, size)):
            return True
    return False
