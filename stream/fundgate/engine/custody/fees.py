"""Each fee's accruals, and its payment held against them."""

import datetime as dt
from collections.abc import Iterator
from typing import Final, get_args

from fundgate.engine.custody.terms import finding, purposes_of, say
from fundgate.engine.state.fund import Fund
from fundgate.engine.state.manager import Manager
from fundgate.engine.state.open_duties import DutyRecord, Period
from fundgate.events.custody import Fee, FeeKind, Payment
from fundgate.events.numbers import UNIT, fixed, money
from fundgate.events.outputs import Finding
from fundgate.limits.language.custody import CustodyTerms, Stated
from fundgate.limits.language.duties import money_closer

_KINDS: Final[tuple[FeeKind, ...]] = get_args(FeeKind)
# Enough for a fee that is paid by the year, and late.
_KEPT: Final = dt.timedelta(days=400)


def note_accrual(manager: Manager, fund: Fund, event: Fee, amount: int) -> None:
    """`amount` is the gate's own figure. A day that is sent again replaces the earlier one."""
    sets = (manager.catalog.get(name) for name in fund.terms.limits)
    if not any(rule.fee == event.kind for each in sets for rule in each.duties.values()):
        return
    days = fund.custody.accruals.setdefault(event.kind, {})
    days.setdefault(event.date, {})[event.share_class or ""] = amount
    oldest = min(event.date, manager.today or event.date) - _KEPT
    for day in [day for day in days if day < oldest]:
        del days[day]


def fall_due(fund: Fund, kind: str, period: Period) -> int | None:
    """Note that the period has ended, and return what has accrued in it."""
    fund.custody.fees_due_through[kind] = period[1]
    return _accrued(fund, kind, period)


def accrued_on(fund: Fund, event: Fee) -> int:
    return _accrued(fund, event.kind, (event.date, event.date)) or 0


def _accrued(fund: Fund, kind: str, period: Period) -> int | None:
    """None if no day of the period has an accrual. The whole fund's stands for its classes'."""
    days = _days(fund, kind, period)
    return sum(each.get("", sum(each.values())) for each in days) if days else None


def _days(fund: Fund, kind: str, period: Period) -> list[dict[str, int]]:
    first, last = period
    return [
        each for day, each in fund.custody.accruals.get(kind, {}).items() if first <= day <= last
    ]


def is_whole(fund: Fund, record: DutyRecord) -> bool:
    """Whether its amount is all that is owed: for a fee, whether each day has its accrual."""
    if record.period is None:
        return True
    first, last = record.period
    return len(_days(fund, record.subject or "", record.period)) > (last - first).days


def unpaid(manager: Manager, fund: Fund, kind: str) -> list[DutyRecord]:
    closers = {money_closer(kind, by_instruction) for by_instruction in (False, True)}
    return [record for record in manager.duties.of(fund.name) if record.closer in closers]


def payment_findings(
    manager: Manager, fund: Fund, payment: Payment, terms: CustodyTerms
) -> Iterator[Finding]:
    kinds = [kind for kind in _KINDS if kind in purposes_of(terms, payment.purpose or "")]
    for kind in kinds:
        named = terms.stated(f"fee.{kind}.payee_on_list")
        accounts = manager.lists.for_fund(fund.name, named.value) if named else None
        if named and accounts and (payment.payee_account or "").strip() not in accounts:
            message = say(fund, "other payee", account=payment.payee_account, name=named.value)
            yield finding(fund, "payment-payee", "block", message, named)
    if kinds:
        yield from _against_accruals(manager, fund, payment, kinds, terms)


def _against_accruals(
    manager: Manager, fund: Fund, payment: Payment, kinds: list[FeeKind], terms: CustodyTerms
) -> Iterator[Finding]:
    records = [record for kind in kinds for record in unpaid(manager, fund, kind)]
    if not records:
        if paid := fund.custody.fees_due_through.get(kinds[0]):
            message = say(fund, "fee paid", subject=say(fund, kinds[0]), day=paid)
            yield finding(
                fund, "payment-fee", "warn", message, terms.stated(f"fee.{kinds[0]}.rate")
            )
        return
    if all(record.amount is None for record in records):
        return
    owed = sum(record.amount or 0 for record in records)
    # Where the instruction meets the duty, an open one has been taken off already.
    waiting = {record.subject for record in records if record.closer.startswith("payment")}
    owed -= sum(
        each.amount
        for each in manager.payments.values()
        if each.fund == fund.name and not waiting.isdisjoint(purposes_of(terms, each.purpose))
    )
    amount = fixed(payment.amount) * UNIT
    if amount > owed:
        is_sure = all(is_whole(fund, record) for record in records)
        phrase = "fee too large" if is_sure else "fee unproven"
        message = say(fund, phrase, amount=money(amount), owed=money(max(0, owed)))
        cited = Stated(None, records[0].set, records[0].clause)
        yield finding(fund, "payment-fee", "block" if is_sure else "warn", message, cited)
