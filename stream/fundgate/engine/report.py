"""Answers a query: a fund's figures, and its use of each limit."""

import datetime as dt
from collections import Counter, defaultdict
from heapq import nlargest, nsmallest
from typing import Literal

from msgspec import UNSET

from fundgate.engine.checks import readings
from fundgate.engine.checks.ratios import bound_text
from fundgate.engine.duties import life
from fundgate.engine.state import compiling
from fundgate.engine.state.fund import Fund
from fundgate.engine.state.manager import Manager
from fundgate.engine.state.ticket import Ticket
from fundgate.engine.sums.gauge import Gauge
from fundgate.engine.sums.ladder import Step
from fundgate.engine.supervision import breaches
from fundgate.events.envelope import LAST_YEAR
from fundgate.events.instrument import SHARES
from fundgate.events.numbers import ONE, SUM, UNIT, money, quotient, text
from fundgate.events.outputs import (
    Custody,
    LadderRow,
    LimitRow,
    OpenOrderRow,
    PaymentRow,
    Report,
    Untested,
)
from fundgate.limits.language.model import WHOLE, Ratio
from fundgate.limits.language.subject import Missing
from fundgate.portfolio.settlement import NEXT_DAY


def report(manager: Manager, fund: Fund, top: int | None = None) -> Report:
    sums = fund.sums
    tickets = manager.orders.of_fund[fund.name]
    places, untested = _survey(fund, tickets)
    rows: dict[tuple[str, str], tuple[int, LimitRow]] = {}
    for number, gauge in enumerate(sums.gauges):
        ratio = sums.compiled.layout.gauges[number].ratio
        for group, size in _shown(gauge, places[number], top):
            slack = gauge.slack(*gauge.worst(group, size))
            # Where sets share an id, the strictest stands for them all.
            if (ratio.id, group) not in rows or slack < rows[ratio.id, group][0]:
                rows[ratio.id, group] = slack, _row(gauge, ratio, group, size)
    for key in _of_shares(fund) & rows.keys():
        rows[key][1].in_shares = True
    own_groups = {(sums.gauges[n].ratio.id, group) for n in places for group in places[n]}
    records = [
        record
        for record in manager.breaches.in_order()
        if record.fund == fund.name or (not record.fund and record.key[1:] in own_groups)
    ]
    jump = readings.nav_jump(fund)
    previous = compiling.previous_nav(manager, fund)
    nav, total_assets, free_cash = (
        money(sums.figure(compiling.built_in_sum(name)), SUM)
        for name in ("nav", "total-assets", "free-cash")
    )
    return Report(
        fund=fund.name,
        fund_name=fund.terms.name or UNSET,
        duties=life.listed(manager, fund.name),
        date=manager.today,
        day_open=manager.is_open,
        book_date=fund.portfolio.book_date,
        sets=fund.terms.limits,
        nav=nav,
        previous_nav=None if previous is None else money(previous),
        total_assets=total_assets,
        free_cash=free_cash,
        limits=[row for _, row in rows.values()],
        titles={record.limit: record.title for record in records}
        | {spec.ratio.id: spec.ratio.title for spec in sums.compiled.layout.gauges},
        untested=untested,
        breaches=[breaches.view(manager, record) for record in records],
        orders=_orders(tickets, top),
        open_orders=len(tickets),
        custody=_custody(manager, fund),
        settled_cash=money(sums.money(compiling.built_in_sum("free-cash")) - sums.ladder.unsettled),
        ladder=_ladder(manager, fund),
        book_age=readings.book_age(manager, fund),
        old_prices=_old_prices(manager, fund),
        nav_jump=quotient(jump.numerator, jump.denominator * ONE, 6, round_up=True)
        if jump
        else None,
    )


def _of_shares(fund: Fund) -> set[tuple[str, str]]:
    """The limits by units, and their groups, in which the fund holds shares and nothing else."""
    gauges, is_shares = fund.sums.gauges, defaultdict[tuple[str, str], bool](lambda: True)
    for holding in fund.holdings.values():
        for number, group, _ in holding.exposure.groups:
            if (ratio := gauges[number].ratio).by_units:
                is_shares[ratio.id, group] &= holding.listing.kind in SHARES
    return {key for key, answer in is_shares.items() if answer}


def _old_prices(manager: Manager, fund: Fund) -> tuple[str, ...]:
    """The holdings whose mark is from before the previous trading day."""
    recent, first = manager.recent, manager.first_day or dt.date.max
    held = (holding.listing for holding in fund.holdings.values() if not holding.listing.at_par)
    return tuple(sorted({e.code for e in held if e.mark and (e.mark.priced or first) < recent}))


