"""Day-end indicators on exchange repo and its collateral. They alert, and block nothing."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from fundgate.engine.custody.terms import say, selected, source, terms_of
from fundgate.engine.state import compiling
from fundgate.engine.state.fund import Fund
from fundgate.engine.state.manager import Manager
from fundgate.events.numbers import ONE, UNIT, fixed, quotient
from fundgate.events.outputs import IndicatorRow, Notice, Output
from fundgate.limits.language.conditions import Condition
from fundgate.limits.language.custody import CustodyTerms
from fundgate.limits.language.subject import Subject
from fundgate.limits.language.values import Amount
from fundgate.portfolio.calendar import add_months
from fundgate.portfolio.market import Listing
from fundgate.portfolio.sides import opening_sides

_MAX_NAMED = 10
_CLASSES = ("venue", "bonds", "government", "credit", "concentrated")


class _Line(NamedTuple):
    listing: Listing
    side: str
    value: int
    pledged: int
    classes: frozenset[str]

    @property
    def pledged_value(self) -> int:
        return self.pledged * self.listing.unit


class _Reading(NamedTuple):
    indicator: str
    group: str | None
    measure: int
    base: int
    bound: int


def check_collateral(manager: Manager, fund: Fund, today: dt.date) -> list[Output]:
    terms = terms_of(manager, fund)
    return _barred_pledges(manager, fund, terms) + _indicators(manager, fund, today, terms)


def _barred_pledges(manager: Manager, fund: Fund, terms: CustodyTerms) -> list[Output]:
    never = terms.stated("pledge.never")
    if never is None:
        return []
    pledged = [
        p for p in fund.portfolio.positions.values() if fund.portfolio.pledged.get(p.instrument)
    ]
    codes = sorted({each.instrument for each in selected(manager, fund, never.value, pledged)})
    if not codes:
        return []
    message = say(fund, "barred-pledge", codes=", ".join(codes[:_MAX_NAMED]), source=source(never))
    return [Notice(code="barred-pledge", fund=fund.name, message=message, instruments=tuple(codes))]


def _indicators(manager: Manager, fund: Fund, today: dt.date, terms: CustodyTerms) -> list[Output]:
    records = fund.custody
    patience = terms.stated("collateral.act_after_days")
    since = {(row.indicator, row.group): row.since for row in records.indicators}
    records.indicators = []
    if patience is None:
        return []
    lines = _lines(manager, fund, terms)
    borrowed = sum(line.value for line in lines if line.side == "borrow")
    is_large = _note_borrowing(
        fund, today, borrowed, terms.value("collateral.large_borrowing") * UNIT
    )
    notices: list[Output] = []
    for indicator, group, measure, base, bound in _readings(lines, borrowed, is_large, terms):
        if measure * ONE <= bound * base:
            continue
        first = since.get((indicator, group), today)
        days = 1 + manager.calendar.days_between(first, today)
        row = IndicatorRow(
            indicator=indicator,
            group=group,
            ratio=quotient(measure, base, 6, round_up=True) if base > 0 else None,
            bound=quotient(bound, ONE, 6, round_up=False),
            since=first,
            days_over=days,
            custodian_may_act=days >= patience.value,
            set=patience.set,
            clause=patience.clause,
        )
        records.indicators.append(row)
        message = say(fund, indicator, group=group, bound=Amount(bound, "%"))
        message += say(fund, "in a row", days=days) + (
            say(fund, "may act") if row.custodian_may_act else ""
        )
        notices.append(
            Notice(code=indicator, fund=fund.name, message=message, limit=indicator, indicator=row)
        )
    return notices


def _lines(manager: Manager, fund: Fund, terms: CustodyTerms) -> list[_Line]:
    """The positions at the venue, in the order of their codes. Without repo, only pledges count."""
    conditions: dict[str, Condition] = {
        name: terms.value(f"collateral.{name}") for name in _CLASSES
    }
    context = compiling.context_for(
        manager, fund, {name for each in conditions.values() for name in each.lists}
    )
    lines = []
    positions, in_pledge = fund.portfolio.positions, fund.portfolio.pledged
    borrows = any(positions[key].side == "borrow" for key in fund.at_par)
    keys = [key for key, each in positions.items() if borrows or each.instrument in in_pledge]
    for position in map(positions.__getitem__, sorted(keys)):
        listing = fund.market.listings[position.instrument]
        side = opening_sides(listing.kind)[position.side]
        subject = Subject(context, listing.instrument, side, position.maturity)
        if conditions["venue"].test(subject) is True:
            names = _CLASSES if listing.code in in_pledge else ("bonds",)
            classes = frozenset(name for name in names if conditions[name].test(subject) is True)
            pledged = max(0, min(position.quantity, fund.portfolio.pledged.get(listing.code, 0)))
            lines.append(
                _Line(listing, position.side, position.quantity * listing.unit, pledged, classes)
            )
    return lines


def _note_borrowing(fund: Fund, today: dt.date, borrowed: int, large: int) -> bool:
    """Return whether the average over last month's closes was large."""
    this_month = today.replace(day=1)
    last_month = add_months(this_month, -1)
    history = {day: amount for day, amount in fund.custody.borrowed.items() if day >= last_month}
    fund.custody.borrowed = history | {today: borrowed}
    amounts = [amount for day, amount in history.items() if day < this_month]
    return bool(amounts) and sum(amounts) >= large * len(amounts)


def _readings(
    lines: list[_Line], borrowed: int, is_large: bool, terms: CustodyTerms
) -> Iterator[_Reading]:
    def bound(name: str) -> int:
        return int(terms.value(f"collateral.{name}"))

    pledged = sum(line.pledged_value for line in lines)
    government = sum(line.pledged_value for line in lines if "government" in line.classes)
    on_government = government * ONE > bound("government_share") * pledged
    bonds = sum(line.value for line in lines if "bonds" in line.classes)
    debt_bound = bound("debt_ratio_on_government" if on_government else "debt_ratio")
    if borrowed:
        yield _Reading("repo-debt-ratio", None, borrowed, bonds, debt_bound)

    by_issuer: Counter[str] = Counter()
    for line in lines:
        instrument = line.listing.instrument
        if "concentrated" in line.classes and instrument.outstanding is not None:
            issue = fixed(instrument.outstanding)
            yield _Reading(
                "pledge-concentration", instrument.code, line.pledged, issue, bound("concentration")
            )
        if "credit" in line.classes:
            by_issuer[instrument.issuer or instrument.code] += line.pledged_value
    issuer_bound = bound("issuer_share_if_large" if is_large else "issuer_share")
    for issuer, value in sorted(by_issuer.items()):
        yield _Reading("pledge-issuer", issuer, value, pledged, issuer_bound)
