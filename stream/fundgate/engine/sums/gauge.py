"""One ratio limit's running sums. Slack is `bound x base - measure`, reversed for a floor."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping

from fundgate.engine.sums.cells import Cell, Group, Tally
from fundgate.events.numbers import ONE, quotient, shared
from fundgate.limits.language.model import WHOLE, Ratio
from fundgate.limits.language.subject import Missing


class Gauge:
    """`open_base` is what the open orders that worsen the limit would add to its base.

    Where orders move the base of a grouped limit, it has those that worsen the groups they are
    not in, and `open_base_by_group` corrects that for the group they are in.
    """

    __slots__ = (
        "alarm",
        "base",
        "bound",
        "by_day",
        "cells",
        "dip",
        "is_sized",
        "lacks",
        "one",
        "open_base",
        "open_base_by_group",
        "ratio",
        "reach",
        "row",
        "while_held",
        "whole",
    )

    def __init__(
        self, ratio: Ratio, measure: Tally, base: Tally | None, while_held: Tally | None
    ) -> None:
        self.ratio = ratio
        self.cells = measure
        self.whole = Cell() if ratio.per else measure[WHOLE]
        self.is_sized = base is None
        self.base = Cell() if base is None else base[WHOLE]
        self.while_held = None if while_held is None else while_held[WHOLE]
        self.lacks: Missing | None = None
        # These two are for a limit that is held on each settlement day.
        self.by_day: defaultdict[dt.date, int] | None = None
        self.dip = 0
        self.row = 0
        self.open_base = 0
        self.open_base_by_group: defaultdict[str, int] = defaultdict(int)
        # Signed, so that one formula serves caps and floors.
        sign = 1 if ratio.is_cap else -1
        self.one = shared(sign * ONE)
        self.bound = shared(sign * ratio.bound.scaled)
        self.alarm = self.bound if ratio.warn is None else shared(sign * ratio.warn)
        # The most that a unit of drift takes from a slack. A group is never behind when it is read.
        by_base = 0 if self.is_sized else max(abs(self.alarm), abs(self.bound))
        self.reach = shared(by_base + (0 if ratio.per or ratio.by_units else ONE))

    def slack(self, measure: int, base: int) -> int:
        return self.bound * base - self.one * measure

    def is_near(self, measure: int, base: int) -> bool:
        """Whether it is beyond its warning level, or its bound."""
        return min(self.alarm * base, self.bound * base) < self.one * measure

    def held(self, group: str) -> tuple[int, int]:
        """The book's measure and base. A sized group's base is 0 if no holding states one."""
        cell = self.cells[group]
        return cell.amount, cell.size if self.is_sized else self.base.amount

    def worst(self, group: str, size: int = 0) -> tuple[int, int]:
        """The measure and base with every open order that worsens them. `size` is an order's."""
        cell = self.cells[group]
        if self.is_sized:
            base = min(cell.size, size) if cell.size and size else cell.size or size
        else:
            base = self.base.amount + self.open_base + self.open_base_by_group.get(group, 0)
        return cell.amount + cell.reserved, base

    def not_clear(self, added: Mapping[str, int], sizes: Mapping[str, int], base: int) -> list[str]:
        """Of a cap's groups, those that these additions may take beyond its warning level."""
        level, found = min(self.alarm, self.bound), []
        room = level * (self.base.amount + self.open_base + base)
        if (room <= 0 and not self.is_sized) or self.open_base_by_group:
            return list(added)
        for group, amount in added.items():
            cell = self.cells[group]
            if self.is_sized:
                size = sizes.get(group, 0)
                room = level * (cell.size if 0 < cell.size < size else size)
            held = cell.at_most if type(cell) is Group else cell.amount
            if room < ONE * (held + cell.reserved + amount):
                found.append(group)
        return found

    def applies(self, base: int) -> bool:
        if self.while_held is not None and not self.while_held.amount:
            return False
        return base > 0 or not (self.ratio.needs_base or self.is_sized)

    def shortfall(self, group: str) -> int:
        """How far the book is beyond the bound, or 0 if that is no breach."""
        measure, base = self.held(group)
        slack = self.bound * base - self.one * measure
        if slack >= 0 or self.lacks or self.ratio.building_up or (group and not measure):
            return 0
        return -slack if self.applies(base) else 0

    def groups(self) -> list[str]:
        """The groups that are held, or that an open order would add."""
        if self.ratio.per is None:
            return [WHOLE]
        return sorted(group for group, cell in self.cells.items() if cell.amount or cell.reserved)

    def forget_empty_groups(self) -> None:
        """No order may be open."""
        for group in [group for group, cell in self.cells.items() if not cell.entries]:
            del self.cells[group]
        self.open_base_by_group.clear()

    def quotient(self, measure: int, base: int) -> str | None:
        """The ratio to six places, rounded toward the breach."""
        if base <= 0 or not self.ratio.has_base:
            return None
        return quotient(measure, base, 6, self.ratio.is_cap)
