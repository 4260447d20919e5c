"""The figures behind one decision: each limit that the order moved, and what its sums held."""

import datetime as dt
from collections.abc import Iterable, Sequence
from typing import Literal

from msgspec import UNSET, Struct, UnsetType

from fundgate.engine.checks.ratios import Shift, bound_text, net_effect, worsenings
from fundgate.engine.state.manager import Manager
from fundgate.engine.state.ticket import Ticket
from fundgate.engine.sums.gauge import Gauge
from fundgate.engine.sums.ladder import NETTED, DatedGauge
from fundgate.engine.views.parts import Kind, Term, book_terms, effects, payment_terms, place_of
from fundgate.engine.wording import base_title
from fundgate.events.instrument import SHARES
from fundgate.events.numbers import ONE, SUM, money, text
from fundgate.events.outputs import Decision, Title
from fundgate.limits.language.model import WHOLE, Ratio

_MEASURE, _BASE = 0, 1


class Part(Struct, kw_only=True, omit_defaults=True):
    kind: Kind
    fund: str | None = None
    name: str | None = None
    instrument: str | None = None
    instrument_name: str | None = None
    side: str | None = None
    quantity: str | None = None
    amount: str


class Total(Struct, kw_only=True):
    """A measure or a base: in the book, then with the open orders, then with this order too."""

    title: Title
    held: str
    before: str
    after: str
    parts: list[Part]


class LimitExplanation(Struct, kw_only=True):
    """`fund` is null for a manager-wide limit. `missing` says why the figures were not used.

    A limit that is held on each settlement day shows its tightest `day`.
    """

    limit: str
    group: str | None
    fund: str | None
    title: Title
    set: str
    clause: str | None
    direction: Literal["max", "min"]
    bound: str
    unit: str
    counted_in: Literal["yuan", "units"]
    effect: Literal["worsens", "helps", "none"]
    before: str | None
    after: str | None
    room: str
    missing: str | None
    measure: Total
    base: Total | None
    day: dt.date | UnsetType = UNSET
    # Present if the units that it counts are shares.
    in_shares: bool | UnsetType = UNSET


class Explanation(Struct, kw_only=True):
    """`position` counts the manager's events from 1. `sets` has each fund's sets as they were."""

    manager: str
    type: str
    id: str
    position: int
    trades: list[str]
    sets: dict[str, tuple[str, ...]]
    decision: Decision
    limits: list[LimitExplanation]


def explain_limits(manager: Manager, tickets: Sequence[Ticket]) -> list[LimitExplanation]:
    """Those that the tickets worsen come first. Neither they nor their like may be open."""
    shifts = net_effect(tickets)
    limits = [
        _explain(manager, tickets, gauge, shifts[gauge], group, ratio, size)
        for (gauge, group), (ratio, size) in _touched(tickets).items()
    ]
    return sorted(limits, key=lambda limit: limit.effect != "worsens")


def _touched(tickets: Sequence[Ticket]) -> dict[tuple[Gauge, str], tuple[Ratio, int]]:
    """Each gauge and group to explain, with the limit's wording and the size an order states."""
    worsened = list(worsenings(tickets))
    weighed = {(each.gauge, each.group) for each in worsened}
    touched: dict[tuple[Gauge, str], tuple[Ratio, int]] = {}
    for ticket in tickets:
        sums = ticket.fund.sums
        for number, _, _ in ticket.plan.shape.effects:
            if (place := place_of(ticket, number)) is None:
                continue
            gauge, (group, size) = sums.gauges[number], place
            if (gauge, group) in weighed or gauge.applies(gauge.worst(group, size)[1]):
                own_wording = sums.compiled.layout.gauges[number].ratio
                ratio, known = touched.get((gauge, group), (own_wording, size))
                touched[gauge, group] = ratio, min(size or known, known or size)
    # A smaller base worsens every group: show the fullest, and any that drew a finding.
    shown: set[Gauge] = set()
    for each in sorted(worsened, key=lambda each: each.slack):
        gauge, (measure, base) = each.gauge, each.after
        if gauge not in shown or each.slack < 0 or gauge.alarm * base < gauge.one * measure:
            touched.setdefault((gauge, each.group), (each.ratio, 0))
            shown.add(gauge)
    return touched


