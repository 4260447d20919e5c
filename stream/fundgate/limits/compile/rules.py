"""A fund's rules on one order, sifted once for each instrument and side."""

import datetime as dt
from collections.abc import Collection, Sequence
from typing import Final, NamedTuple

from fundgate.events.numbers import ONE
from fundgate.limits.catalog import OPPOSITE_TRADE
from fundgate.limits.compile.changes import forget_in
from fundgate.limits.language.conditions import Reads
from fundgate.limits.language.model import Rule
from fundgate.limits.language.subject import Context, Missing, Readings, Subject
from fundgate.portfolio.market import Listing
from fundgate.portfolio.sides import ACQUIRING, EFFECTS, opening_sides

_LONGEST_AGE: Final = 250


class Guards(NamedTuple):
    """The rules that only an unusual reading can fail, and how far each reading is usual.

    `oldest_mark` is a day's ordinal.
    """

    rules: tuple[Rule, ...]
    price_gap: int | None
    oldest_mark: int
    oldest_book: dt.date
    minds_the_fund: bool


class CompiledRules:
    """Funds with the same rules and lists share one, for one day."""

    def __init__(self, rules: Sequence[Rule], context: Context) -> None:
        self.rules = self.parts = tuple(rules)
        self.reads: Reads = frozenset(read for rule in rules for read in rule.condition.reads)
        self.context = context
        self._guards: dict[str, dict[str, Guards | None]] = {side: {} for side in EFFECTS}
        self.holdings_read_lists = any(rule.holding and rule.lists for rule in rules)
        self.has_readings = any(name in Readings._fields for name, _ in self.reads)
        self.reads_opposite = ("opposite", None) in self.reads
        self.has_opposite_trade = any(rule.id == OPPOSITE_TRADE for rule in rules)
        jumps = [n for name, n in self.reads if name == "nav_jump"]
        # The largest move of NAV that no rule minds, if any does mind one.
        self.usual_jump = min((n for n in jumps if isinstance(n, int)), default=None)
        self._by_side_and_kind: dict[tuple[str, str], list[Rule]] = {}
        self._suspected: dict[str, dict[str, tuple[Rule, ...]]] = {side: {} for side in EFFECTS}

    def suspected(self, listing: Listing, side: str, maturity: dt.date | None) -> tuple[Rule, ...]:
        """The rules that some order on this side of the instrument could fail, guards aside."""
        known = self._suspected[side]
        rules = None if maturity else known.get(listing.code)
        if rules is None:
            subject = Subject(self.context, listing.instrument, side, maturity)
            possible = self._possible(side, listing.kind)
            rules = tuple(
                [
                    rule
                    for rule in possible
                    if not rule.condition.ceilings and rule.condition.test(subject) is not False
                ]
            )
            if not maturity:
                known[listing.code] = rules
        return rules

    def guards(self, side: str, kind: str) -> Guards | None:
        known = self._guards[side]
        if kind not in known:
            rules = tuple(rule for rule in self._possible(side, kind) if rule.condition.ceilings)
            known[kind] = self._guards_of(rules) if rules else None
        return known[kind]

    def _guards_of(self, rules: tuple[Rule, ...]) -> Guards:
        ceilings = [ceiling for rule in rules for ceiling in rule.condition.ceilings]
        lowest = dict(sorted(ceilings, reverse=True))

        def oldest(name: str) -> dt.date:
            if lowest.get(name, -1) < 0:
                return dt.date.min
            age = min(lowest[name] // ONE, _LONGEST_AGE)
            return self.context.calendar.shift(self.context.today, -age)

        # Below zero, no reading is usual.
        oldest_book = dt.date.max if min(lowest.values()) < 0 else oldest("book_age")
        minds_the_fund = "books_rejected" in lowest or "nav_jump" in lowest
        oldest_mark = oldest("mark_age").toordinal()
        return Guards(rules, lowest.get("price_gap"), oldest_mark, oldest_book, minds_the_fund)

    def unpassed_by_holding(
        self, listing: Listing, position: str, maturity: dt.date | None
    ) -> list[tuple[Rule, bool | Missing]]:
        """The holding rules that a position fails, with True, or lacks data for, with what."""
        side = opening_sides(listing.kind)[position]
        suspected = [rule for rule in self.suspected(listing, side, maturity) if rule.holding]
        if not suspected:
            return []
        subject = Subject(self.context, listing.instrument, side, maturity)
        return [(rule, rule.condition.test(subject)) for rule in suspected]

    def successor(self, context: Context, changed: Collection[str] | None) -> "CompiledRules":
        """`changed` are the instruments that may be judged otherwise, or None for all."""
        heir = CompiledRules(self.rules, context)
        if changed is not None:
            heir._suspected = {side: dict(known) for side, known in self._suspected.items()}
            heir.forget(changed)
        return heir

    def holding_reads(self, kind: str) -> Reads:
        """What the rules on holdings of this kind test."""
        rules = (r for r in self.rules if r.holding and kind in r.condition.kinds)
        return frozenset(read for rule in rules for read in rule.condition.reads)

    def forget(self, codes: Collection[str]) -> None:
        forget_in(self._suspected.values(), codes)

    def _possible(self, side: str, kind: str) -> list[Rule]:
        rules = self._by_side_and_kind.get((side, kind))
        if rules is None:
            rules = self._by_side_and_kind[side, kind] = [
                rule
                for rule in self.rules
                if (rule.any_side or side in ACQUIRING) and kind in rule.condition.kinds
            ]
        return rules
