"""Instruments with their marks, and exchange rates: what all of a manager's funds share."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from functools import cache
from math import floor
from typing import Final

from msgspec import Struct

from fundgate.events.instrument import AT_PAR, CONTRACTS, FUTURES, OPTION, SHARES, Instrument
from fundgate.events.numbers import ONE, UNIT, fixed, shared
from fundgate.portfolio.actions import Actions
from fundgate.portfolio.settlement import HONG_KONG_PAYS_AFTER, NEXT_DAY, SAME_DAY, Timing
from fundgate.portfolio.sides import sides_of
from fundgate.portfolio.tape import ACCRUED, APART, CONSTANT, Fractional, Tape

_RATE_DAYS: Final = 20
_LARGEST_ON_TAPE: Final = 10**15
_NO_TAPE: Final = Tape()


class Mark(Struct, frozen=True, gc=False, array_like=True):
    """`priced` is the day that the price is for, and `quoted` the same if a quote gave it.

    A mark `in_yuan` came from a book that had converted it already, so no rate applies to it.
    One `by_fill` only stands in for a price, and goes if its fill is busted. `as_of` is the latest
    quote's moment, in microseconds. `exact` is the price as a fraction, where a corporate action
    has left it with more than eight places.
    """

    price: int
    accrued: int
    priced: dt.date | None
    quoted: dt.date | None
    in_yuan: bool = False
    by_fill: bool = False
    as_of: int = 0
    accrued_on: dt.date | None = None
    accrued_quoted: bool = False
    exact: tuple[int, int] | None = None

    @property
    def exact_price(self) -> Fraction:
        return Fraction(*self.exact or (self.price, 1))


class Listing:
    """An instrument with its defaults filled in, and the value of one unit at the mark."""

    __slots__ = (
        "_mark",
        "_unit",
        "at_par",
        "band",
        "code",
        "has_lots",
        "index",
        "instrument",
        "kind",
        "locked_until",
        "lot",
        "margin",
        "min_quantity",
        "multiplier",
        "proceeds_days",
        "scale",
        "settles_next_day",
        "sides",
        "tape",
        "timings",
    )

    def __init__(
        self,
        instrument: Instrument,
        fx: dict[str, int],
        mark: Mark | None,
        tape: Tape | None = None,
    ) -> None:
        """One with no tape is a copy to work something out with."""
        self.tape = tape or _NO_TAPE
        self.index = CONSTANT if tape is None else tape.index_for(instrument.code)
        kind, market = instrument.kind, instrument.market
        self.instrument = instrument
        # Every order reads these, and would otherwise fetch the instrument from memory.
        self.code, self.kind, self.locked_until = instrument.code, kind, instrument.locked_until
        self.sides = sides_of(kind)
        self.at_par = kind in AT_PAR
        self.has_lots = kind in (OPTION, "repo")
        self.lot = ONE if instrument.lot is None else fixed(instrument.lot)
        usually_next_day = (kind in SHARES or kind == "fund") and market != "HK"
        self.settles_next_day = (
            usually_next_day if instrument.settles is None else instrument.settles == "T+1"
        )
        usual_days = 3 if market == "HK" or (kind == "fund" and market == "OTC") else 0
        self.proceeds_days = (
            usual_days if instrument.proceeds_days is None else instrument.proceeds_days
        )
        self.multiplier = ONE if instrument.multiplier is None else fixed(instrument.multiplier)
        self.timings = _timings(kind, market, self.proceeds_days)
        self.band = 0 if instrument.price_limit is None else shared(fixed(instrument.price_limit))
        self.min_quantity = 0 if instrument.min_quantity is None else fixed(instrument.min_quantity)
        # A future's margin group and rate, if it has a group.
        self.margin: tuple[str, int] | None = None
        if kind in FUTURES and instrument.margin_group and instrument.margin_rate:
            self.margin = instrument.margin_group, fixed(instrument.margin_rate)
        self._mark = mark
        # `scale` is 0 while the rate is missing, and `unit` while the mark has no value in yuan.
        self.scale = 0
        self._unit = 0
        self.set_rates(fx)

    @property
    def mark(self) -> Mark | None:
        if self.tape.pending[self.index]:
            self._unit, self._mark = self.unit, _mark_on(self.tape, self.index, self._mark)
            self.tape.pending[self.index] = 0
        return self._mark

    @property
    def unit(self) -> int:
        tape, index = self.tape, self.index
        if tape.pending[index]:
            return self.scale * tape.exact_prices[index]
        return self._unit

    @property
    def priced(self) -> dt.date | None:
        """The mark's day, which is quicker to read than the mark."""
        if self.tape.pending[self.index]:
            return self.tape.day
        return None if self._mark is None else self._mark.priced

    def is_on_tape(self, day: dt.date | None) -> bool:
        """Whether its price is a quote of that day, and has yet to be made into a mark."""
        return bool(self.tape.pending[self.index]) and self.tape.day == day

    def _write_to_tape(self) -> None:
        tape, index, mark = self.tape, self.index, self._mark
        if index == CONSTANT:
            return
        tape.units[index], tape.pending[index], tape.prices[index] = self._unit / UNIT, 0, APART
        tape.exact_scales[index], tape.exact_prices[index] = self._unit, 1
        if mark is not None and mark.exact is not None:
            unit = self.scale_of(mark) * (mark.exact_price + mark.accrued)
            tape.exact_scales[index] = Fractional(unit)
        # A margin group is no plain sum, so its prices must be posted as they come.
        if mark is None or mark.in_yuan or mark.by_fill or mark.exact or self.margin or self.at_par:
            return
        if self.scale and max(mark.price, mark.accrued) < _LARGEST_ON_TAPE:
            tape.prices[index], tape.accrued[index] = mark.price, mark.accrued
            tape.as_of[index], tape.priced[index] = (
                mark.as_of,
                (mark.priced or dt.date.min).toordinal(),
            )
            tape.exact_scales[index] = self.scale
            tape.exact_prices[index] = mark.price + mark.accrued
            tape.bands[index], tape.scales[index] = self.band / ONE, self.scale / (ONE * ONE)

    def set_rates(self, fx: dict[str, int]) -> None:
        mark = self.mark
        if self.at_par:
            self.scale, self._unit = ONE * ONE, UNIT
        else:
            self.scale = shared(fx.get(self.instrument.currency, 0) * self.multiplier)
        if mark is None or self.at_par:
            self._write_to_tape()
        else:
            self.set_mark(mark)

    def set_mark(self, mark: Mark) -> int:
        """Return the change in the unit value."""
        before, self._mark = self.unit, mark
        scale = ONE * self.multiplier if mark.in_yuan else self.scale
        if mark.exact is None:
            self._unit = scale * (mark.price + mark.accrued)
        else:
            self._unit = floor(scale * (mark.exact_price + mark.accrued))
        self._write_to_tape()
        return self._unit - before

    def valued_at(self, unit: int) -> "Listing":
        """A copy with another unit value and no mark."""
        other = Listing.__new__(Listing)
        for name in self.__slots__:
            setattr(other, name, getattr(self, name))
        other.tape, other.index, other._mark, other._unit = _NO_TAPE, CONSTANT, None, unit
        return other

    def scale_of(self, mark: Mark) -> int:
        return ONE * self.multiplier if mark.in_yuan else self.scale

    def value_of(self, quantity: int) -> int:
        tape, index, mark = self.tape, self.index, self._mark
        if tape.pending[index]:
            return quantity * self.scale * tape.exact_prices[index]
        if mark is None or mark.exact is None:
            return quantity * self._unit
        return floor(quantity * self.scale_of(mark) * (mark.exact_price + mark.accrued))

    @property
    def is_valued(self) -> bool:
        """Whether it has a value in yuan, which a book may have put at 0."""
        return bool(self._unit or (self.mark is not None and self.scale_of(self.mark)))

    @property
    def price(self) -> int | None:
        """The mark's, in the instrument's own currency."""
        mark = self.mark
        if mark is None or not self.scale:
            return None
        return self.converted(mark.price, True, False) if mark.in_yuan else mark.price

    def converted(self, amount: int, in_yuan: bool, to_yuan: bool) -> int:
        """A price between yuan and the instrument's currency. It is 0 while there is no rate."""
        yuan = ONE * self.multiplier
        if in_yuan == to_yuan:
            return amount
        return (
            amount * self.scale // yuan
            if to_yuan or not self.scale
            else amount * yuan // self.scale
        )

    def highest_unit(self) -> int:
        """The mark plus the daily band, which is the most that an order with no price can pay."""
        mark = self.mark
        return (
            self.unit
            if mark is None
            else self.unit - self.scale_of(mark) * mark.price * self.band // -ONE
        )

    def tradable(self, quantity: int, whole: int | None = None) -> int:
        """The most of it that one order can be. A `whole` holding can be sold, odd lot or not."""
        if whole is not None and 0 < whole <= quantity:
            return whole
        lots = quantity - quantity % self.lot
        return lots if lots >= self.min_quantity else 0

    def forget_mark(self) -> None:
        self._mark, self._unit = None, 0
        self._write_to_tape()

    def accrued_or(self, accrued: Decimal | None) -> int:
        """In the instrument's own currency."""
        if accrued is not None:
            return fixed(accrued)
        if self.tape.prices[self.index] != APART:
            return self.tape.accrued[self.index]
        mark = self._mark
        if mark is None:
            return 0
        return self.converted(mark.accrued, True, False) if mark.in_yuan else mark.accrued

    def unit_at(self, price: Decimal | None, accrued: Decimal | None) -> int:
        """One unit's value at a price of the caller's. What is absent comes from the mark."""
        if self.at_par:
            return self.unit
        if price is not None:
            return self.scale * (fixed(price) + self.accrued_or(accrued))
        if accrued is None or self.mark is None:
            return self.unit
        return self.unit + self.scale * (fixed(accrued) - self.accrued_or(None))

    def timing(self, side: str, settles_on: dt.date | None) -> Timing:
        if settles_on is None or self.instrument.kind in CONTRACTS:
            return self.timings[side]
        return Timing("trade", 0, settles_on)

    def own_maturity(self, maturity: dt.date | None) -> dt.date | None:
        """The maturity that tells one position in this instrument from another, if any does."""
        instrument = self.instrument
        if self.at_par and (instrument.kind == "repo" or instrument.maturity is None):
            return maturity
        return None


