"""Tests a closed day again, when its book or one of its fills comes late."""

import datetime as dt
from collections.abc import Iterable, Mapping
from copy import copy

from fundgate.engine.state import compiling
from fundgate.engine.state.fund import Fund
from fundgate.engine.state.manager import Manager
from fundgate.engine.state.open_breaches import BreachKey
from fundgate.engine.sums.gauge import Gauge
from fundgate.engine.supervision.breaches import Past, backdate, escalate, open_breach
from fundgate.engine.supervision.review import Failure, failed_rules, failing_groups
from fundgate.events.numbers import UNIT
from fundgate.events.outputs import Output
from fundgate.limits.language.model import Ratio
from fundgate.portfolio.market import Market
from fundgate.portfolio.portfolio import Portfolio, Trade
from fundgate.portfolio.positions import Position, add_position, split_key
from fundgate.portfolio.sides import EFFECTS, REDUCING, opening_sides

Found = dict[BreachKey, tuple[Failure, Gauge | None]]


def review_closed_day(
    manager: Manager,
    fund: Fund,
    day: dt.date,
    at_close: Portfolio,
    units: Mapping[str, int],
    unseen: Mapping[str, int],
    late: Trade | None = None,
    counterparty: str | None = None,
) -> list[Output]:
    """`units` value the portfolio as it was at that close. `unseen` has the quantities, by
    position, that the gate did not know of then: a breach that only they cause is active.
    So is one that a `late` fill of that day worsens, dealt with `counterparty`.
    """
    known = manager.market.listings
    unseen = {key: quantity for key, quantity in unseen.items() if split_key(key)[0] in known}
    market = _at_prices(manager, units, [*at_close.positions, *unseen], at_close.trades.values())
    trial = _trial(manager, fund, at_close, market, day)
    found = excused = _failures(trial)
    if late is not None:
        plan = trial.plan_of(late, counterparty)
        blamed = {(fund.name, gauge.ratio.id, group) for gauge, group in trial.sums.worsened(plan)}
        if late.side not in REDUCING:
            blamed.update(each.key for each in failed_rules(trial, [plan.key]))
        excused = {key: each for key, each in found.items() if key not in blamed}
    if found and unseen:
        excused = _failures(_trial(manager, fund, _without(at_close, unseen, market), market, day))
    outputs = []
    for key, (failure, gauge) in sorted(found.items(), key=lambda each: each[0]):
        record, is_active = manager.breaches.open.get(key), key not in excused
        if record is None:
            is_cured_since = manager.breaches.cured.get(key, day) > day
            if not is_cured_since or (is_active and _stands(manager, fund, key)):
                outputs.append(
                    open_breach(manager, key, failure.limit, is_active, Past(day, gauge))
                )
        elif record.cause == "passive" and is_active:
            outputs.append(escalate(manager, record, day))
        elif record.cause == "passive" and record.opened > day >= manager.breaches.cured.get(
            key, day
        ):
            outputs += backdate(manager, record, failure.limit, day)
    return outputs


def _stands(manager: Manager, fund: Fund, key: BreachKey) -> bool:
    """Whether the fund is in that breach now, whatever the gate took for a cure."""
    _, limit, group = key
    held = [each.key for each in manager.holders.get(group, ()) if each.fund is fund]
    return any(each.key == key for each in failed_rules(fund, held)) or any(
        gauge.shortfall(group)
        for gauge in fund.sums.gauges
        if (gauge.ratio.id, bool(gauge.ratio.per)) == (limit, bool(group))
        and not (gauge.ratio.across or (gauge.ratio.day_end and manager.is_open))
    )


def beyond_new_bounds(manager: Manager, fund: Fund, units: Mapping[str, int]) -> set[BreachKey]:
    """What was beyond a bound that is new today at the open, as a book has since shown it."""
    if not fund.newly_binding or manager.today is None:
        return set()
    last_day = manager.previous_day or manager.calendar.shift(manager.today, -1)
    at_open = fund.portfolio.before_today(last_day)
    market = _at_prices(manager, units, list(at_open.positions), ())
    found = _failures(_trial(manager, fund, at_open, market, manager.today))
    return {key for key in found if key[1] in fund.newly_binding}


def manager_wide_blame(fund: Fund, unseen: Mapping[str, int]) -> set[BreachKey]:
    """The manager-wide groups that would be within their bounds, but for the unseen quantities."""
    added: dict[tuple[Gauge, str], int] = {}
    for key, quantity in unseen.items():
        holding = fund.holdings.get(key)
        for number, group, _ in holding.exposure.groups if holding else ():
            gauge, spec = fund.sums.gauges[number], fund.sums.compiled.layout.gauges[number]
            if holding and gauge.ratio.across:
                size = quantity * (UNIT if gauge.ratio.by_units else holding.listing.unit)
                weight = holding.exposure.shape.weights[spec.measure]
                added[gauge, group] = added.get((gauge, group), 0) + weight * size
    return {
        ("", gauge.ratio.id, group)
        for (gauge, group), amount in added.items()
        if 0 < gauge.shortfall(group) <= -gauge.slack(amount, 0)
    }


def _at_prices(
    manager: Manager, units: Mapping[str, int], keys: list[str], trades: Iterable[Trade]
) -> Market:
    market = Market()
    for code in {*(split_key(key)[0] for key in keys), *(each.instrument for each in trades)}:
        listing = manager.market.listings[code]
        market.listings[code] = listing.valued_at(units.get(code, listing.unit))
    return market


def _trial(
    manager: Manager, fund: Fund, portfolio: Portfolio, market: Market, day: dt.date
) -> Fund:
    limits = compiling.limits_on(manager, fund, day)
    ratios = [limit for limit in limits if isinstance(limit, Ratio) and limit.across is None]
    trial = compiling.trial_fund(manager, fund, portfolio, market, ratios, day)
    trial.rules = compiling.compiled_rules(manager, fund, limits, day)
    return trial


def _failures(trial: Fund) -> Found:
    found: Found = {each.key: (each, None) for each in failed_rules(trial, trial.holdings)}
    failing = [
        (each, gauge) for gauge in trial.sums.gauges for each in failing_groups(trial, gauge)
    ]
    # Where sets share an id, the strictest stands for them all.
    for each, gauge in sorted(failing, key=lambda each: (-each[0].shortfall, each[0].limit.set)):
        found.setdefault(each.key, (each, gauge))
    return found


def _without(portfolio: Portfolio, unseen: Mapping[str, int], market: Market) -> Portfolio:
    """The unseen quantities traded back at those prices, which leaves NAV as it is."""
    other = copy(portfolio)
    other.positions, other.balances = dict(portfolio.positions), dict(portfolio.balances)
    for key, quantity in unseen.items():
        code, side, maturity = split_key(key)
        listing = market.listings[code]
        if opening := opening_sides(listing.kind).get(side):
            effect = EFFECTS[opening]
            other.balances[effect.account] -= effect.account_sign * quantity * listing.unit
            matures = dt.date.fromisoformat(maturity) if maturity else None
            add_position(other.positions, Position(code, side, matures, -quantity))
    return other
