"""Running sums, by group. A tally has a cell for each group, or one for the whole fund.

When the whole market moves, nothing is posted to a group until it is read. Its posted amount still
says much: no unit value may rise by more than `GREATEST_RISE` before its holders are posted. So a
group that was posted below a watermark of half its cap is within the cap. Only the few *large*
groups above it are looked at, exactly or in the screen.
"""

from collections.abc import Iterator
from typing import Final, Protocol

from fundgate.engine.sums.screen import NO_ROW, Screen
from fundgate.events.numbers import ONE, SUM
from fundgate.portfolio.tape import GREATEST_RISE

BOUNDLESS: Final = 1 << 400
_RISEN, _UNRISEN = GREATEST_RISE.as_integer_ratio()


class Cell:
    """One group of one running sum, scaled by SUM.

    Any number of limits may read its `amount` as their base. The rest belongs to the one limit
    whose measure it is: what the open orders that worsen that limit would add, and for a sized
    limit the smallest size that the group's holdings state, with how many state each size.
    `entries` counts what posts to it.
    """

    __slots__ = ("amount", "entries", "larger_sizes", "reserved", "size", "size_holdings")

    def __init__(self) -> None:
        self.amount = self.reserved = self.entries = 0
        self.size = 0
        self.size_holdings = 0
        # Rare, as a group's holdings should all state the same size.
        self.larger_sizes: dict[int, int] | None = None

    def count_size(self, size: int, holdings: int) -> None:
        if self.larger_sizes is None and self.size in (0, size):
            self.size_holdings += holdings
            self.size = size if self.size_holdings else 0
            return
        counts = {self.size: self.size_holdings} | (self.larger_sizes or {})
        counts[size] = counts.get(size, 0) + holdings
        stated = {each: count for each, count in counts.items() if count}
        self.size = min(stated, default=0)
        self.size_holdings = stated.pop(self.size, 0)
        self.larger_sizes = stated or None


Tally = dict[str, Cell]
"""A running sum, by group. Asking for a group adds it."""


class Clock:
    """Counts the times that the whole market has moved."""

    __slots__ = ("ticks",)

    def __init__(self) -> None:
        self.ticks = 0


class Member(Protocol):
    """`slot` is that of its term in the screen."""

    slot: int

    def weight_in(self, group: "Group") -> int: ...

    def catch_up(self) -> None: ...


class Group(Cell):
    """Reading its `amount` first brings its members up to date, in whichever fund they are.

    While it is large it has `terms`, its members' slots in the screen. One that `is_mixed` has had
    a member below zero, which could hide another's rise, so it always counts as large.
    """

    __slots__ = (
        "_read_at",
        "is_mixed",
        "members",
        "name",
        "posted_amount",
        "row",
        "tally",
        "terms",
    )

    def __init__(self, tally: "Groups", name: str) -> None:
        self.posted_amount = self.reserved = self.entries = self.size = self.size_holdings = 0
        self.larger_sizes = None
        self.tally, self.name, self._read_at = tally, name, tally.clock.ticks
        self.members: list[Member] = []
        self.terms: dict[Member, int] | None = None
        self.row, self.is_mixed = NO_ROW, False

    @property
    def amount(self) -> int:
        if self._read_at != self.tally.clock.ticks:
            self._read_at = self.tally.clock.ticks
            for member in self.members:
                member.catch_up()
        return self.posted_amount

    @amount.setter
    def amount(self, amount: int) -> None:
        self.posted_amount = amount
        self.check_size()

    @property
    def at_most(self) -> int:
        """No less than its amount. A small group can tell that without its members."""
        if self.terms is None and self.posted_amount >= 0:
            return self.posted_amount * _RISEN // _UNRISEN
        return self.amount

    def check_size(self) -> None:
        if self.terms is None and (self.is_mixed or self.posted_amount > self.tally.watermark):
            self.become_large()

    def become_large(self) -> None:
        tally, self.terms = self.tally, {}
        tally.large[self] = None
        if tally.limit_row is not None:
            self.row = tally.screen.groups.add(tally.limit_row)
            for member in self.members:
                self._add_term(member)

    def become_small(self) -> None:
        if self.terms is not None:
            del self.tally.large[self]
            if self.row:
                self.tally.screen.members.remove(self.terms.values())
                self.tally.screen.groups.remove([self.row])
            self.terms, self.row = None, NO_ROW

    def join(self, member: Member) -> None:
        self.members.append(member)
        if self.row:
            self._add_term(member)

    def leave(self, member: Member) -> None:
        self.members.remove(member)
        if self.row and self.terms:
            self.tally.screen.members.remove([self.terms.pop(member)])

    def _add_term(self, member: Member) -> None:
        assert self.terms is not None
        weight = member.weight_in(self) / ONE
        self.terms[member] = self.tally.screen.members.add(self.row, member.slot, weight)


class Groups(Tally):
    """`limit_row` owns its large groups in the screen.

    It is `NO_ROW` where each group has a ceiling of its own, and None where none is screened.
    """

    __slots__ = ("clock", "large", "limit_row", "screen", "watermark")

    def __init__(self, clock: Clock, screen: Screen) -> None:
        self.clock, self.screen = clock, screen
        self.limit_row: int | None = None
        self.watermark = BOUNDLESS
        self.large: dict[Group, None] = {}

    def __missing__(self, name: str) -> Cell:
        group = self[name] = Group(self, name)
        return group

    @property
    def fullest_small(self) -> int:
        """The most that a group can hold, and not be among the large."""
        return self.watermark * _RISEN // _UNRISEN

    def follow_cap(self, cap: int) -> None:
        """Keep the watermark near half of what a group may hold."""
        if cap // 4 <= self.watermark <= cap * 5 // 8:
            return
        self.watermark = cap // 2
        if self.limit_row:
            self.screen.set_fullest_small(self.limit_row, self.fullest_small / SUM)
        for group in [
            g for g in self.large if g.posted_amount <= self.watermark and not g.is_mixed
        ]:
            group.become_small()
        for group in self._groups():
            if group.posted_amount > self.watermark:
                group.check_size()

    def _groups(self) -> Iterator[Group]:
        return iter(self.values())  # type: ignore[arg-type]
