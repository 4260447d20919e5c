"""The one hook: each handler that can matter to a duty is wrapped in a watcher."""

import datetime as dt
from collections.abc import Callable
from functools import partial
from typing import Any, Final

from fundgate.engine.custody import fees, notices
from fundgate.engine.duties import alerts, life, money, periods
from fundgate.engine.outcome import Outcome, PartlyApplied, Refusal
from fundgate.engine.state import compiling
from fundgate.engine.state.fund import Fund
from fundgate.engine.state.manager import Manager
from fundgate.events import custody, setup, trading
from fundgate.events.duties import Occasion
from fundgate.events.envelope import Event
from fundgate.events.outputs import Breach, Decision, Output
from fundgate.limits.language.subject import Subject
from fundgate.portfolio.sides import REDUCING

Handler = Callable[[Manager, Any], Outcome]
Watcher = Callable[[Handler, Manager, Any], Outcome]

_UNWATCHED: Final = (trading.Order, trading.Amend, trading.Basket, trading.Query)


def watched(kind: type[Event], handler: Handler) -> Handler:
    if kind in _UNWATCHED:
        return handler
    if kind is setup.Limits:
        return partial(_forgetting_sets, handler)
    watcher = _WATCHERS.get(kind)
    return partial(_watch, handler, handler if watcher is None else partial(watcher, handler))


def _forgetting_sets(handler: Handler, manager: Manager, event: setup.Limits) -> Outcome:
    """A user's set can take the name of a shipped one that no fund carries any more."""
    manager.duties.rules.clear()
    manager.breaches.executed_rules.clear()
    return handler(manager, event)


def _watch(handler: Handler, watcher: Handler, manager: Manager, event: Event) -> Outcome:
    """Duties' outputs come last, so that the others have the same ids with duties or without."""
    if manager.today is None:
        return handler(manager, event)
    fund = manager.funds.get(getattr(event, "fund", None) or "")
    outcome = watcher(manager, event)
    if isinstance(outcome, Refusal):
        return outcome
    outputs = _outputs(outcome)
    if outputs:
        for breach in [output for output in outputs if type(output) is Breach]:
            outputs += alerts.on_breach(manager, breach)
    if fund is not None and "overdraft" in life.rules_of(manager, fund):
        if manager.is_open:
            outputs += money.follow_overdraft(manager, fund, event)
        else:
            outputs += money.open_overdraft(manager, fund, manager.today, event)
    if type(event) in (setup.DayOpen, setup.DayClose, setup.Calendar, Occasion):
        outputs += life.call_overdue(manager)
    return outcome


def _outputs(outcome: list[Output] | PartlyApplied) -> list[Output]:
    return outcome.outputs if isinstance(outcome, PartlyApplied) else outcome


def _then(react: Callable[[Manager, Fund, Any], list[Output]]) -> Watcher:
    """For an event of one fund. A decision that blocks, or is a what-if, has changed nothing."""

    def watcher(handler: Handler, manager: Manager, event: Any) -> Outcome:
        outcome = handler(manager, event)
        if type(outcome) is not list:
            return outcome
        first = outcome[0] if outcome else None
        if type(first) is not Decision or not (first.verdict == "block" or first.what_if):
            outcome += react(manager, manager.funds[event.fund], event)
        return outcome

    return watcher


def _day_open(handler: Handler, manager: Manager, event: setup.DayOpen) -> Outcome:
    last = manager.booking_day
    if event.date <= last:
        return handler(manager, event)
    # The open settles yesterday's trades, so what that close left must be read first.
    steps = _overdrafts(manager, event)
    was_open, outcome = manager.is_open, handler(manager, event)
    assert isinstance(outcome, list), "a later day always opens"
    for fund in manager.funds.values():
        if was_open:
            steps += alerts.follow_indicators(manager, fund, event)
        steps += money.follow_overdraft(manager, fund, event)
        steps += alerts.open_missing_nav(manager, fund, last)
        steps += periods.open_periods(manager, fund, last, event.date)
    return outcome + steps


def _day_close(handler: Handler, manager: Manager, event: setup.DayClose) -> Outcome:
    outcome = handler(manager, event)
    if isinstance(outcome, list):
        outcome += _overdrafts(manager, event)
        for fund in manager.funds.values():
            outcome += alerts.follow_indicators(manager, fund, event)
    return outcome


def _overdrafts(manager: Manager, event: Event) -> list[Output]:
    day, funds = manager.booking_day, manager.funds.values()
    return [step for fund in funds for step in money.open_overdraft(manager, fund, day, event)]


def _calendar(handler: Handler, manager: Manager, event: setup.Calendar) -> Outcome:
    outcome = handler(manager, event)
    return outcome + life.reschedule(manager) if isinstance(outcome, list) else outcome


def _flow(handler: Handler, manager: Manager, flow: setup.Flow) -> Outcome:
    payment = manager.payments.get(flow.payment or "")
    purpose = payment.purpose if payment and payment.fund == flow.fund else None
    outcome = handler(manager, flow)
    if isinstance(outcome, list):
        fund = manager.funds[flow.fund]
        outcome += notices.check_flow(manager, fund, flow)
        outcome += money.on_flow(manager, fund, flow, purpose)
    return outcome


def _cancel(handler: Handler, manager: Manager, cancel: trading.Cancel) -> Outcome:
    """An instruction that is withdrawn meets no duty."""
    payment, outcome = manager.payments.get(cancel.order), handler(manager, cancel)
    if payment is not None and cancel.order not in manager.payments and isinstance(outcome, list):
        outcome += [step for each in payment.met for step in life.reopen(manager, *each)]
    return outcome


