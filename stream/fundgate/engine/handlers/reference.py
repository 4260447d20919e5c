"""Instruments, funds, limit sets, lists, approvals and keys."""

from msgspec.structs import replace

from fundgate.engine.custody import notices
from fundgate.engine.handlers.fills import book_waiting
from fundgate.engine.outcome import Outcome, PartlyApplied, Refusal, unknown_fund
from fundgate.engine.state import compiling
from fundgate.engine.state.approvals import Grant
from fundgate.engine.state.fund import Fund
from fundgate.engine.state.manager import Manager
from fundgate.engine.state.recompiling import follow_context, follow_instruments
from fundgate.engine.supervision.breaches import follow_lockups
from fundgate.engine.supervision.review import new_bounds, review, review_new_bounds
from fundgate.events import setup
from fundgate.events.instrument import FUTURES, OPTION, Instrument
from fundgate.events.numbers import fixed
from fundgate.limits.compile.schedule import unmet_requirement
from fundgate.limits.language.mistakes import LimitSetError
from fundgate.limits.language.model import Rule
from fundgate.portfolio.market import Listing
from fundgate.portfolio.portfolio import Portfolio
from fundgate.portfolio.positions import Position
from fundgate.portfolio.sides import FUTURES_ACCOUNT, opening_sides


def on_instruments(manager: Manager, event: setup.Instruments) -> Outcome:
    listings = manager.market.listings
    entries = {entry.code: entry for entry in event.instruments}
    changed = {
        code: entry
        for code, entry in entries.items()
        if code not in listings or listings[code].instrument != entry
    }
    replaced = changed.keys() & listings.keys()
    faults = []
    for code in sorted(replaced):
        if fault := _disruption(manager, listings[code], changed[code]):
            faults.append(f"{code}: {fault}")
            replaced.remove(code)
            del changed[code]

    earlier = {code: listings[code] for code in sorted(replaced)}
    underlyings = len(manager.market.underlyings)
    for entry in changed.values():
        _define(manager, entry)
    touched = follow_instruments(manager, earlier)
    if len(manager.market.underlyings) > underlyings:
        # What the first option is written on now counts as cover. That is rare.
        compiling.compile_all(manager)
        touched = set(manager.funds.values())
    outputs = review(manager, touched)
    if relocked := {
        code
        for code, old in earlier.items()
        if old.instrument.locked_until != changed[code].locked_until
    }:
        outputs += follow_lockups(manager, relocked)
    outputs += book_waiting(manager, set(changed))
    return PartlyApplied(faults, outputs) if faults else outputs


def _users(manager: Manager, codes: set[str]) -> list[Fund]:
    """The funds that hold one of the instruments, have an order in it, or traded it today."""
    if not codes:
        return []
    funds = manager.funds_holding(codes)
    funds.update(t.fund for t in manager.orders.tickets.values() if t.listing.code in codes)
    funds.update(f for f in manager.funds.values() if any(key[0] in codes for key in f.traded))
    return [fund for fund in manager.funds.values() if fund in funds]


def _disruption(manager: Manager, listing: Listing, entry: Instrument) -> str | None:
    """Why the funds that use an instrument could not follow it into its new definition."""
    old = listing.instrument
    if (entry.kind, entry.currency) == (old.kind, old.currency):
        return None
    new = Listing(entry, manager.market.fx, listing.mark)
    same_sides = opening_sides(entry.kind) == opening_sides(old.kind)
    if (
        not same_sides
        or new.at_par != listing.at_par
        or (entry.kind == OPTION) != (old.kind == OPTION)
    ):
        fault = f"`kind` cannot change from {old.kind} to {entry.kind} while it is held or traded"
    elif listing.scale and not new.scale:
        fault = f"`currency` {entry.currency} has no fx rate, and it is held or traded"
    else:
        return None
    remembered = any(
        position.instrument == entry.code
        for fund in manager.funds.values()
        for source in (
            fund.portfolio.side_pocket,
            *(m.positions for m in fund.portfolio.journal.values()),
            *(m.positions for m in fund.portfolio.entitlements.values()),
        )
        for position in source.values()
    )
    return fault if remembered or _users(manager, {entry.code}) else None