def _mark_on(tape: Tape, index: int, old: Mark | None) -> Mark | None:
    if old is None or not tape.pending[index]:
        return old
    stated = (
        (tape.day, True) if tape.pending[index] & ACCRUED else (old.accrued_on, old.accrued_quoted)
    )
    price, accrued, as_of = tape.prices[index], tape.accrued[index], tape.as_of[index]
    return Mark(price, accrued, tape.day, tape.day, False, False, as_of, *stated)


@cache
def _timings(kind: str, market: str, proceeds_days: int) -> dict[str, Timing]:
    """When the money of each side moves."""
    if kind in CONTRACTS:
        return dict.fromkeys(sides_of(kind), SAME_DAY)
    usual = NEXT_DAY if market in ("SH", "SZ", "BJ") else SAME_DAY
    net = Timing("net", max(proceeds_days, HONG_KONG_PAYS_AFTER))
    timings = dict.fromkeys(sides_of(kind), net if market == "HK" else usual)
    if market != "HK" or proceeds_days < HONG_KONG_PAYS_AFTER:
        timings["sell"] = Timing("proceeds", proceeds_days) if proceeds_days else usual
    return timings


class Market:
    def __init__(self) -> None:
        self.listings: dict[str, Listing] = {}
        self.fx: dict[str, int] = {"CNY": ONE}
        self.actions = Actions()
        self.tape = Tape()
        # The moment of each rate that came with one, in microseconds.
        self.fx_as_of: dict[str, int] = {}
        # Each instrument's unit value as the last closed day left it, for a fill that comes late.
        self.closing: dict[str, int] = {}
        self.closing_rates: dict[dt.date, dict[str, int]] = {}
        # All that an option was ever written on, with the unit value that margin is figured on.
        # That is the last close, or 0 if there was none.
        self.underlyings: dict[str, int] = {}
        self._by_currency: defaultdict[str, dict[str, Listing]] = defaultdict(dict)

    def define(self, instrument: Instrument, mark: Mark | None = None) -> Listing:
        """An instrument that replaces another takes over its mark."""
        code = instrument.code
        if earlier := self.listings.get(code):
            mark = earlier.mark
            del self._by_currency[earlier.instrument.currency][code]
        if instrument.kind == OPTION and (underlying := instrument.underlying):
            self.underlyings.setdefault(underlying, self.closing.get(underlying, 0))
        listing = Listing(instrument, self.fx, mark, self.tape)
        self.listings[code] = self._by_currency[instrument.currency][code] = listing
        return listing

    def forget(self, code: str) -> None:
        del self._by_currency[self.listings.pop(code).instrument.currency][code]
        self.tape.release(code)
        self.closing.pop(code, None)
        self.actions.forget(code)

    def marks_now(self) -> Iterator[Mark | None]:
        """Each listing's mark as of this call, however much later it is asked for."""
        tape, listings = self.tape.frozen(), self.listings.values()
        marks, indexes = [each._mark for each in listings], [each.index for each in listings]
        return (_mark_on(tape, index, mark) for index, mark in zip(indexes, marks, strict=True))

    def on_day(self, listing: Listing, day: dt.date) -> Listing:
        """The listing at that day's exchange rate, if the day is past and its rate is kept."""
        currency = listing.instrument.currency
        rate = self.closing_rates.get(day, self.fx).get(currency)
        if rate is None or rate == self.fx[currency]:
            return listing
        return Listing(listing.instrument, {currency: rate}, listing.mark)

    def note_closing(self, day: dt.date) -> None:
        kept = list(self.closing_rates.items())[-_RATE_DAYS:]
        self.closing_rates = {**dict(kept), day: dict(self.fx)}
        # Reading each mark also leaves nothing of this day pending on the tape.
        self.closing = {
            code: each.unit for code, each in self.listings.items() if each.mark and each.unit
        }

    def close_underlyings(self) -> set[str]:
        """Take their marks as their closes. Return the options whose margin that may change."""
        closes = {
            code: listing.unit
            for code, known in self.underlyings.items()
            if (listing := self.listings.get(code)) and listing.unit != known
        }
        self.underlyings.update(closes)
        listings = self.listings.items() if closes else ()
        return {code for code, each in listings if each.instrument.underlying in closes}

    def set_rates(self, rates: dict[str, int], as_of: int) -> list[tuple[Listing, int]]:
        """Return each listing in a changed currency, with the change in its unit value."""
        if as_of:
            rates = {name: rates[name] for name in rates if as_of >= self.fx_as_of.get(name, 0)}
            self.fx_as_of.update(dict.fromkeys(rates, as_of))
        changed = [name for name, rate in rates.items() if self.fx.get(name) != rate]
        self.fx.update(rates)
        moves = []
        for listing in (each for name in changed for each in self._by_currency[name].values()):
            before = listing.unit
            listing.set_rates(self.fx)
            moves.append((listing, listing.unit - before))
        return moves
