"""A fill or a book that moves NAV too far is probably mistyped, so no limit can be trusted."""

import datetime as dt

from fundgate.engine.checks.assessment import wording_for
from fundgate.engine.outcome import Outcome, Refusal, unknown_fund
from fundgate.engine.state.compiling import nav_of
from fundgate.engine.state.fund import Fund
from fundgate.engine.state.manager import Manager
from fundgate.events.numbers import ONE, money, quotient
from fundgate.events.outputs import Notice, Output
from fundgate.events.setup import Book, Confirm
from fundgate.portfolio import marks
from fundgate.portfolio.portfolio import NavJump

_MOST_KEPT = 100


def nav_if_watched(fund: Fund) -> int | None:
    """To be taken before the event. None if no rule minds a jump, or there is no NAV yet."""
    if fund.rules.usual_jump is None or fund.portfolio.book_date is None:
        return None
    return nav_of(fund)


def exposed_to(manager: Manager, book: Book) -> list[Fund]:
    """The other funds that mind a jump, and hold something whose mark the book may move.

    No move is too small to count, as futures and borrowing multiply it.
    """
    minding = [each for each in manager.funds.values() if each.rules.usual_jump is not None]
    market, holders = manager.market, set[Fund]()
    for line in book.positions if minding else ():
        listing = market.listings.get(line.instrument)
        if listing is None or listing.at_par or not marks.may_take(listing, line, manager.today):
            continue
        if (old := listing.mark) is None:
            continue
        new = marks.booked(listing, line, book.date, manager.today, dt.date.min, market.actions)
        if new and (new.price, new.accrued, new.in_yuan) != (old.price, old.accrued, old.in_yuan):
            holders.update(each.fund for each in manager.holders.get(listing.code, ()))
    return [each for each in minding if each in holders and each.name != book.fund]


def after_fill(fund: Fund, before: int | None, fill: tuple[dt.date, str] | None) -> list[Output]:
    if (
        before is None
        or before <= 0
        or not _is_jump(fund, before, (after := nav_of(fund)) - before)
    ):
        return []
    jumps = fund.portfolio.nav_jumps
    # The last one stands for any further ones, and only a book or an officer can lift it.
    is_last = len(jumps) + 1 >= _MOST_KEPT
    jumps[_MOST_KEPT - 1 :] = [NavJump(None if is_last else fill, before, after)]
    change = quotient(100 * abs(after - before), before, 2, round_up=True)
    message = wording_for(fund).say(
        "nav-jump", before=money(before), after=money(after), change=change
    )
    return [Notice(code="nav-jump", fund=fund.name, message=message)]


def after_book(fund: Fund, before: int | None) -> list[Output]:
    jumps = fund.portfolio.nav_jumps
    if before is not None and jumps:
        moved = sum(each.after - each.before for each in jumps) + nav_of(fund) - before
        # A quote may have put a book's price right before the corrected book came.
        is_back = not any(each.fill for each in jumps) and not _is_jump(
            fund, jumps[0].before, nav_of(fund) - jumps[0].before
        )
        if is_back or not _is_jump(fund, jumps[0].before, moved):
            jumps.clear()
            return []
    return after_fill(fund, before, None)


def after_bust(fund: Fund, fill: tuple[dt.date, str]) -> None:
    fund.portfolio.nav_jumps = [each for each in fund.portfolio.nav_jumps if each.fill != fill]


def on_confirm(manager: Manager, event: Confirm) -> Outcome:
    fund = manager.funds.get(event.fund)
    if fund is None:
        return unknown_fund(event.fund)
    if not fund.portfolio.nav_jumps:
        return Refusal(f"`fund`: {fund.name} has no jump in NAV to confirm")
    fund.portfolio.nav_jumps.clear()
    return []


def _is_jump(fund: Fund, nav: int, move: int) -> bool:
    return abs(move) * ONE > (fund.rules.usual_jump or 0) * nav
