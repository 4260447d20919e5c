"""What a position or a trade adds to the running sums: short lists of (sum, weight).

Instruments that fall in the same selections share a `Shape`, which is worked out once. Binding a
shape to an instrument only fills in its groups and sizes.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Final

from fundgate.events.numbers import ONE, SUM, YUAN
from fundgate.limits.compile.layout import Layout
from fundgate.limits.language.model import (
    WHOLE,
)
from fundgate.limits.language.subject import Missing, Subject
from fundgate.portfolio.sides import REDUCING

Term = tuple[int, str, int]
"""A tally's number, a group, and a weight."""
Move = tuple[int, str, int, int, bool, int]
"""A gauge's number, a group, the weights in its measure and its base, `by_units`, and a size."""
Gap = tuple[int, Missing]
"""A gauge's number, and what it lacks."""

_NONE: Final = ()


class Shape:
    """The weights of one class of instruments, or of one account, in every tally."""

    def __init__(self, layout: Layout, weights: dict[int, int], gaps: dict[int, Missing]) -> None:
        self._layout, self.weights = layout, weights
        terms = [(n, WHOLE, weight) for n, weight in weights.items() if not layout.tallies[n].per]
        self.whole_value = tuple(term for term in terms if not layout.tallies[term[0]].by_units)
        self.whole_units = tuple(term for term in terms if layout.tallies[term[0]].by_units)
        self.grouped = tuple(n for n in weights if layout.tallies[n].per)
        self.gauges = tuple(
            number
            for number, gauge in enumerate(layout.gauges)
            if gauge.measure in weights and (gauge.ratio.per or gauge.ratio.is_sized)
        )
        self.gaps = tuple(
            (number, gaps[tally])
            for number, gauge in enumerate(layout.gauges)
            for tally in (gauge.measure, gauge.base)
            if tally in gaps
        )
        watched = [g for g in layout.gauges if g.base is not None and not g.ratio.day_end]
        # No watched limit's slack loses more than this times the value that is posted.
        self.sensitivity = ONE * max((gauge.sensitivity(weights) for gauge in watched), default=0)
        self.sensitive_to_units = any(g.ratio.by_units and g.measure in weights for g in watched)

    @cached_property
    def slopes(self) -> list[tuple[int, float]]:
        """For the screen: what one yuan adds to each gauge's slack."""
        slopes = (gauge.slope(self.weights) for gauge in self._layout.gauges)
        return [(number, slope) for number, slope in enumerate(slopes) if slope]

    @cached_property
    def steepest(self) -> float:
        return max((gauge.steepness(self.weights) for gauge in self._layout.gauges), default=0.0)


class Exposure:
    """What one position, one account or one kind of fill adds to the tallies."""

    __slots__ = (
        "by_units",
        "by_value",
        "gaps",
        "groups",
        "priced_groups",
        "shape",
    )

    def __init__(self, shape: Shape, layout: Layout, subject: Subject | None = None) -> None:
        self.shape = shape
        self.by_value: tuple[Term, ...] = shape.whole_value
        self.by_units: tuple[Term, ...] = shape.whole_units
        self.gaps: tuple[Gap, ...] = shape.gaps
        # Each grouped or sized gauge that counts it: the gauge's number, the group and the size.
        self.groups: tuple[tuple[int, str, int], ...] = _NONE
        # The sized gauges among them that a price moves.
        self.priced_groups: tuple[tuple[int, str], ...] = _NONE
        if subject is not None and shape.gauges:
            self._bind(layout, subject)

    def is_like(self, other: "Exposure") -> bool:
        return self is other or (
            self.shape is other.shape and self.groups == other.groups and self.gaps == other.gaps
        )

    def _bind(self, layout: Layout, subject: Subject) -> None:
        groups: dict[int, str | Missing] = {}
        for number in self.shape.grouped:
            tally = layout.tallies[number]
            group = groups[number] = tally.per.group_of(subject) if tally.per else WHOLE
            if isinstance(group, str):
                term = (number, group, self.shape.weights[number])
                if tally.by_units:
                    self.by_units += (term,)
                else:
                    self.by_value += (term,)
        for number in self.shape.gauges:
            ratio, measure, _, _ = layout.gauges[number]
            group = groups.get(measure, WHOLE)
            if isinstance(group, Missing):
                self.gaps += ((number, group),)
                continue
            size = SUM if ratio.is_sized else 0
            if ratio.size is not None:
                size = max(0, ratio.size.read(subject) or 0) * YUAN
                if not size:
                    self.gaps += ((number, ratio.size.missing),)
            self.groups += ((number, group, size),)
            if ratio.is_sized and not ratio.by_units:
                self.priced_groups += ((number, group),)


@dataclass(frozen=True, eq=False, slots=True)
class TradeShape:
    """What one side of one class of instruments does to each gauge, per yuan or unit."""

    effects: tuple[tuple[int, int, int], ...]
    worsened_whole: tuple[Move, ...]
    worsened_grouped: dict[int, tuple[int, int, bool]]
    has_spread: bool
    activates: frozenset[int]


class Plan:
    """All that the limits need to know of one side of one instrument.

    `moves` are the gauges and groups that it worsens. `has_spread` says that it also moves the
    base of a grouped limit, and so every group; it is then judged and reserved by `effects`.
    """

    __slots__ = ("gaps", "groups", "has_spread", "held", "key", "moves", "shape", "traded")

    def __init__(
        self,
        key: str,
        side: str,
        shape: TradeShape,
        held: Exposure,
        traded: Exposure,
        layout: Layout,
    ) -> None:
        self.key = key
        self.shape = shape
        self.held = held
        self.traded = traded
        self.has_spread = shape.has_spread
        self.moves: tuple[Move, ...] = shape.worsened_whole
        self.gaps: tuple[Gap, ...] = _NONE
        # Its group and size under each grouped or sized gauge that counts it.
        self.groups = held.groups
        if traded.groups:
            known = {number for number, _, _ in held.groups}
            self.groups += tuple(each for each in traded.groups if each[0] not in known)
        if side == "subscribe":
            return
        worsened = shape.worsened_grouped
        self.moves += tuple(
            {
                (number, group, *worsened[number], size): None
                for number, group, size in held.groups + traded.groups
                if number in worsened
            }
        )
        if gaps := held.gaps + traded.gaps:
            # A field that only a cap needs does not stop a sale.
            self.gaps = tuple(
                gap
                for gap in dict.fromkeys(gaps)
                if side not in REDUCING or not layout.gauges[gap[0]].ratio.is_cap
            )

    def group_in(self, gauge: int) -> tuple[str, int] | None:
        for number, group, size in self.groups:
            if number == gauge:
                return group, size
        return None
