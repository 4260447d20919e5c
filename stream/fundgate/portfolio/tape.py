"""Every mark's figures in columns, so that a whole market's quotes are written in one step.

A quote that is written here is `pending`: its listing makes a `Mark` of it when that is next read.
"""

import datetime as dt
from array import array
from collections.abc import Iterator, Sequence
from copy import copy
from fractions import Fraction
from itertools import repeat
from math import floor
from operator import mul
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fundgate.events import pieces
from fundgate.events.numbers import ONE
from fundgate.events.quote_table import NOT_STATED, QuoteTable

# Index 0 is no instrument's. Its unit value is 1, for the sums that no price moves.
CONSTANT: Final = 0
# In place of a price, this says that the listing's quotes must be taken one by one.
APART: Final = 0
# The bits of `pending`: what has been quoted.
PRICE: Final = 1
ACCRUED: Final = 2
# A unit value that has risen so far above its low has its holders posted.
GREATEST_RISE: Final = Fraction(5, 4)
_SURELY: Final = 1 - 1e-9


class Fractional:
    """A unit value that is no integer. A quantity's value at it is rounded down."""

    def __init__(self, unit: Fraction) -> None:
        self._unit = unit

    def __rmul__(self, quantity: int) -> int:
        return floor(quantity * self._unit)


ExactUnit = int | Fractional


class Written(NamedTuple):
    """The rows that must be taken one by one, and those that have risen far.

    `moves` has, by index, a little more than each unit value has moved either way.
    """

    apart: list[int]
    risen: list[int]
    moves: NDArray[np.float64]


class Tape:
    """`priced` is an ordinal. `scales` times price and accrued gives `units`, in yuan.

    `exact_scales` times `exact_prices` gives the same exactly, scaled by UNIT. A listing that is
    apart has its whole unit value as its scale, and a price of 1.

    `lows` has the least of each unit value since it was last reported to have risen.
    """

    def __init__(self) -> None:
        self.indexes: dict[str, int] = {}
        self.day: dt.date | None = None
        self.pending = bytearray(1)
        self.prices, self.accrued, self.as_of, self.priced = (array("q", [0]) for _ in range(4))
        self.bands, self.scales, self.units, self.lows = (array("d", [1.0]) for _ in range(4))
        self.exact_scales: list[ExactUnit] = [0]
        self.exact_prices = array("q", [0])
        self._free: list[int] = []
        self._last_read: tuple[bytes, NDArray[np.intp]] | None = None

    def index_for(self, code: str) -> int:
        if code not in self.indexes:
            if not self._free:
                self._free.append(len(self.pending))
                whole = (self.pending, self.prices, self.accrued, self.as_of, self.priced)
                exact = (self.exact_scales, self.exact_prices)
                for column in (*whole, *exact, self.bands, self.scales, self.units):
                    column.append(0)
                self.lows.append(np.inf)
            self.indexes[code], self._last_read = self._free.pop(), None
        return self.indexes[code]

    def release(self, code: str) -> None:
        index = self.indexes.pop(code)
        self.prices[index], self.pending[index] = APART, 0
        self._free.append(index)

    def values_of(self, quantities: Sequence[int], indexes: "array[int]") -> Iterator[int]:
        prices = np.frombuffer(self.exact_prices, np.int64).take(np.frombuffer(indexes, np.intc))
        scaled = map(mul, quantities, map(self.exact_scales.__getitem__, indexes))
        return map(mul, scaled, prices.tolist())

    def frozen(self) -> "Tape":
        other = copy(self)
        for name in ("pending", "prices", "accrued", "as_of"):
            setattr(other, name, copy(getattr(self, name)))
        return other

    def write(self, table: QuoteTable, today: dt.date, as_of: int, recent: dt.date) -> Written:
        """Take today's usual quotes."""
        at = self._indexes_of(table)
        prices, accrued, moments, priced = (
            np.frombuffer(each, np.int64)
            for each in (self.prices, self.accrued, self.as_of, self.priced)
        )
        marks, bands = prices[at], np.frombuffer(self.bands)[at]
        may_be_suspect = (bands > 0) & (abs(table.prices - marks) > 2 * _SURELY * bands * marks)
        may_be_suspect &= ~table.confirmed & (priced[at] >= recent.toordinal())
        is_repeated = np.bincount(at)[at] > 1
        is_odd = (marks == APART) | may_be_suspect | is_repeated
        is_taken = ~is_odd & (moments[at] <= as_of) if as_of else ~is_odd

        taken, pending = at[is_taken], np.frombuffer(self.pending, np.uint8)
        prices[taken], priced[taken] = table.prices[is_taken], today.toordinal()
        pending[taken] |= PRICE
        if as_of:
            moments[taken] = as_of
        has_accrued = is_taken & (table.accrued != NOT_STATED)
        accrued[at[has_accrued]] = table.accrued[has_accrued]
        pending[at[has_accrued]] |= ACCRUED
        risen, moves = self._set_units(taken, prices[taken] + accrued[taken])
        self.day = today
        apart = np.flatnonzero(is_odd & (at != CONSTANT))
        return Written(apart.tolist(), np.flatnonzero(is_taken)[risen].tolist(), moves)

    def _indexes_of(self, table: QuoteTable) -> NDArray[np.intp]:
        """A market's snapshots name the same instruments in the same order, time after time."""
        if self._last_read is None or self._last_read[0] != table.packed_codes:
            indexes = [
                np.fromiter(map(self.indexes.get, codes, repeat(CONSTANT)), np.intp, len(codes))
                for codes in pieces.slices(table.codes)
            ]
            self._last_read = table.packed_codes, np.concatenate(indexes)
        return self._last_read[1]

    def _set_units(
        self, at: NDArray[np.intp], prices: NDArray[np.int64]
    ) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
        """Return which of them have risen far, and the moves."""
        units, lows = np.frombuffer(self.units), np.frombuffer(self.lows)
        old, new = units[at], prices / ONE * np.frombuffer(self.scales)[at]
        moves, low = np.zeros(len(units)), np.minimum(lows[at], old)
        moves[at] = np.maximum(old, new) - _SURELY * np.minimum(old, new)
        risen = new > low * (_SURELY * float(GREATEST_RISE))
        units[at], lows[at] = new, np.where(risen, new, low)
        np.frombuffer(self.exact_prices, np.int64)[at] = prices
        return risen, moves