def _fee(handler: Handler, manager: Manager, event: custody.Fee) -> Outcome:
    fund = manager.funds.get(event.fund)
    before = 0 if fund is None else fees.accrued_on(fund, event)
    outcome = handler(manager, event)
    if fund is not None and isinstance(outcome, list):
        outcome += money.on_accrual(manager, fund, event, before)
    return outcome


def _acknowledge(handler: Handler, manager: Manager, event: setup.Acknowledge) -> Outcome:
    """A breach that is cured is still owed its reply."""
    outcome = handler(manager, event)
    replies = [
        step
        for fund in manager.funds
        for step in alerts.close_about(manager, fund, "breach", event.breach, event)
    ]
    return outcome + replies if isinstance(outcome, list) else replies or outcome


def _list(handler: Handler, manager: Manager, event: setup.NamedList) -> Outcome:
    funds = [fund for fund in manager.funds.values() if event.fund in (None, fund.name)]
    # A first list changes nothing that anyone has to confirm.
    seen = {fund: manager.lists.for_fund(fund.name, event.name) for fund in funds}
    # Most funds see the same list, so one of them answers for all.
    differs = {old: any(notices.differences(old, event)) for old in set(seen.values())}
    changed = [fund for fund, old in seen.items() if differs[old]]
    outcome = handler(manager, event)
    if isinstance(outcome, list):
        for fund in changed:
            outcome += _open_all(manager, fund, event, "list", event.name, of=event.name)
    return outcome


def _instruments(handler: Handler, manager: Manager, event: setup.Instruments) -> Outcome:
    """A fill of an unknown instrument is looked at once that is known."""
    unknown = [
        (fund, waiting)
        for fund in manager.funds.values()
        for waiting in fund.portfolio.waiting.values()
        if waiting.fill.instrument not in manager.market.listings
    ]
    outcome = handler(manager, event)
    if not isinstance(outcome, Refusal):
        for fund, waiting in unknown:
            _outputs(outcome).extend(_fill(manager, fund, waiting.fill, waiting.day))
    return outcome


def _new_fill(handler: Handler, manager: Manager, fill: trading.Fill) -> Outcome:
    """A late fill that the gate has already must not open again what an officer has closed."""
    fund = manager.funds.get(fill.fund)
    if fund is None:
        return handler(manager, fill)
    is_late = fill.date not in (None, manager.today)
    known, outcome = is_late and _fills_known(fund), handler(manager, fill)
    if isinstance(outcome, list) and (not is_late or _fills_known(fund) != known):
        outcome += _fill(manager, fund, fill)
    return outcome


def _fills_known(fund: Fund) -> int:
    return len(fund.portfolio.earlier_trades or ()) + len(fund.portfolio.waiting)


def _fill(
    manager: Manager, fund: Fund, fill: trading.Fill, day: dt.date | None = None
) -> list[Output]:
    rules = life.rules_of(manager, fund).get("fill")
    listing = manager.market.listings.get(fill.instrument) if rules else None
    if not rules or listing is None:
        return []
    steps = []
    for rule in rules:
        selection = rule.selection
        assert selection is not None, "the language requires it"
        if listing.kind not in selection.kinds:
            continue
        if fill.side in REDUCING and not selection.trade_fields:
            continue
        context = fund.rules.context
        if selection.lists:
            context = compiling.context_for(manager, fund, selection.lists)
        subject = Subject(context, listing.instrument, fill.side, fill.maturity)
        if selection.test(subject) is not False:
            start = day or fill.date or manager.booking_day
            steps += life.open_duty(manager, fund, rule, start, fill.instrument)
    return steps


def _bust(manager: Manager, fund: Fund, bust: trading.Bust) -> list[Output]:
    """The duty goes with the day's last fill of its instrument."""
    day, portfolio = bust.date or manager.today, fund.portfolio
    records = [
        record
        for record in manager.duties.of(fund.name, "fill")
        if (record.subject, record.start) == (bust.instrument, day)
    ]
    trades = portfolio.trades if day == manager.today else portfolio.earlier_trades or {}
    standing = ((each.instrument, each.side) for each in trades.values() if each is not None)
    if not records or (bust.instrument, bust.side) in standing:
        return []
    return [step for record in records for step in life.close_duty(manager, record, bust)]


def _nav(manager: Manager, fund: Fund, nav: custody.Nav) -> list[Output]:
    return alerts.close_about(manager, fund.name, "missing-nav", str(nav.date), nav)


def _authority(manager: Manager, fund: Fund, event: custody.Authority) -> list[Output]:
    return _open_all(manager, fund, event, "authority", event.sender)


def _distribution(manager: Manager, fund: Fund, plan: custody.Distribution) -> list[Output]:
    return _open_all(manager, fund, plan, "distribution", str(plan.base_date))


def _open_all(
    manager: Manager, fund: Fund, event: Event, trigger: str, subject: str, of: str | None = None
) -> list[Output]:
    day, rules = life.day_of(manager, event), life.opened_by(manager, fund, trigger, of)
    return [step for rule in rules for step in life.open_duty(manager, fund, rule, day, subject)]


_WATCHERS: Final[dict[type[Event], Watcher]] = {
    setup.DayOpen: _day_open,
    setup.DayClose: _day_close,
    setup.Calendar: _calendar,
    setup.Flow: _flow,
    setup.Acknowledge: _acknowledge,
    setup.NamedList: _list,
    setup.Instruments: _instruments,
    trading.Fill: _new_fill,
    trading.Cancel: _cancel,
    trading.Bust: _then(_bust),
    custody.Fee: _fee,
    custody.Nav: _then(_nav),
    custody.Payment: _then(money.on_instruction),
    custody.Authority: _then(_authority),
    custody.Distribution: _then(_distribution),
}
