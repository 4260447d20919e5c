"""Prices and exchange rates.

A few quotes are posted to the funds that hold them. A whole market's are only written to the tape,
and the screen then names the funds that must be worked out at once.
"""

import datetime as dt
from collections.abc import Iterable
from typing import Final

from fundgate.engine.checks.assessment import wording_for
from fundgate.engine.handlers.fills import book_waiting
from fundgate.engine.outcome import Outcome
from fundgate.engine.state.fund import Fund, Holding, revalue
from fundgate.engine.state.manager import Manager
from fundgate.engine.state.recompiling import follow_underlyings
from fundgate.engine.sums.crossings import screen_all
from fundgate.engine.sums.screen import Floats
from fundgate.engine.supervision.review import review, review_after_close
from fundgate.events.numbers import fixed
from fundgate.events.outputs import Notice, Output
from fundgate.events.quote_table import PriceTable
from fundgate.events.setup import Prices, Quote
from fundgate.portfolio import marks
from fundgate.portfolio.market import Listing

_EPOCH: Final = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
_MICROSECOND: Final = dt.timedelta(microseconds=1)


def on_prices(manager: Manager, event: Prices) -> Outcome:
    market, today = manager.market, manager.today
    day, as_of = _moment(manager, event.as_of)
    to_review: set[Fund] = set()
    rated: list[tuple[Listing, int]] = []
    if event.fx:
        rated = market.set_rates({name: fixed(rate) for name, rate in event.fx.items()}, as_of)
        for listing, move in rated:
            revalue(manager.holders.get(listing.code, ()), move, to_review)
    if not isinstance(event, PriceTable):
        suspects = _take_quotes(manager, event.prices or (), day, as_of, to_review)
    elif today is None or day != today:
        quotes = map(event.table.quote, range(len(event.table)))
        suspects = _take_quotes(manager, quotes, day, as_of, to_review)
    else:
        apart, risen, moves = market.tape.write(event.table, today, as_of, manager.recent)
        manager.shared.clock.ticks += 1
        for row in risen:
            for holding in manager.holders.get(event.table.codes[row], ()):
                holding.catch_up()
        suspects = _take_quotes(manager, map(event.table.quote, apart), day, as_of, to_review)
        _screen(manager, moves, to_review)

    margined = [] if manager.is_open else follow_underlyings(manager)
    to_review.update(margined)
    outputs = review(manager, to_review) if to_review else []
    if not manager.is_open:
        codes = [quote.instrument for quote in event.prices or ()] + [
            each.code for each, _ in rated
        ]
        codes += event.table.codes if isinstance(event, PriceTable) else []
        holders = manager.funds_holding(codes)
        outputs += review_after_close(manager, holders.union(margined), may_cure=True)
    if suspects:
        outputs += _suspect(manager, suspects)
    return outputs + book_waiting(manager) if event.fx else outputs


def _take_quotes(
    manager: Manager, quotes: Iterable[Quote], day: dt.date | None, as_of: int, to_review: set[Fund]
) -> list[str]:
    """Return the codes of the suspect ones."""
    market, today, suspects = manager.market, manager.today, []
    actions = None if day == today else market.actions
    for quote in quotes:
        listing = market.listings.get(quote.instrument)
        # A price with no rate to convert it must not displace a mark that has a value.
        if listing is None or listing.at_par or (not listing.scale and listing.unit):
            continue
        if as_of and marks.is_outdated(listing, day, as_of, today):
            continue
        mark = marks.quoted(listing, quote, day, as_of, actions)
        if (
            listing.band
            and not quote.confirmed
            and marks.is_suspect(listing, mark.price, manager.recent)
        ):
            suspects.append(listing.code)
        elif move := listing.set_mark(mark):
            revalue(manager.holders.get(listing.code, ()), move, to_review)
    return suspects


def _screen(manager: Manager, moves: Floats, to_review: set[Fund]) -> None:
    """Add the funds that may have crossed a limit. The others stay behind the market for now."""
    funds, units = manager.funds.values(), manager.market.tape.units
    beyond = screen_all(manager.shared, [fund.posted for fund in funds], units, moves)
    for fund in funds:
        sums = fund.posted
        # The screen passes over idle limits, and its bounds fail where terms cancel.
        if fund.oversold:
            sums.catch_up(manager.market.tape)
        if fund.oversold or (fund in to_review and sums.has_idle_limit):
            sums.cushion = -1
        if sums.cushion < 0:
            to_review.add(fund)
    for member in (member for group in beyond for member in group.members):
        if isinstance(member, Holding):
            member.fund.posted.suspect(member.exposure)
            to_review.add(member.fund)


def _moment(manager: Manager, as_of: dt.datetime | None) -> tuple[dt.date | None, int]:
    """The day that the prices are for, and their moment in microseconds, or 0 if it is unknown."""
    today = manager.today
    if as_of is None:
        return today, 0
    if today is None:
        return None, (as_of - _EPOCH) // _MICROSECOND
    # A moment that is yet to come must not shut out the true prices.
    if as_of.date() > (today if manager.is_open else manager.calendar.shift(today, 1)):
        return today, 0
    return min(today, as_of.date()), (as_of - _EPOCH) // _MICROSECOND


def _suspect(manager: Manager, codes: list[str]) -> list[Output]:
    words = wording_for(next(iter(manager.funds.values()), None))
    codes = sorted(set(codes))
    message = words.say("price-suspect", count=len(codes), codes=words.some_of(codes))
    return [Notice(code="price-suspect", message=message, instruments=tuple(codes))]
