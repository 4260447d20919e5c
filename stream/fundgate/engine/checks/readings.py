"""How old an order's data is, and how odd its price: what house guards such as `desk@1` test."""

import datetime as dt
from fractions import Fraction

from fundgate.engine.state.fund import Fund
from fundgate.engine.state.manager import Manager
from fundgate.engine.state.ticket import Ticket
from fundgate.events.numbers import ONE, fixed
from fundgate.limits.compile.rules import Guards
from fundgate.limits.language.subject import Readings
from fundgate.portfolio.market import Listing
from fundgate.portfolio.tape import APART

# The gap from a mark of zero, which is above any figure that a set can state.
_BOUNDLESS = Fraction(10**30)


def is_usual(ticket: Ticket, guards: Guards) -> bool:
    """True if no guard can fail, which spares most orders their readings."""
    tape, index, price = ticket.listing.tape, ticket.listing.index, ticket.request.price
    marked, portfolio = tape.prices[index], ticket.fund.portfolio
    if marked == APART or tape.priced[index] < guards.oldest_mark:
        return False
    if (gap := guards.price_gap) is not None and (
        price is None or abs(fixed(price) - marked) * ONE > gap * marked
    ):
        return False
    if guards.minds_the_fund and (portfolio.nav_jumps or portfolio.rejected_books):
        return False
    return portfolio.book_date is not None and portfolio.book_date >= guards.oldest_book


def readings(manager: Manager, ticket: Ticket) -> Readings:
    fund, marked = ticket.fund, mark_age(manager, ticket.listing)
    return Readings(
        price_gap=_price_gap(ticket),
        mark_age=None if marked is None else marked * ONE,
        book_age=(book_age(manager, fund) or 0) * ONE,
        books_rejected=len(fund.portfolio.rejected_books) * ONE,
        nav_jump=nav_jump(fund),
    )


def mark_age(manager: Manager, listing: Listing) -> int | None:
    """A price that came before the first day counts as of that day."""
    mark = listing.mark
    return (
        None if mark is None or listing.at_par else _age(manager, mark.priced or manager.first_day)
    )


def book_age(manager: Manager, fund: Fund) -> int | None:
    return _age(manager, fund.portfolio.book_date)


def _age(manager: Manager, day: dt.date | None) -> int | None:
    if day is None or manager.today is None:
        return None
    return max(0, manager.calendar.days_between(day, manager.today))


def nav_jump(fund: Fund) -> Fraction:
    """The largest that stands, as a share of the NAV before it, scaled by ONE."""
    jumps = fund.portfolio.nav_jumps
    shares = (Fraction(abs(each.after - each.before) * ONE, each.before) for each in jumps)
    return max(shares, default=Fraction())


def _price_gap(ticket: Ticket) -> Fraction | None:
    listing, price = ticket.listing, ticket.request.price
    if price is None or listing.mark is None or listing.at_par:
        return None
    marked = listing.scale_of(listing.mark) * listing.mark.exact_price
    return abs(listing.scale * fixed(price) - marked) * ONE / marked if marked else _BOUNDLESS
