"""The accountant's book, flows and pledges."""

import datetime as dt
from collections import ChainMap

from fundgate.engine.custody import payments, reconciliation, valuation
from fundgate.engine.outcome import Outcome, Refusal, other_day, unknown_fund
from fundgate.engine.state import recompiling
from fundgate.engine.state.compiling import nav_of
from fundgate.engine.state.fund import Fund, revalue
from fundgate.engine.state.manager import Manager
from fundgate.engine.supervision import nav_jumps
from fundgate.engine.supervision.closed_days import (
    beyond_new_bounds,
    manager_wide_blame,
    review_closed_day,
)
from fundgate.engine.supervision.review import (
    escalate_all,
    review,
    review_after_close,
    review_new_bounds,
)
from fundgate.engine.supervision.upcoming import limits_ahead
from fundgate.events.instrument import OPTION
from fundgate.events.numbers import UNIT, fixed
from fundgate.events.setup import Book, BookPosition, Flow, Pledge
from fundgate.portfolio import marks
from fundgate.portfolio.market import Listing
from fundgate.portfolio.portfolio import FLOWS
from fundgate.portfolio.sides import opening_sides
from fundgate.portfolio.statement import Statement

_MAX_NAMED = 20


def on_book(manager: Manager, book: Book) -> Outcome:
    fund = manager.funds.get(book.fund)
    if fund is None:
        return unknown_fund(book.fund)
    if fault := _too_old(manager, fund, book.date) or _bad_positions(manager, book):
        return Refusal(fault)
    day, today, portfolio = book.date, manager.booking_day, fund.portfolio
    statement = Statement(book, manager.market, fund.terms.covered_calls)
    own, nav = reconciliation.own_figures(manager, fund, day), nav_jumps.nav_if_watched(fund)
    is_closed = manager.first_day is not None and manager.first_day <= day <= (
        manager.last_closed or dt.date.min
    )

    is_first = portfolio.book_date is None
    others = {each: nav_jumps.nav_if_watched(each) for each in nav_jumps.exposed_to(manager, book)}
    to_review, moved = _take_marks(manager, fund, book)
    is_newer = portfolio.book_date is None or day > portfolio.book_date
    portfolio.rejected_books = [] if is_newer else [d for d in portfolio.rejected_books if d > day]
    statement.note.is_final = is_closed
    portfolio.note_nav(day, statement.note)
    is_final = not _is_provisional(manager, day)
    portfolio.take_book(day, statement.portfolio, today, is_final, manager.market, manager.calendar)
    to_review.update(recompiling.follow_book(manager, fund, is_first))

    awaited = portfolio.outlook(today, manager.calendar).awaited_in_book
    stated = reconciliation.day_end(statement.portfolio, awaited)
    notices = reconciliation.reconcile(fund, day, own, stated) + nav_jumps.after_book(fund, nav)
    for other, before in others.items():
        notices += nav_jumps.after_book(other, before)
    # Each book states the side pocket anew, so each gets its own answer.
    fund.custody.told_to_suspend = None
    notices += valuation.check_side_pocket(manager, fund) + limits_ahead(manager, fund)

    breaches, unseen = [], {}
    if is_closed:
        keys = [] if own is None else sorted(own.quantities.keys() | stated.quantities.keys())
        gaps = ((k, stated.quantities.get(k, 0) - own.quantities.get(k, 0)) for k in keys if own)
        unseen = {key: quantity for key, quantity in gaps if quantity}
        breaches = review_closed_day(
            manager, fund, day, statement.portfolio, statement.units, unseen
        )
    blamed = manager_wide_blame(fund, unseen)
    breaches += escalate_all(manager, blamed)
    if day < today:
        # It is the book that the day opened with, had it come in time.
        closing = manager.market.closing
        is_latest = day >= (manager.previous_day or day)
        at_open = beyond_new_bounds(
            manager, fund, ChainMap(statement.units, closing) if is_latest else closing
        )
        breaches += review_new_bounds(manager, [fund], blamed, at_open)
    else:
        breaches += review(manager, [fund], blamed)
    breaches += review(manager, to_review)
    holders = set() if manager.is_open else manager.funds_holding(moved)
    retested = holders - {fund} if day >= today else holders | {fund}
    return breaches + review_after_close(manager, retested, may_cure=False) + notices


def note_rejected_book(manager: Manager, name: str | None, day: dt.date | None) -> None:
    """A rejected book changes no figure, but shows that the one in force is out of date."""
    fund = manager.funds.get(name or "")
    if fund is None or fund.portfolio.book_date is None:
        return
    day, rejected = day or manager.booking_day, fund.portfolio.rejected_books
    if day > fund.portfolio.book_date and day not in rejected:
        fund.portfolio.rejected_books = [*rejected[-_MAX_NAMED:], day]


