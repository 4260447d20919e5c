"""Opens and escalates breaches as the books move, and cures them at the close."""

import datetime as dt
from collections.abc import Iterable, Iterator, Set
from typing import NamedTuple

from msgspec.structs import replace

from fundgate.engine.state.compiling import nav_of
from fundgate.engine.state.fund import Fund
from fundgate.engine.state.manager import Manager
from fundgate.engine.state.open_breaches import BreachKey, BreachRecord
from fundgate.engine.sums.crossings import rearm
from fundgate.engine.sums.gauge import Gauge
from fundgate.engine.supervision.breaches import cure, escalate, gauges_of, open_breach, step
from fundgate.engine.supervision.executed import stands
from fundgate.events.outputs import Output
from fundgate.limits.compile.exposure import Plan
from fundgate.limits.language.model import Limit
from fundgate.limits.language.subject import Missing
from fundgate.portfolio.portfolio import NavNote, Trade
from fundgate.portfolio.sides import REDUCING


class Failure(NamedTuple):
    key: BreachKey
    limit: Limit
    shortfall: int = 0


def review(
    manager: Manager, funds: Iterable[Fund], blamed: Iterable[BreachKey] = ()
) -> list[Output]:
    """Open a breach for each limit that these funds' books have newly crossed."""
    if manager.today is None:
        return []
    failures = [failure for fund in funds for failure in _new_failures(fund)]
    return _open(manager, failures, set(blamed)) if failures else []


def new_bounds(manager: Manager) -> set[tuple[str, str]]:
    """The limits whose bounds are new today, each with its fund, and again with none."""
    return {
        (owner, limit)
        for fund in manager.funds.values()
        for limit in fund.newly_binding
        for owner in (fund.name, "")
    }


def review_new_bounds(
    manager: Manager,
    funds: Iterable[Fund],
    blamed: Iterable[BreachKey] = (),
    at_open: set[BreachKey] | None = None,
    tested: Set[tuple[str, str]] = frozenset(),
) -> list[Output]:
    """The same as at the open: what is beyond a bound that is new today was foreseeable.

    Later in the day, `at_open` says which of a fund's own were beyond it then, or `tested` which
    of the `new_bounds` have had their test already.
    """
    if manager.today is None:
        return []
    failures, foreseen, new = [], set(blamed), new_bounds(manager) - tested

    def was_beyond(key: BreachKey) -> bool:
        return key[:2] in new and (at_open is None or not key[0] or key in at_open)

    for fund in funds:
        failures += _new_failures(fund)
        if new:
            beyond = [
                failure.key[1:]
                for gauge in fund.sums.gauges
                if gauge.ratio.day_end and _is_tested(fund, gauge) and ("", gauge.ratio.id) in new
                for failure in failing_groups(fund, gauge)
                if was_beyond(failure.key)
            ]
            fund.portfolio.beyond_at_open = sorted({*fund.portfolio.beyond_at_open, *beyond})
    foreseen.update(failure.key for failure in failures if was_beyond(failure.key))
    records = filter(None, map(manager.breaches.open.get, sorted(at_open or ())))
    mistaken = [each for each in records if (each.cause, each.opened) == ("passive", manager.today)]
    return [escalate(manager, each) for each in mistaken] + _open(manager, failures, foreseen)


def review_fill(manager: Manager, fund: Fund, plan: Plan, trade_key: str) -> list[Output]:
    """The same after a fill, which is to blame for what it worsens and leaves beyond its bound."""
    if manager.today is None:
        return []
    own, sums, trade = [], fund.posted, fund.portfolio.trades[trade_key]
    for gauge, group in () if sums.is_within(plan) else fund.sums.worsened(plan):
        if gauge.shortfall(group) and _is_tested(fund, gauge):
            failure = _failure(fund, gauge, group)
            if gauge.ratio.day_end:
                trade = replace(trade, blamed_for=(*trade.blamed_for, failure.key[1:]))
                fund.portfolio.trades[trade_key] = trade
            if (
                not (gauge.ratio.day_end and manager.is_open)
                or failure.key in manager.breaches.open
            ):
                own.append(failure)
    # A holding that is not new fails a rule only if its breach is open.
    if (fund.unscreened or manager.breaches.open) and trade.side not in REDUCING:
        own += failed_rules(fund, (plan.key,))
    if not (own or sums.cushion < 0 or fund.unscreened or sums.suspects or sums.shared.suspects):
        return []
    return _blame(manager, fund, own)