def _define(manager: Manager, entry: Instrument) -> None:
    earlier = manager.market.listings.get(entry.code)
    listing = manager.market.define(entry)
    if earlier is None or entry.kind not in FUTURES or listing.unit == earlier.unit:
        return
    for fund in manager.funds.values():
        _resize_contracts(fund, entry.code, listing.unit - earlier.unit)


def _resize_contracts(fund: Fund, code: str, move: int) -> None:
    """A corrected multiplier is no gain or loss, so the futures account takes up the difference.

    So do the fills that a bust would undo, or a late book would put back.
    """

    def offset(positions: dict[str, Position]) -> int:
        return move * sum(
            each.quantity if each.side == "short" else -each.quantity
            for each in positions.values()
            if each.instrument == code
        )

    fund.move_balance(FUTURES_ACCOUNT, offset(fund.portfolio.positions))
    for movements in fund.portfolio.journal.values():
        movements.add_balance(FUTURES_ACCOUNT, offset(movements.positions))
    trades = fund.portfolio.trades
    if earlier := fund.portfolio.earlier_trades:
        fund.portfolio.earlier_trades = {
            key: replace(t, value=t.value + t.quantity * move) if t and t.instrument == code else t
            for key, t in earlier.items()
        }
    for key, trade in trades.items():
        if trade.instrument == code:
            trades[key] = replace(trade, value=trade.value + trade.quantity * move)
            fund.add_traded(trade, -1)
            fund.add_traded(trades[key], 1)


def on_fund(manager: Manager, event: setup.Fund) -> Outcome:
    for reference in event.limits:
        try:
            fault = unmet_requirement(manager.catalog.get(reference), event)
        except LimitSetError as error:
            fault = str(error)
        if fault:
            return Refusal(f"`limits`: {fault}")
    fund, tested = manager.funds.get(event.fund), new_bounds(manager)
    if fund is None:
        fund = manager.add_fund(event, Portfolio())
    else:
        compiling.detach(manager, fund)
        fund.terms = event
    return review_new_bounds(manager, compiling.compile_fund(manager, fund), tested=tested)


def on_limits(manager: Manager, event: setup.Limits) -> Outcome:
    try:
        carried = [name for fund in manager.funds.values() for name in fund.terms.limits]
        manager.catalog.publish(event.source, carried)
    except LimitSetError as error:
        return Refusal(f"`source`: {error}")
    return []


def on_list(manager: Manager, event: setup.NamedList) -> Outcome:
    # A list may come before the fund that it is for.
    late = notices.check_list(manager, event)
    manager.lists.put(event, manager.today)
    funds = [
        fund
        for fund in manager.funds.values()
        if event.fund in (None, fund.name)
        and (
            event.name in fund.rules.context.lists
            or event.name in fund.posted.compiled.context.lists
        )
    ]
    return review(manager, follow_context(manager, funds)) + late


def on_approval(manager: Manager, event: setup.Approval) -> Outcome:
    fund = manager.funds.get(event.fund)
    if fund is None:
        return unknown_fund(event.fund)
    approvable = {
        variant.limit.id
        for reference in fund.terms.limits
        for variants in manager.catalog.get(reference).limits.values()
        for variant in variants
        if isinstance(variant.limit, Rule) and variant.limit.approval_notice is not None
    }
    if event.limit not in approvable:
        choices = ", ".join(sorted(approvable)) or "none"
        return Refusal(
            f"`limit` {event.limit} is not approvable; for this fund these are: {choices}"
        )
    signer = event.signature.key if manager.access.keys and event.signature else None
    manager.approvals.add(
        Grant(
            id=f"{manager.today}|{event.id}",
            fund=event.fund,
            limit=event.limit,
            instrument=event.instrument,
            left=fixed(event.quantity),
            given=manager.today,
            until=event.until,
            approvers=(event.approver, signer) if signer else (event.approver,),
        )
    )
    return []


def on_keys(manager: Manager, event: setup.Keys) -> Outcome:
    return manager.access.register(event) or []