def _explain(
    manager: Manager,
    tickets: Sequence[Ticket],
    gauge: Gauge,
    shift: Shift,
    group: str,
    ratio: Ratio,
    size: int,
) -> LimitExplanation:
    owner = _owner(tickets, gauge)
    held, before = gauge.held(group), gauge.worst(group, size)
    added = shift.measures.get(group, 0), shift.base
    through, has_net, settling = dt.date.max, True, 0
    if isinstance(gauge, DatedGauge):
        step = gauge.tightest(shift.by_day, shift.base) or [*gauge.steps(shift.by_day)][-1]
        through, has_net, settling = step.day, step.has_net, step.held - gauge.cells[group].amount
        held, before, added = (step.held, held[1]), (step.worst, before[1]), (step.added, added[1])

    def is_due(ticket: Ticket) -> bool:
        return has_net if ticket.day == NETTED else ticket.day <= through

    own = list(effects(filter(is_due, tickets), gauge, group))
    reserved = [
        effect
        for effect in effects(filter(is_due, manager.orders.tickets.values()), gauge, group)
        if gauge.slack(*effect.added) < 0
    ]
    after = before[0] + added[0], before[1] + added[1]

    def total(title: Title, side: int, terms: Iterable[Term], held_amount: int) -> Total:
        parts = sorted(terms, key=lambda term: -abs(term.amount))
        if side == _MEASURE:
            parts += [Term("settlement", owner, str(through), settling)] if settling else []
            parts += payment_terms(manager, gauge, through)
        parts += [
            each.term("open order", each.added[side]) for each in reserved if each.added[side]
        ]
        parts += [each.term("this order", each.added[side]) for each in own if each.added[side]]
        # Margin groups and Hong Kong's net sum offset orders against each other.
        if offset := after[side] - sum(term.amount for term in parts):
            parts.append(Term("offset", owner, None, offset))
        return Total(
            title=title,
            held=money(held_amount, SUM),
            before=money(before[side], SUM),
            after=money(after[side], SUM),
            parts=[_part(manager, term) for term in parts],
        )

    base = None
    if (title := base_title(ratio.base, ratio.size)) and ratio.size is not None:
        base = total(title, _BASE, [Term("size", None, ratio.size.name, before[1])], before[1])
    elif title:
        base = total(title, _BASE, book_terms(manager, gauge.base, WHOLE), held[1])
    kinds = {each.ticket.listing.kind for each in own if each.added[_MEASURE]}
    change = gauge.slack(*added)
    return LimitExplanation(
        limit=ratio.id,
        group=group or None,
        fund=None if ratio.across else owner,
        title=ratio.title,
        set=ratio.set,
        clause=ratio.clause,
        direction="max" if ratio.is_cap else "min",
        bound=bound_text(ratio),
        unit=ratio.bound.unit,
        counted_in="units" if ratio.by_units else "yuan",
        effect="worsens" if change < 0 else "helps" if change else "none",
        before=gauge.quotient(*before),
        after=gauge.quotient(*after),
        room=money(gauge.slack(*after), ONE * SUM),
        missing=" ".join(gauge.lacks).strip() if gauge.lacks else None,
        measure=total(
            ratio.title, _MEASURE, book_terms(manager, gauge.cells[group], group), held[0]
        ),
        base=base,
        in_shares=(ratio.by_units and bool(kinds) and kinds <= SHARES) or UNSET,
        day=through if isinstance(gauge, DatedGauge) else UNSET,
    )


def _owner(tickets: Sequence[Ticket], gauge: Gauge) -> str:
    return next(ticket.fund.name for ticket in tickets if gauge in ticket.fund.sums.gauges)


def _part(manager: Manager, term: Term) -> Part:
    listing = manager.market.listings.get(term.instrument or "")
    return Part(
        kind=term.kind,
        fund=term.fund,
        name=term.name,
        instrument=term.instrument,
        instrument_name=None if listing is None else listing.instrument.name,
        side=term.side,
        quantity=None if term.quantity is None else text(term.quantity),
        amount=money(term.amount, SUM),
    )
