"""Compiles ratio limits, per instrument and side, to short lists of (running sum, weight).

Instruments that fall in the same selections share a `Shape`, which is worked out once. Binding a
shape to an instrument only fills in its groups and sizes.
"""

import datetime as dt
from collections import Counter
from collections.abc import Collection, Sequence
from copy import copy
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Final

from msgspec.structs import replace

from fundgate.events.numbers import ONE, SUM, UNIT, YUAN
from fundgate.events.trading import Leg
from fundgate.limits.catalog import BUILT_IN, shipped_set
from fundgate.limits.compile.changes import forget_in
from fundgate.limits.compile.layout import Layout
from fundgate.limits.language.model import (
    MARGIN_RELIEF,
    ONE_YUAN,
    PREVIOUS_NAV,
    UNSETTLED,
    WHOLE,
    Basis,
    Ratio,
    Selection,
    Sum,
)
from fundgate.limits.language.subject import Context, Missing, Subject
from fundgate.portfolio.market import Listing
from fundgate.portfolio.portfolio import ACCOUNTS
from fundgate.portfolio.positions import Position, position_key
from fundgate.portfolio.sides import EFFECTS, REDUCING, account_for, opening_sides

Term = tuple[int, str, int]
"""A tally's number, a group, and a weight."""
Move = tuple[int, str, int, int, bool, int]
"""A gauge's number, a group, the weights in its measure and its base, `by_units`, and a size."""
Gap = tuple[int, Missing]
"""A gauge's number, and what it lacks."""

_NONE: Final = ()
# A selection of positions can test no field of an order but its counterparty.
_ANY_ORDER: Final = Leg(id="-", fund="-", instrument="-", side="lend", quantity=Decimal(1))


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


