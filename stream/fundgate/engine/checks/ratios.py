"""Holds an order, or a basket's net effect, against the worst case of each ratio limit."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from fundgate.engine.checks.assessment import Assessment, wording_for
from fundgate.engine.state.fund import Fund
from fundgate.engine.state.ticket import Ticket
from fundgate.engine.sums.fund_sums import FundSums
from fundgate.engine.sums.gauge import Gauge
from fundgate.engine.sums.ladder import NETTED, DatedGauge
from fundgate.engine.sums.margins import Sides
from fundgate.events.instrument import OPTION
from fundgate.events.numbers import ONE, UNIT, quotient
from fundgate.events.outputs import Finding
from fundgate.limits.compile.exposure import TradeShape
from fundgate.limits.language.model import WHOLE, Ratio
from fundgate.limits.language.values import Amount
from fundgate.portfolio.sides import REDUCING


class Shift:
    """What the tickets together add to one gauge. `ratio` is as the first one's fund has it.

    `by_day` has the whole fund's by settlement day. The `fees` in the measure, and the margin
    `relief`, are not in proportion to a quantity.
    """

    __slots__ = (
        "activated",
        "base",
        "by_day",
        "fees",
        "measures",
        "ratio",
        "relief",
        "sizes",
        "tickets",
    )

    def __init__(self, ratio: Ratio) -> None:
        self.ratio = ratio
        self.tickets: list[Ticket] = []
        self.base = self.fees = self.relief = 0
        self.measures: defaultdict[str, int] = defaultdict(int)
        self.by_day: defaultdict[dt.date, int] = defaultdict(int)
        self.sizes: dict[str, int] = {}
        self.activated = False

    def add(self, amount: int, day: dt.date) -> None:
        self.measures[WHOLE] += amount
        self.by_day[day] += amount

    def relieve(self, amount: int, sums: FundSums, gauge: Gauge) -> None:
        measure, base = sums.relieved[gauge]
        self.add(measure * amount, sums.ladder.today)
        self.base += base * amount
        self.relief += amount


class Worsening(NamedTuple):
    """A limit and group whose slack the tickets lower. `before` and `after` are (measure, base).

    A limit that is held on each settlement day has the tightest `day`.
    """

    gauge: Gauge
    ratio: Ratio
    group: str
    before: tuple[int, int]
    after: tuple[int, int]
    tickets: list[Ticket]
    day: dt.date | None

    @property
    def slack(self) -> int:
        return self.gauge.slack(*self.after)


def worsenings(tickets: Sequence[Ticket]) -> Iterator[Worsening]:
    """The tickets must not be reserved."""
    for gauge, shift in net_effect(tickets).items():
        yield from _worsenings(gauge, shift)


def _worsenings(gauge: Gauge, shift: Shift, *, near_only: bool = False) -> Iterator[Worsening]:
    groups: Iterable[str] = shift.measures
    if gauge.ratio.per is None:
        groups = (WHOLE,)
    elif gauge.slack(0, shift.base) < 0:
        groups = sorted({*groups, *gauge.groups()})
    elif near_only:
        groups = gauge.not_clear(shift.measures, shift.sizes, shift.base)
    for group in groups:
        if isinstance(gauge, DatedGauge):
            if (step := gauge.tightest(shift.by_day, shift.base)) is None:
                continue
            before, added, day = (step.worst, gauge.worst_base), step.added, step.day
        elif gauge.slack(added := shift.measures.get(group, 0), shift.base) < 0:
            before, day = gauge.worst(group, shift.sizes.get(group, 0)), None
        else:
            continue
        base = before[1] + shift.base
        after = (before[0] + added, base)
        if near_only and not gauge.is_near(*after):
            continue
        if gauge.applies(base) or (shift.activated and (base > 0 or not gauge.ratio.needs_base)):
            yield Worsening(gauge, shift.ratio, group, before, after, shift.tickets, day)


def net_effect(tickets: Sequence[Ticket]) -> dict[Gauge, Shift]:
    shifts: dict[Gauge, Shift] = {}
    activated: set[Gauge] = set()
    # A basket's legs have few shapes, and those of one shape move the whole fund's limits as one.
    alike: defaultdict[tuple[Fund, TradeShape, dt.date], list[Ticket]] = defaultdict(list)
    for ticket in tickets:
        alike[ticket.fund, ticket.plan.shape, ticket.day].append(ticket)
    for (fund, shape, day), legs in alike.items():
        sums = fund.sums
        activated.update(sums.gauges[number] for number in shape.activates)
        value = sum(leg.remainder * leg.weighed for leg in legs)
        units = sum(leg.remainder for leg in legs) * UNIT
        fees = sum(leg.fee_on(leg.remainder) for leg in legs if leg.fee)
        grouped: dict[int, tuple[Shift, int]] = {}
        for number, measure_weight, base_weight in shape.effects:
            gauge = sums.gauges[number]
            shift = shifts.get(gauge)
            if shift is None:
                shift = shifts[gauge] = Shift(sums.compiled.layout.gauges[number].ratio)
            shift.tickets += legs
            shift.base += base_weight * value
            if gauge.ratio.per or gauge.is_sized:
                grouped[number] = shift, measure_weight
            else:
                shift.add(measure_weight * (units if gauge.ratio.by_units else value), day)
            if fees and gauge.slack(measure_weight, base_weight) < 0:
                fee = sums.cash_floors.get(gauge, 0) * fees
                shift.fees -= fee
                shift.add(-fee, day)
        _add_to_groups(legs, grouped)
    for gauge in activated & shifts.keys():
        shifts[gauge].activated = True
    if len(alike) > 1:
        places = {ticket: place for place, ticket in enumerate(tickets)}
        for shift in shifts.values():
            shift.tickets.sort(key=places.__getitem__)
    offsetting: defaultdict[Fund, list[Ticket]] = defaultdict(list)
    for ticket in tickets:
        if ticket.listing.margin or ticket.day == NETTED:
            offsetting[ticket.fund].append(ticket)
    for fund, own in offsetting.items():
        _offset(fund.sums, own, shifts)
    return shifts


def _add_to_groups(tickets: list[Ticket], grouped: dict[int, tuple[Shift, int]]) -> None:
    for ticket in tickets:
        for number, group, size in ticket.plan.groups:
            if number in grouped:
                shift, weight = grouped[number]
                unit = UNIT if shift.ratio.by_units else ticket.weighed
                shift.measures[group] += weight * ticket.remainder * unit
                if size and (group not in shift.sizes or size < shift.sizes[group]):
                    shift.sizes[group] = size


def _offset(sums: FundSums, tickets: Sequence[Ticket], shifts: dict[Gauge, Shift]) -> None:
    """Two sides of a margin group need one margin, and Hong Kong sales pay for purchases there."""
    margins: defaultdict[str, Sides] = defaultdict(lambda: [0, 0])
    netted: Counter[str] = Counter()
    for ticket in tickets:
        if margin := ticket.margin:
            margins[margin[0]][margin[1]] += margin[2] * ticket.remainder
        else:
            netted[ticket.side] += ticket.remainder * ticket.unit
    relief = sums.margins.relief_of(margins)
    for gauge in sums.relieved.keys() & shifts.keys():
        shifts[gauge].relieve(relief, sums, gauge)
    for gauge in sums.cash_floors.keys() & shifts.keys() & {*sums.dated}:
        if paid_for := min(netted["buy"], netted["sell"]):
            shifts[gauge].add(sums.cash_floors[gauge] * paid_for, NETTED)


def _fit(ticket: Ticket, gauge: Gauge, shift: Shift, worsening: Worsening) -> int:
    """The largest remainder that the limit has room for."""
    room = gauge.slack(*worsening.before)
    per_relief = gauge.slack(*ticket.fund.sums.relieved.get(gauge, (0, 0)))
    fixed_cost = -gauge.slack(shift.fees, 0) - per_relief * shift.relief
    free = room + gauge.slack(shift.fees, 0)
    if free < 0 and shift.fees:
        return 0
    free = max(0, free)
    if per_relief and (margin := ticket.margin):
        free += per_relief * ticket.fund.sums.margins.headroom(margin[0], margin[1])
    return free * ticket.remainder // max(1, room - worsening.slack - fixed_cost)


def _bound_if_relieved(ticket: Ticket, gauge: Gauge, shift: Shift, found: Assessment) -> None:
    """An order on the smaller side of its margin group worsens nothing, but a larger one would."""
    shift.relieve(-shift.relief, ticket.fund.sums, gauge)
    for worsening in _worsenings(gauge, shift):
        if gauge.ratio.level == "block" and gauge.lacks is None:
            found.bound(_fit(ticket, gauge, shift, worsening))


def weigh(tickets: Sequence[Ticket], found: Assessment) -> None:
    for ticket in tickets:
        specs = ticket.fund.sums.compiled.layout.gauges
        for number, missing in ticket.plan.gaps:
            found.lacks(missing, specs[number].ratio, ticket)
    reported = []
    for gauge, shift in net_effect(tickets).items():
        # A basket has no largest quantity, so only its findings matter.
        near_only = len(tickets) > 1 and gauge.lacks is None
        worsened = list(_worsenings(gauge, shift, near_only=near_only))
        if shift.relief and not worsened and len(tickets) == 1:
            _bound_if_relieved(tickets[0], gauge, shift, found)
        for worsening in worsened:
            if gauge.lacks is not None:
                for ticket in worsening.tickets:
                    if ticket.side not in REDUCING or not gauge.ratio.is_cap:
                        found.lacks(gauge.lacks, worsening.ratio, ticket)
                continue
            fit = _fit(tickets[0], gauge, shift, worsening) if len(tickets) == 1 else None
            if fit is not None and gauge.ratio.level == "block":
                found.bound(fit)
            if gauge.is_near(*worsening.after):
                reported.append((worsening, fit))
    if len(reported) > 1:
        # Where sets share an id, the strictest comes first, and is the one that is listed.
        reported.sort(
            key=lambda each: (each[0].ratio.id, each[0].group, each[0].slack, _is_foreign(each[0]))
        )
    for worsening, fit in reported:
        found.add(_finding(worsening, fit))


def _is_foreign(worsening: Worsening) -> bool:
    return worsening.ratio.set not in worsening.tickets[0].fund.terms.limits


def _finding(worsening: Worsening, fit: int | None) -> Finding:
    gauge, ratio, group, before, after, tickets, day = worsening
    ticket, slack = tickets[0], worsening.slack
    words = wording_for(ticket.fund)
    is_one_kind = len({each.listing.kind for each in tickets}) == 1
    # A count of units may weigh an option by its multiplier.
    listing = ticket.listing if is_one_kind and ticket.listing.kind != OPTION else None
    subject = words.subject(ratio.title, group)
    if day is not None and any(ticket.fund.sums.ladder.due.values()):
        subject = words.say("on day", subject=subject, day=day)
    message = words.say(
        "near" if slack >= 0 else "over" if ratio.is_cap else "under",
        subject=subject,
        use=words.use(ratio, *after, listing),
        bound=words.bound(ratio.bound),
        warn=words.bound(Amount(ratio.warn or 0, ratio.bound.unit)) if slack >= 0 else "",
        gap=words.measured(ratio, -(slack // ONE), of=listing) if slack < 0 else "",
        fit="" if fit is None else words.fit(ticket.tradable(fit), ticket.listing),
    ).rstrip()
    if slack < 0 and ratio.day_end and ratio.level == "warn" and not ratio.building_up:
        message += words.say("by the close")
    return Finding(
        limit=ratio.id,
        level=ratio.level if slack < 0 else "warn",
        group=group or None,
        before=gauge.quotient(*before),
        after=gauge.quotient(*after),
        bound=bound_text(ratio),
        set=ratio.set,
        clause=ratio.clause,
        message=message,
        fund=None if ratio.across else ticket.fund.name,
    )


def bound_text(ratio: Ratio, scaled: int | None = None) -> str:
    bound = ratio.bound.scaled if scaled is None else scaled
    return quotient(bound, ONE, 6, round_up=not ratio.is_cap)