def _is_provisional(manager: Manager, day: dt.date) -> bool:
    """A book cannot know the end of a day that is still open, so it can be corrected."""
    return manager.is_open and day >= manager.booking_day


def _too_old(manager: Manager, fund: Fund, day: dt.date) -> str | None:
    in_force, forgotten = fund.portfolio.book_date, fund.portfolio.forgotten_through
    if in_force and _is_provisional(manager, in_force):
        in_force = fund.portfolio.final_book_date
    if in_force and day < in_force:
        return f"`date` {day} is older than the book in force, of {in_force}"
    if forgotten and day < forgotten:
        return f"`date` {day} is too old: the fills through {forgotten} are no longer kept"
    return None


def _bad_positions(manager: Manager, book: Book) -> str | None:
    faults = [
        f"{line.instrument} {fault}"
        for line in book.positions
        if (fault := _fault_in(line, manager.market.listings.get(line.instrument)))
    ]
    more = f"; and {len(faults) - _MAX_NAMED} more" if len(faults) > _MAX_NAMED else ""
    return f"`positions`: {'; '.join(faults[:_MAX_NAMED])}{more}" if faults else None


def _fault_in(line: BookPosition, listing: Listing | None) -> str | None:
    if listing is None:
        return "is an unknown `instrument`"
    if not (listing.scale or line.in_yuan):
        return f"has no fx rate for {listing.instrument.currency}"
    if line.price is None and not listing.is_valued:
        return "has no `price`"
    sides = opening_sides(listing.kind)
    if line.side not in sides and (line.side is not None or len(sides) > 1):
        return f"needs the `side` {' or '.join(sides)}"
    if line.cost is None and listing.kind == OPTION:
        return "needs its `cost`: the premium paid or received, in yuan"
    return None


def _take_marks(manager: Manager, fund: Fund, book: Book) -> tuple[set[Fund], list[str]]:
    """Return the funds that need a review, and the instruments whose value has moved."""
    to_review: set[Fund] = set()
    moved = []
    market, today, replaced = manager.market, manager.today, fund.portfolio.book_date
    trusted_through = book.date if replaced and book.date < replaced else today or dt.date.max
    for line in book.positions:
        listing = market.listings[line.instrument]
        if listing.at_par:
            continue
        if marks.may_take(listing, line, today):
            mark = marks.booked(listing, line, book.date, today, trusted_through, market.actions)
            if mark is not None and (move := listing.set_mark(mark)):
                revalue(manager.holders.get(listing.code, ()), move, to_review)
                moved.append(listing.code)
        marks.pass_on(market, listing, book.date)
    return to_review, moved


def on_flow(manager: Manager, flow: Flow) -> Outcome:
    fund = manager.funds.get(flow.fund)
    if fund is None:
        return unknown_fund(flow.fund)
    if flow.date not in (None, manager.today):
        return other_day(flow.date, "flows", manager.today)
    if flow.payment is not None:
        payments.release(manager, flow.payment, fund.name)
    amount = fixed(flow.amount) * UNIT
    touched = _note_applications(manager, fund, flow, amount)
    for account, sign in FLOWS[flow.kind]:
        fund.move_balance(account, sign * amount)
        fund.portfolio.movements_on(manager.booking_day).add_balance(account, sign * amount)
    return review(manager, touched) + review_after_close(manager, [fund], may_cure=False)


def _note_applications(manager: Manager, fund: Fund, flow: Flow, amount: int) -> list[Fund]:
    """Return the funds that it touched."""
    if flow.kind not in ("subscription", "redemption") or manager.today is None:
        return [fund]
    applied = min(flow.applied or manager.recent, manager.today)
    before = fund.portfolio.nav_before(applied)
    amounts = (amount, 0) if flow.kind == "subscription" else (0, amount)
    fund.portfolio.redemptions.note(applied, before.nav if before else nav_of(fund), *amounts)
    return recompiling.follow_redemptions(manager, fund)


def on_pledge(manager: Manager, pledge: Pledge) -> Outcome:
    fund = manager.funds.get(pledge.fund)
    if fund is None:
        return unknown_fund(pledge.fund)
    if pledge.instrument not in manager.market.listings:
        return Refusal(f"`instrument` {pledge.instrument} is unknown")
    fund.portfolio.pledged[pledge.instrument] = pledged = fixed(pledge.pledged)
    fund.portfolio.pledges[pledge.instrument] = manager.booking_day, pledged
    return []
