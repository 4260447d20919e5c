"""Compiles ratio limits to an exposure for each instrument, and a plan for each side of it."""

import datetime as dt
from collections import Counter
from collections.abc import Collection, Sequence
from copy import copy
from decimal import Decimal
from typing import Final

from msgspec.structs import replace

from fundgate.events.numbers import ONE, UNIT
from fundgate.events.trading import Leg
from fundgate.limits.catalog import BUILT_IN, shipped_set
from fundgate.limits.compile.changes import forget_in
from fundgate.limits.compile.exposure import Exposure, Plan, Shape, TradeShape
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
from fundgate.portfolio.sides import EFFECTS, account_for, opening_sides

# A selection of positions can test no field of an order but its counterparty.
_ANY_ORDER: Final = Leg(id="-", fund="-", instrument="-", side="lend", quantity=Decimal(1))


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
            side = opening_sides(listing.kind)[position]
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
        side = opening_sides(listing.kind)[position.side]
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
        # Money that helps does so only from its settlement day, but the base moves at once.
        if gauge.cash_weight and gauge.slack_change(measure, 0) > 0:
            measure = 0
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