def _ladder(manager: Manager, fund: Fund) -> tuple[LadderRow, ...]:
    today = manager.today
    if today is None:
        return ()
    figures: defaultdict[dt.date, Counter[str]] = defaultdict(Counter)
    for each in fund.portfolio.outlook(today, manager.calendar).pending:
        figures[each.due]["settling"] += each.amount if each.counts else each.cash
        figures[each.due]["awaited"] += 0 if each.counts else each.awaited
    for day, amount in fund.promised.items():
        figures[max(day, today)]["payments"] += amount
    for holding in (fund.holdings[key] for key in fund.at_par):
        maturity = holding.position.maturity or holding.listing.instrument.maturity
        if maturity is not None and maturity.year <= LAST_YEAR:
            is_cleared = holding.listing.timings.get("lend") == NEXT_DAY
            day = manager.calendar.shift(
                max(maturity, today) - dt.timedelta(days=1), 1 + is_cleared
            )
            figures[day]["maturing"] += (
                -holding.value if holding.position.side == "borrow" else holding.value
            )
    days = {
        today,
        manager.calendar.shift(today, 1),
        *(d for d in figures if any(figures[d].values())),
    }
    steps: defaultdict[dt.date, list[Step]] = defaultdict(list)
    for step in fund.sums.cash_rule.steps(dict.fromkeys(days, 0)):
        steps[step.day].append(step)
    return tuple(
        LadderRow(
            date=day,
            cash=money(min(step.held for step in steps[day]), SUM),
            worst=money(min(step.worst for step in steps[day]), SUM),
            **{
                name: money(figures[day][name])
                for name in ("settling", "payments", "awaited", "maturing")
            },
        )
        for day in sorted(steps)
    )


def _custody(manager: Manager, fund: Fund) -> Custody:
    return Custody(
        payments=tuple(
            PaymentRow(payment=name, amount=money(each.amount), purpose=each.purpose, due=each.due)
            for name, each in manager.payments.items()
            if each.fund == fund.name
        ),
        reviews=tuple(fund.custody.reviews.values()),
        indicators=tuple(fund.custody.indicators),
        notices=tuple(row for _, row in sorted(fund.custody.notices.items())),
    )


def _survey(
    fund: Fund, tickets: dict[str, Ticket]
) -> tuple[defaultdict[int, dict[str, int]], list[Untested]]:
    """For each gauge, this fund's groups with their sizes; and what cannot be tested."""
    places: defaultdict[int, dict[str, int]] = defaultdict(dict)
    gaps: defaultdict[tuple[str, Missing], set[str]] = defaultdict(set)
    gauges = fund.sums.gauges
    for holding in fund.holdings.values():
        for number, group, _ in holding.exposure.groups:
            places[number][group] = 0
        parts = holding.parts.entries.values() if holding.parts else ()
        for number, missing in (gap for each in (holding, *parts) for gap in each.exposure.gaps):
            gaps[gauges[number].ratio.id, missing].add(holding.position.instrument)
    for plan in {ticket.plan for ticket in tickets.values()}:
        for number, group, _, _, _, size in plan.moves:
            if size:
                places[number][group] = min(size, places[number].get(group) or size)
    for gauge in gauges:
        if gauge.lacks is not None:
            gaps[gauge.ratio.id, gauge.lacks] = set()
    return places, [
        Untested(limit=limit, missing=" ".join(missing).strip(), instruments=tuple(sorted(codes)))
        for (limit, missing), codes in sorted(gaps.items())
    ]


def _shown(gauge: Gauge, own: dict[str, int], top: int | None) -> list[tuple[str, int]]:
    """The groups to list, fullest first, each with the size that an open order states."""
    if gauge.lacks is not None:
        return []
    if gauge.is_sized:
        groups = sorted(own)
    elif gauge.ratio.per is None:
        return [(WHOLE, 0)] if gauge.applies(gauge.worst(WHOLE)[1]) else []
    else:
        groups = gauge.groups()
    fullness = {}
    for group in groups:
        measure, base = gauge.worst(group, own.get(group, 0))
        if gauge.applies(base):
            fullness[group] = measure * ONE // base if base > 0 else measure
    fullest = nlargest(top or len(fullness), fullness, key=fullness.__getitem__)
    return [(group, own.get(group, 0)) for group in fullest]


def _row(gauge: Gauge, ratio: Ratio, group: str, size: int) -> LimitRow:
    measure, base = gauge.held(group)
    worst_measure, worst_base = gauge.worst(group, size)
    base = base or (worst_base if gauge.is_sized else 0)
    slack = gauge.slack(worst_measure, worst_base)
    status: Literal["ok", "warn", "over", "breach"] = "ok"
    if gauge.shortfall(group):
        status = "breach"
    elif slack < 0:
        status = "over"
    elif gauge.alarm * worst_base < gauge.one * worst_measure:
        status = "warn"
    amount = text if ratio.by_units else money
    return LimitRow(
        limit=ratio.id,
        group=group or None,
        ratio=gauge.quotient(measure, base),
        worst_ratio=gauge.quotient(worst_measure, worst_base),
        bound=bound_text(ratio),
        room=amount(slack, ONE * SUM),
        room_unit="units" if ratio.by_units else "yuan",
        direction="max" if ratio.is_cap else "min",
        unit=ratio.bound.unit,
        warn=None if ratio.warn is None else bound_text(ratio, ratio.warn),
        status=status,
        measure=amount(measure, SUM),
        base=amount(base, SUM) if ratio.has_base else None,
        set=ratio.set,
        clause=ratio.clause,
        manager_wide=ratio.across is not None,
    )


def _orders(tickets: dict[str, Ticket], top: int | None) -> list[OpenOrderRow]:
    listed = (tickets[order] for order in nsmallest(top or len(tickets), tickets))
    return [
        OpenOrderRow(
            order=ticket.request.id,
            instrument=ticket.listing.code,
            side=ticket.side,
            quantity=text(ticket.quantity),
            remainder=text(ticket.remainder),
            unit_value=money(ticket.unit, UNIT),
        )
        for ticket in listed
    ]
