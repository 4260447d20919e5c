"""All of a manager's limits at once, in floats, to find the few funds that need an exact look.

Two sparse products give every slack from the unit values. The first adds up each pool, which is
one fund's holdings of one shape. The second weighs the pools into the slacks. A grouped limit
then loses its fullest group, of which only the large ones are added up.

Floats only skip work. Each term is within 2^-50 of its exact value, and a sum of n terms adds at
most n x 2^-53 of their magnitudes. So for up to a million terms in a fund, a slack is wrong by
less than `_ERROR` times their magnitude, and that much is taken off before it is trusted.
"""

from array import array
from collections.abc import Iterable
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

NO_ROW: Final = 0
_ERROR: Final = 1e-9
_WARMED_AT: Final = 4096

Floats = NDArray[np.float64]


class Sparse:
    """A matrix whose terms come and go one at a time."""

    def __init__(self) -> None:
        self._rows, self._columns, self.values = array("i"), array("i"), array("d")
        self._free: list[int] = []

    def add(self, row: int, column: int, value: float = 0.0) -> int:
        """Return the term's slot."""
        if self._free:
            slot = self._free.pop()
            self._rows[slot], self._columns[slot], self.values[slot] = row, column, value
            return slot
        self._rows.append(row)
        self._columns.append(column)
        self.values.append(value)
        if len(self.values) == _WARMED_AT:
            # A manager of this size will need scipy, which should not load in the middle of a day.
            import scipy.sparse  # noqa: F401
        return len(self.values) - 1

    def remove(self, slots: Iterable[int]) -> None:
        for slot in slots:
            self._rows[slot], self._columns[slot], self.values[slot] = NO_ROW, 0, 0.0
            self._free.append(slot)

    def times(self, vector: Floats, rows: int) -> Floats:
        """Two columns cost little more than one."""
        from scipy.sparse import coo_array

        if not self.values:
            return np.zeros((rows, *vector.shape[1:]))
        # Given to the constructor, the terms would be checked for as long as the product takes.
        matrix = coo_array((rows, len(vector)))
        matrix.coords = _numbers(self._rows), _numbers(self._columns)
        matrix.data = np.frombuffer(self.values)
        product: Floats = np.reshape(matrix @ vector, (rows, *vector.shape[1:]))
        return product

    def times_terms(self, other: "Sparse", vector: Floats, rows: int) -> Floats:
        """Here a column is a slot of `other`, and is worth that term's part of its product."""
        slots = _numbers(self._columns)
        worth = np.frombuffer(other.values)[slots] * vector[_numbers(other._columns)[slots]]
        sums = np.bincount(_numbers(self._rows), worth * np.frombuffer(self.values), rows)
        return sums.astype(np.float64, copy=False)


def _numbers(numbers: "array[int]") -> NDArray[np.intc]:
    return np.frombuffer(numbers, np.intc)


class Rows:
    """Numbers that are given out and taken back, each with its owner's number and a level."""

    def __init__(self) -> None:
        self.owners, self.levels = array("i", [NO_ROW]), array("d", [np.inf])
        self._free: list[int] = []

    def __len__(self) -> int:
        return len(self.owners)

    def add(self, owner: int = NO_ROW, level: float = np.inf) -> int:
        if not self._free:
            self.owners.append(owner)
            self.levels.append(level)
            return len(self.owners) - 1
        row = self._free.pop()
        self.owners[row], self.levels[row] = owner, level
        return row

    def remove(self, rows: Iterable[int]) -> None:
        for row in rows:
            self.owners[row], self.levels[row] = NO_ROW, np.inf
            self._free.append(row)


class Screened(NamedTuple):
    """In yuan for each fund: a figure that no slack is below, the passed ones aside, and one that
    no sum has moved by more than. `over` are the groups that may be above their ceilings.
    """

    least_slacks: list[float]
    drifts: list[float]
    over: list[int]


class Screen:
    """A group's owner is its limit, and a limit's is its fund.

    A limit's level is the most that a group with no row can hold. A group with a base of its own
    has no owner, and its level is its ceiling.
    """

    def __init__(self) -> None:
        self.funds, self.limits, self.pools, self.groups = (Rows() for _ in range(4))
        self.terms, self.members, self.slacks, self.magnitudes = (Sparse() for _ in range(4))

    def set_ceiling(self, group: int, ceiling: float) -> None:
        self.groups.levels[group] = ceiling * (1 - _ERROR)

    def set_fullest_small(self, limit: int, most: float) -> None:
        self.limits.levels[limit] = most * (1 + _ERROR)

    def run(
        self,
        units: "array[float]",
        moves: Floats,
        passed_limits: list[int],
        passed_groups: list[int],
    ) -> Screened:
        both = self.terms.times(np.column_stack((np.frombuffer(units), moves)), len(self.pools))
        magnitudes, drifts = self.magnitudes.times(abs(both), len(self.funds)).T
        pools, errors = both[:, 0], _ERROR * magnitudes
        slacks = self.slacks.times(pools, len(self.limits))
        groups = self.members.times_terms(self.terms, np.frombuffer(units), len(self.groups))
        over = np.flatnonzero(groups + errors.sum() > np.frombuffer(self.groups.levels))

        groups[passed_groups] = 0
        fullest = np.array(self.limits.levels)
        np.maximum.at(fullest, _numbers(self.groups.owners), groups)
        slacks -= fullest
        slacks[[NO_ROW, *passed_limits]] = np.inf
        least = np.full(len(self.funds), np.inf)
        np.minimum.at(least, _numbers(self.limits.owners), slacks)
        return Screened((least - errors).tolist(), (drifts * (1 + _ERROR)).tolist(), over.tolist())
