"""Which price stands. Each has the day that it is for, and the latest day wins.

A price and its accrued interest often come from different sources, so each has its own day.
"""

import datetime as dt
from fractions import Fraction
from math import floor
from typing import Final

from msgspec.structs import replace

from fundgate.events.numbers import ONE, fixed
from fundgate.events.setup import BookPosition, Quote
from fundgate.portfolio.actions import Actions, Terms
from fundgate.portfolio.market import Listing, Mark, Market

_NEVER: Final = dt.date.min
_UNMARKED: Final = Mark(0, 0, None, None)


def is_outdated(listing: Listing, day: dt.date | None, as_of: int, today: dt.date | None) -> bool:
    """Whether a quote is older than the mark. A book's price is that of the end of its day."""
    mark = listing.mark
    if mark is None or mark.by_fill:
        return False
    if day is None or today is None or day == today or mark.priced is None:
        return 0 < as_of < mark.as_of
    is_booked = day == mark.priced and mark.quoted != day
    return is_booked or day < mark.priced <= today or 0 < as_of < mark.as_of


def is_suspect(listing: Listing, price: int, recent: dt.date) -> bool:
    """Whether it is further from a recent mark than the daily band could take it, down and up."""
    mark = listing.mark
    if not listing.band or mark is None or mark.by_fill or (mark.priced or _NEVER) < recent:
        return False
    own = listing.price
    return own is not None and own > 0 and abs(price - own) * ONE > 2 * listing.band * own


def quoted(
    listing: Listing, quote: Quote, day: dt.date | None, as_of: int, actions: Actions | None
) -> Mark:
    """`actions` are given for a quote of an earlier day."""
    old, accrued = listing.mark or _UNMARKED, listing.accrued_or(quote.accrued)
    accrued_on, accrued_quoted, as_of = old.accrued_on, old.accrued_quoted, as_of or old.as_of
    if quote.accrued is not None:
        accrued_on, accrued_quoted = day or _NEVER, True
    mark = Mark(
        fixed(quote.price), accrued, day, day, False, False, as_of, accrued_on, accrued_quoted
    )
    if actions is None or day is None:
        return mark
    return _brought_forward(listing, mark, actions, day, True, quote.accrued is not None)


def may_take(listing: Listing, line: BookPosition, today: dt.date | None) -> bool:
    """False if `booked` is sure to give None, which can be told without reading the mark."""
    return line.accrued is not None or (line.price is not None and not listing.is_on_tape(today))


def booked(
    listing: Listing,
    line: BookPosition,
    day: dt.date,
    today: dt.date | None,
    trusted_through: dt.date,
    actions: Actions,
) -> Mark | None:
    """The mark after a book's line. Other books' prices past `trusted_through` were mistakes."""
    mark = listing.mark

    def stands(stated_on: dt.date | None, by_quote: bool) -> bool:
        if mark is None or mark.by_fill or stated_on is None or not listing.is_valued:
            return False
        if by_quote:
            return stated_on > day or stated_on == today
        return day < stated_on <= trusted_through

    takes_price = line.price is not None and not (
        mark and stands(mark.priced, mark.quoted == mark.priced)
    )
    takes_accrued = line.accrued is not None and not (
        mark and stands(mark.accrued_on, mark.accrued_quoted)
    )
    if takes_price and line.price is not None:
        # A price in yuan that states no accrued interest has none.
        kept = _UNMARKED if mark is None or (line.in_yuan and line.accrued is None) else mark
        accrued = listing.converted(kept.accrued, kept.in_yuan, line.in_yuan)
        stated = (kept.accrued_on, kept.accrued_quoted)
        mark = Mark(fixed(line.price), accrued, day, None, line.in_yuan, False, 0, *stated)
    if mark is None or not (takes_price or takes_accrued):
        return None
    if takes_accrued and line.accrued is not None:
        accrued = listing.converted(fixed(line.accrued), line.in_yuan, mark.in_yuan)
        mark = replace(mark, accrued=accrued, accrued_on=day, accrued_quoted=False)
    return _brought_forward(listing, mark, actions, day, takes_price, takes_accrued)


def bring_forward(market: Market, listing: Listing, day: dt.date) -> None:
    """Its mark has just been set, and is wholly of that earlier day."""
    if listing.mark is not None:
        listing.set_mark(_brought_forward(listing, listing.mark, market.actions, day, True, True))
        pass_on(market, listing, day)


def _brought_forward(
    listing: Listing, mark: Mark, actions: Actions, day: dt.date, price: bool, accrued: bool
) -> Mark:
    """A new mark, with the parts that are of that day put through the actions since."""
    for action in actions.after(listing.code, day):
        terms = action.terms
        if terms.becomes != listing.code or not terms.ratio:
            break
        mark = _adjusted(listing, mark, terms, price, accrued or (price and not mark.accrued_on))
    return mark


def after_action(listing: Listing, terms: Terms) -> Mark | None:
    """The mark that leaves a holding's value, with its money, as it was. A later mark stays."""
    mark = listing.mark
    if mark is None or not terms.ratio or terms.becomes != listing.code:
        return None
    is_old = (mark.priced or _NEVER) < terms.ex_date
    has_old_accrued = is_old if mark.accrued_on is None else mark.accrued_on < terms.ex_date
    return _adjusted(listing, mark, terms, is_old, has_old_accrued)


def pass_on(market: Market, source: Listing, day: dt.date) -> None:
    """Give a mark to what the source's units have become since that day, if that has none."""
    for action in market.actions.after(source.code, day):
        heir = market.listings[action.terms.becomes]
        inherit(source, heir, action.terms)
        source = heir


def inherit(source: Listing, heir: Listing, terms: Terms) -> None:
    mark = source.mark
    if mark is not None and heir.mark is None and source.is_valued and heir.scale_of(mark):
        mark = _adjusted(source, mark, terms, True, True)
        factor = Fraction(source.scale_of(mark), heir.scale_of(mark))
        heir.set_mark(_with(mark, mark.exact_price * factor, mark.accrued * factor))


def _adjusted(listing: Listing, mark: Mark, terms: Terms, price: bool, accrued: bool) -> Mark:
    rate = Fraction(listing.scale, listing.scale_of(mark) or 1)
    ratio = Fraction(terms.ratio, ONE)
    new_price, new_accrued, unaccrued = mark.exact_price, Fraction(mark.accrued), Fraction()
    if accrued:
        # Interest that was never accrued was in the price.
        unaccrued = max(Fraction(), terms.interest * rate - new_accrued)
        new_accrued = max(Fraction(), new_accrued - terms.interest * rate) / ratio
    if price:
        new_price = max(Fraction(), new_price - terms.cash * rate - unaccrued) / ratio
    return _with(mark, new_price, new_accrued)


def _with(mark: Mark, price: Fraction, accrued: Fraction) -> Mark:
    price += accrued - floor(accrued)
    exact = None if price.denominator == 1 else price.as_integer_ratio()
    return replace(mark, price=floor(price), accrued=floor(accrued), exact=exact)