def review_late_fill(
    manager: Manager, fund: Fund, trade: Trade, counterparty: str | None
) -> list[Output]:
    """The same for a fill that is booked after its own day."""
    plan = fund.plan_of(trade, counterparty)
    own = [
        _failure(fund, gauge, group)
        for gauge, group in fund.sums.worsened(plan)
        if not gauge.ratio.day_end and gauge.shortfall(group) and _is_tested(fund, gauge)
    ]
    if trade.side not in REDUCING:
        own += failed_rules(fund, (plan.key,))
    return _blame(manager, fund, own)


def _blame(manager: Manager, fund: Fund, own: list[Failure]) -> list[Output]:
    blamed = {failure.key for failure in own}
    return escalate_all(manager, blamed) + _open(manager, own + _new_failures(fund), blamed)


def escalate_all(manager: Manager, blamed: Iterable[BreachKey]) -> list[Output]:
    records = (manager.breaches.open.get(key) for key in sorted(blamed))
    return [escalate(manager, each) for each in records if each and each.cause == "passive"]


def review_close(manager: Manager, today: dt.date) -> list[Output]:
    """Open the day-end breaches, then cure, or call overdue. All others are open already."""
    failures = []
    blamed: set[BreachKey] = set()
    for gauge in manager.shared.gauges.values():
        failures += failing_groups(None, gauge) if gauge.ratio.day_end else []
    for fund in manager.funds.values():
        blamed |= _blamed_today(fund)
        for gauge in fund.sums.gauges:
            # Under a base below zero, even a group that is worth less than nothing can fail.
            is_unwatched = gauge.ratio.day_end or gauge.base.amount < 0
            if is_unwatched and gauge.ratio.across is None and _is_tested(fund, gauge):
                failures += failing_groups(fund, gauge)
        rearm(fund.sums)
    outputs = _open(manager, failures, blamed)
    for record in manager.breaches.in_order():
        if not (_fails(manager, record) or stands(manager, record) or _lacks_data(manager, record)):
            outputs.append(cure(manager, record))
        elif not record.overdue and record.deadline is not None and record.deadline <= today:
            record.overdue = True
            outputs.append(step(manager, record, "overdue"))
    return outputs


def review_after_close(manager: Manager, funds: Iterable[Fund], may_cure: bool) -> list[Output]:
    """Test the day-end limits again, as what comes before the next open is of the closed day."""
    if manager.is_open or manager.today is None:
        return []
    failures, blamed, tested = [], set(), set()
    for fund in funds:
        if not fund.portfolio.book_covers(manager.today + dt.timedelta(days=1)):
            for gauge in fund.sums.gauges:
                if gauge.ratio.day_end and _is_tested(fund, gauge):
                    failures += failing_groups(fund, gauge)
                    tested.add(("" if gauge.ratio.across else fund.name, gauge.ratio.id))
            note_nav(fund, manager.today)
    for fund in manager.funds.values() if failures else ():
        blamed |= _blamed_today(fund)
    outputs = _open(manager, failures, blamed)
    for record in manager.breaches.in_order() if may_cure else ():
        if record.key[:2] not in tested or _lacks_data(manager, record):
            continue
        if not (_fails(manager, record) or stands(manager, record)):
            outputs.append(cure(manager, record))
    return outputs