class CompiledRatios:
    """Funds with the same ratio limits and lists share one, for one day.

    Its successors for other days and lists keep its layout and its shapes.
    """

    def __init__(self, ratios: Sequence[Ratio], figures: Sequence[Sum], context: Context) -> None:
        self.parts: tuple[Ratio | Sum, ...] = (*ratios, *figures)
        self.layout = layout = Layout(ratios, figures)
        self.reads = layout.reads
        self.context = context
        self.accounts = {
            account: Exposure(Shape(layout, self._account_weights(account), {}), layout)
            for account in (*ACCOUNTS, PREVIOUS_NAV, ONE_YUAN, UNSETTLED, MARGIN_RELIEF)
        }
        self._shapes: dict[tuple[object, ...], Shape] = {}
        self._unbound: dict[Shape, Exposure] = {}
        self._trade_shapes: dict[tuple[object, ...], TradeShape] = {}
        self._exposures: dict[str, Exposure] = {}
        self._plans: dict[str, dict[str, Plan]] = {side: {} for side in EFFECTS}

    def exposure(self, listing: Listing, position: str, maturity: dt.date | None) -> Exposure:
        usual = position == "long" and maturity is None
        exposure = self._exposures.get(listing.code) if usual else None
        if exposure is None:
            side = opening_sides(listing.instrument.kind)[position]
            subject = Subject(self.context, listing.instrument, side, maturity)
            exposure = self._weigh(self.layout.held, subject)
            if usual:
                self._exposures[listing.code] = exposure
        return exposure

    def plan(self, listing: Listing, side: str, maturity: dt.date | None) -> Plan:
        known = self._plans[side]
        plan = None if maturity else known.get(listing.code)
        if plan is None:
            position = EFFECTS[side].position
            held = self.exposure(listing, position, maturity)
            subject = Subject(self.context, listing.instrument, side, maturity)
            traded = self._weigh(self.layout.traded, subject)
            account = account_for(side, listing.proceeds_days)
            shape = self._trade_shape(side, account, held.shape, traded.shape)
            key = position_key(listing.code, position, maturity)
            plan = Plan(key, side, shape, held, traded, self.layout)
            if not maturity:
                known[listing.code] = plan
        return plan

    def part(
        self, listing: Listing, position: Position, basis: Basis, counterparty: str | None
    ) -> Exposure:
        """What a holding adds through the selections that do not count it at its value."""
        side = opening_sides(listing.instrument.kind)[position.side]
        subject = self._dealt_with(listing, side, position.maturity, counterparty)
        return self._weigh(self.layout.parts[basis], subject)

    def plan_in_full(
        self,
        listing: Listing,
        side: str,
        maturity: dt.date | None,
        counterparty: str | None,
        unit: int,
        premium: int,
    ) -> Plan:
        """The plan of one trade in a kind whose holdings have parts.

        Its weights are in yuan for one unit, of this value and this premium. So a quantity is
        weighed as if a unit were worth one yuan.
        """
        plain, layout = self.plan(listing, side, maturity), self.layout
        prices = {"value": unit, "counterparty": unit, "premium": premium, "contracts": UNIT}

        def per_unit(shape: Shape, basis: str) -> dict[int, int]:
            return {
                number: weight
                if layout.tallies[number].by_units
                else weight * prices[basis] // UNIT
                for number, weight in shape.weights.items()
            }

        subject = self._dealt_with(listing, side, maturity, counterparty)
        held, gaps = Counter(per_unit(plain.held.shape, "value")), plain.held.shape.gaps
        for basis, selections in layout.parts.items():
            shape = self._weigh(selections, subject).shape
            held.update(per_unit(shape, basis))
            gaps += shape.gaps
        whole = Shape(layout, {number: weight for number, weight in held.items() if weight}, {})
        whole.gaps = gaps
        paid = per_unit(self.accounts[account_for(side, listing.proceeds_days)].shape, "value")
        weights = _added(layout, side, whole.weights, paid, per_unit(plain.traded.shape, "value"))
        exposure = Exposure(whole, layout, subject)
        return Plan(plain.key, side, _trade_shape(layout, weights), exposure, plain.traded, layout)

    def _dealt_with(
        self, listing: Listing, side: str, maturity: dt.date | None, counterparty: str | None
    ) -> Subject:
        order = replace(_ANY_ORDER, counterparty=counterparty) if counterparty else None
        return Subject(self.context, listing.instrument, side, maturity, order)

    def successor(self, context: Context, changed: Collection[str] | None) -> "CompiledRatios":
        """`changed` are the instruments that may be weighed otherwise, or None for all."""
        heir = copy(self)
        heir.context, heir._exposures = context, {} if changed is None else dict(self._exposures)
        heir._plans = {side: {} if changed is None else dict(k) for side, k in self._plans.items()}
        heir.forget(changed or ())
        return heir

    def forget(self, codes: Collection[str], keeping_exposures: bool = False) -> None:
        if not keeping_exposures:
            forget_in([self._exposures], codes)
        forget_in(self._plans.values(), codes)

    def _account_weights(self, account: str) -> dict[int, int]:
        if account == MARGIN_RELIEF:
            margin = shipped_set(BUILT_IN).sums["required-margin"].key
            return {
                number: -sign * ONE
                for number, tally in enumerate(self.layout.tallies)
                for selection, sign in tally.sum.selections
                if selection.key == margin and not (tally.per or tally.by_units or tally.shared_as)
            }
        return {
            number: sign * ONE
            for number, tally in enumerate(self.layout.tallies)
            for name, sign in tally.sum.accounts
            if name == account
        }

    def _weigh(self, by_kind: dict[str, list[Selection]], subject: Subject) -> Exposure:
        selections = by_kind[subject.instrument.kind]
        answers = [selection.weigh(subject) for selection in selections]
        signature = (id(by_kind), subject.instrument.kind, *answers)
        shape = self._shapes.get(signature)
        if shape is None:
            by_key = {each.key: answer for each, answer in zip(selections, answers, strict=True)}
            shape = self._shapes[signature] = self._shape(by_key)
            self._unbound[shape] = Exposure(shape, self.layout)
        return Exposure(shape, self.layout, subject) if shape.gauges else self._unbound[shape]

    def _shape(self, answers: dict[str, int | Missing]) -> Shape:
        weights, gaps = {}, {}
        for number, tally in enumerate(self.layout.tallies):
            weight = 0
            for selection, sign in tally.sum.selections:
                answer = answers.get(selection.key, 0)
                if isinstance(answer, Missing):
                    gaps[number] = answer
                else:
                    weight += sign * answer
            if weight:
                weights[number] = weight
        return Shape(self.layout, weights, gaps)

    def _trade_shape(self, side: str, account: str, held: Shape, traded: Shape) -> TradeShape:
        signature = (side, account, held, traded)
        if signature not in self._trade_shapes:
            paid = self.accounts[account].shape
            weights = _added(self.layout, side, held.weights, paid.weights, traded.weights)
            self._trade_shapes[signature] = _trade_shape(self.layout, weights)
        return self._trade_shapes[signature]


def _added(
    layout: Layout, side: str, held: dict[int, int], paid: dict[int, int], traded: dict[int, int]
) -> dict[int, int]:
    """A trade's weight in each tally: through its position, its account and the day's fills."""
    effect = EFFECTS[side]
    return {
        number: effect.position_sign * held.get(number, 0)
        + effect.account_sign * paid.get(number, 0)
        + (side != "subscribe") * traded.get(number, 0)
        for number in range(len(layout.tallies))
    }


def _trade_shape(layout: Layout, weights: dict[int, int]) -> TradeShape:
    effects, whole, grouped, has_spread = [], [], {}, False
    for number, gauge in enumerate(layout.gauges):
        ratio = gauge.ratio
        measure, base = weights[gauge.measure], 0 if gauge.base is None else weights[gauge.base]
        if not (measure or base):
            continue
        effects.append((number, measure, base))
        if ratio.per and base:
            has_spread = True
        if gauge.slack_change(measure, base) >= 0:
            continue
        if ratio.per or ratio.is_sized:
            grouped[number] = (measure, base, ratio.by_units)
        else:
            whole.append((number, WHOLE, measure, base, ratio.by_units, 0))
    activates = frozenset(
        number
        for number, gauge in enumerate(layout.gauges)
        if gauge.while_held is not None and weights[gauge.while_held]
    )
    return TradeShape(tuple(effects), tuple(whole), grouped, has_spread, activates)
