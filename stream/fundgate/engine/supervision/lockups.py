"""The day from which a cure runs, where a lock-up stands in its way."""

import datetime as dt
from collections import Counter

from fundgate.engine.state.fund import Holding
from fundgate.engine.state.manager import Manager
from fundgate.engine.state.open_breaches import BreachRecord
from fundgate.engine.sums.gauge import Gauge
from fundgate.events.numbers import UNIT


def locked_through(manager: Manager, record: BreachRecord, gauge: Gauge | None) -> dt.date | None:
    """The last day on which selling all that is free would not cure it. None if it would already.

    So one small locked line does not put off a breach that the rest of the holding can cure.
    """
    if gauge is None:
        listing = manager.market.listings.get(record.group)
        until = listing.locked_until if listing else None
        return until if until and until >= record.opened else None
    if not gauge.ratio.is_cap:
        return None
    locked = _locked_amounts(manager, record, gauge)
    stuck, base = 0, gauge.held(record.group)[1]
    for until in sorted(locked, reverse=True):
        stuck += locked[until]
        if gauge.slack(stuck, base) < 0:
            return until
    return None


def counts_in(manager: Manager, code: str, record: BreachRecord, gauge: Gauge | None) -> bool:
    """Whether a holding of the instrument is part of what is in breach."""
    if gauge is None:
        return code == record.group
    return any(_amount(holding, gauge, record.group) for holding in manager.holders.get(code, ()))


def _locked_amounts(manager: Manager, record: BreachRecord, gauge: Gauge) -> Counter[dt.date]:
    """What the locked holdings add to the measure, by the last day of their lock-up."""
    amounts: Counter[dt.date] = Counter()
    for fund in [manager.funds[record.fund]] if record.fund else manager.funds.values():
        for holding in fund.holdings.values():
            until = holding.listing.locked_until
            if until is not None and until >= record.opened:
                amounts[until] += _amount(holding, gauge, record.group)
    return amounts


def _amount(holding: Holding, gauge: Gauge, group: str) -> int:
    sums, exposure = holding.fund.sums, holding.exposure
    if gauge not in sums.gauges:
        return 0
    place = sums.layout.gauges[sums.gauges.index(gauge)].measure, group
    weight = sum(term[2] for term in (*exposure.by_value, *exposure.by_units) if term[:2] == place)
    return weight * (holding.quantity * UNIT if gauge.ratio.by_units else holding.value)
