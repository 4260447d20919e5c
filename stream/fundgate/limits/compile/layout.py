"""Numbers the running sums that a fund's ratio limits need, and gives each limit its two."""

from collections.abc import Sequence
from typing import Final, NamedTuple

from fundgate.events.instrument import KINDS
from fundgate.events.numbers import ONE
from fundgate.events.outputs import Title
from fundgate.limits.language.conditions import Reads
from fundgate.limits.language.model import (
    ONE_YUAN,
    UNSETTLED,
    Basis,
    Grouping,
    Ratio,
    Selection,
    Sum,
)

CASH_RULE: Final = "cash"
_UNITY: Final = Sum(ONE_YUAN, ONE_YUAN, Title(en="one yuan"), accounts=((ONE_YUAN, 1),))


class TallySpec(NamedTuple):
    """One running sum. All the funds with the same `shared_as` post to the same one."""

    sum: Sum
    per: Grouping | None = None
    by_units: bool = False
    shared_as: str | None = None
    is_sized: bool = False

    @property
    def key(self) -> tuple[object, ...]:
        return self.sum.key, self.per and self.per.key, self.by_units, self.shared_as, self.is_sized


class GaugeSpec(NamedTuple):
    """A ratio limit, with the numbers of its tallies. A sized limit has no tally for its base."""

    ratio: Ratio
    measure: int
    base: int | None
    while_held: int | None

    @property
    def cash_weight(self) -> int:
        """For a limit that is held on each settlement day, how many times it counts the cash."""
        return (
            1
            if self.ratio.id == CASH_RULE
            else -dict(self.ratio.measure.accounts).get(UNSETTLED, 0)
        )

    def slack_change(self, measure: int, base: int) -> int:
        change = self.ratio.bound.scaled * base - ONE * measure
        return change if self.ratio.is_cap else -change

    def sensitivity(self, weights: dict[int, int]) -> int:
        """The most that one yuan with these weights can move any group's slack."""
        measure, base = self._weights(weights)
        others = self.slack_change(0, base) if self.ratio.per else 0
        return max(abs(self.slack_change(measure, base)), abs(others)) // ONE + 1

    def slope(self, weights: dict[int, int]) -> float:
        """What that yuan adds to the slack. A group's own measure is left out."""
        measure, base = self._weights(weights)
        return self.slack_change(0 if self.ratio.per else measure, base) / ONE**2

    def steepness(self, weights: dict[int, int]) -> float:
        """The most that it adds to either sum, or to the slack's terms whatever their signs."""
        measure, base = self._weights(weights)
        return (max(ONE, abs(self.ratio.bound.scaled)) * abs(base) + ONE * abs(measure)) / ONE**2

    def _weights(self, weights: dict[int, int]) -> tuple[int, int]:
        return weights.get(self.measure, 0), 0 if self.base is None else weights.get(self.base, 0)


class Layout:
    def __init__(self, ratios: Sequence[Ratio], figures: Sequence[Sum]) -> None:
        """`figures` are sums to keep for other readers than the ratio limits."""
        self.tallies: list[TallySpec] = []
        self._numbers: dict[tuple[object, ...], int] = {}
        self._measured: set[int] = set()
        self.figures = {figure.key: self._number(TallySpec(figure)) for figure in figures}
        self.gauges = [self._gauge(ratio) for ratio in ratios]
        selections = {s.key: s for tally in self.tallies for s, _ in tally.sum.selections}
        held = [s for s in selections.values() if not s.traded]
        self.held = _by_kind([s for s in held if s.basis == "value"])
        # The selections that count a position otherwise than at its value.
        self.parts: dict[Basis, dict[str, list[Selection]]] = {
            basis: _by_kind([s for s in held if s.basis == basis])
            for basis in sorted({s.basis for s in held} - {"value"})
        }
        self.parted_kinds = frozenset(
            kind for s in held if s.basis != "value" for kind in s.condition.kinds
        )
        self.traded = _by_kind([s for s in selections.values() if s.traded])
        groupings = [ratio.per for ratio in ratios if ratio.per]
        conditions = [s.condition for s in selections.values()]
        conditions += [condition for each in groupings for condition, _ in each.cases]
        fields = [s.weight for s in selections.values() if not isinstance(s.weight, int)]
        fields += [ratio.size for ratio in ratios if ratio.size is not None]
        fields += [each.otherwise for each in groupings]
        fields += [field for each in groupings for _, field in each.cases]
        self.reads: Reads = frozenset(
            {read for each in conditions for read in each.reads}
            | {read for each in fields for read in each.sources}
        )

    def _gauge(self, ratio: Ratio) -> GaugeSpec:
        # A measure's cells hold its limit's reservations too, so no two limits share one.
        spec = TallySpec(
            ratio.measure,
            ratio.per,
            ratio.by_units,
            ratio.key if ratio.across else None,
            ratio.is_sized,
        )
        measure = self._number(spec)
        if measure in self._measured:
            measure = len(self.tallies)
            self.tallies.append(spec)
        self._measured.add(measure)
        return GaugeSpec(
            ratio,
            measure,
            None if ratio.is_sized else self._number(TallySpec(ratio.base or _UNITY)),
            self._number(TallySpec(ratio.while_held)) if ratio.while_held else None,
        )

    def _number(self, spec: TallySpec) -> int:
        if spec.key not in self._numbers:
            self._numbers[spec.key] = len(self.tallies)
            self.tallies.append(spec)
        return self._numbers[spec.key]


def _by_kind(selections: list[Selection]) -> dict[str, list[Selection]]:
    """For each kind of instrument, the selections that could have it."""
    return {kind: [s for s in selections if kind in s.condition.kinds] for kind in KINDS}