def note_nav(fund: Fund, day: dt.date) -> None:
    portfolio = fund.portfolio
    if portfolio.book_date is not None and not (
        day in portfolio.navs and portfolio.navs[day].is_final
    ):
        held = (each for each in fund.holdings.values() if each.listing.kind == "fund")
        note = NavNote(nav_of(fund), {h.listing.code: h.value for h in held})
        listings, pocket = fund.market.listings, portfolio.side_pocket.values()
        note.side_pocket = sum(each.quantity * listings[each.instrument].unit for each in pocket)
        portfolio.note_nav(day, note)


def _blamed_today(fund: Fund) -> set[BreachKey]:
    own = [key for trade in fund.portfolio.trades.values() for key in trade.blamed_for]
    return {
        (owner, *key) for key in own + fund.portfolio.beyond_at_open for owner in (fund.name, "")
    }


def _fails(manager: Manager, record: BreachRecord) -> bool:
    fund = manager.funds.get(record.fund)
    gauges = (
        each for each in gauges_of(manager, record) if bool(each.ratio.per) == bool(record.group)
    )
    if any(gauge.shortfall(record.group) for gauge in gauges):
        return True
    keys = [each.key for each in manager.holders.get(record.group, ()) if each.fund is fund]
    return fund is not None and any(each.key == record.key for each in failed_rules(fund, keys))


def _lacks_data(manager: Manager, record: BreachRecord) -> bool:
    """Whether what was in breach is still held, but has lost its size or a field of its rule."""
    for gauge in gauges_of(manager, record):
        measure, base = gauge.held(record.group)
        if gauge.ratio.size is not None and measure > 0 and not base:
            return True
    for holding in manager.holders.get(record.group, ()):
        if holding.fund.name == record.fund and holding.quantity > 0:
            listing, held = manager.market.listings[record.group], holding.position
            unpassed = holding.fund.rules.unpassed_by_holding(listing, held.side, held.maturity)
            for rule, lack in unpassed:
                # No holding has an order's fields, so those are not lost data.
                if rule.id == record.limit and isinstance(lack, Missing):
                    return lack.what != "order field"
    return False


def _new_failures(fund: Fund) -> list[Failure]:
    failures = [
        _failure(fund, gauge, group) for gauge, group in fund.crossings() if _is_tested(fund, gauge)
    ]
    if fund.unscreened:
        failures += failed_rules(fund, fund.unscreened)
        fund.unscreened.clear()
    return failures


def _is_tested(fund: Fund, gauge: Gauge) -> bool:
    return fund.portfolio.book_date is not None or gauge.ratio.across is not None


def _failure(fund: Fund | None, gauge: Gauge, group: str) -> Failure:
    owner = "" if fund is None or gauge.ratio.across else fund.name
    return Failure((owner, gauge.ratio.id, group), gauge.ratio, gauge.shortfall(group))


def failing_groups(fund: Fund | None, gauge: Gauge) -> list[Failure]:
    return [_failure(fund, gauge, group) for group in gauge.groups() if gauge.shortfall(group)]


def failed_rules(fund: Fund, position_keys: Iterable[str]) -> Iterator[Failure]:
    if fund.portfolio.book_date is None:
        return
    for key in position_keys:
        position = fund.portfolio.positions.get(key)
        if position is not None and position.quantity > 0:
            listing = fund.market.listings[position.instrument]
            unpassed = fund.rules.unpassed_by_holding(listing, position.side, position.maturity)
            for rule, answer in unpassed:
                if answer is True:
                    yield Failure((fund.name, rule.id, listing.code), rule)


def _open(manager: Manager, failures: list[Failure], blamed: set[BreachKey]) -> list[Output]:
    outputs = []
    # Where sets share an id, the strictest comes first, and opens the breach.
    for key, limit, _ in sorted(
        failures, key=lambda each: (each.key, -each.shortfall, each.limit.set)
    ):
        if key not in manager.breaches.open:
            outputs.append(open_breach(manager, key, limit, is_active=key in blamed))
    return outputs
