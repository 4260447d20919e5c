"""Managers from a snapshot's pages."""

from collections import defaultdict
from collections.abc import Callable

from fundgate.engine.snapshot import format_1, pages
from fundgate.engine.state import compiling
from fundgate.engine.state.manager import Manager
from fundgate.engine.state.sharded_dict import ShardedDict, Value
from fundgate.engine.state.ticket import new_ticket
from fundgate.errors import SnapshotError
from fundgate.limits.catalog import Catalog


def load(data: bytes, new_catalog: Callable[[], Catalog]) -> list[Manager]:
    loaded: list[tuple[Manager, list[pages.OpenOrder]]] = []
    is_old = pages.format_of(data) == 1
    old_funds: defaultdict[str, dict[str, bytes]] = defaultdict(dict)
    names: defaultdict[str, list[str]] = defaultdict(list)
    for page, stored in pages.unpack(data):
        while names and isinstance(page, pages.List):
            field, whole = names.popitem()
            setattr(page.named, field, tuple(whole))
        if isinstance(page, pages.Head):
            loaded.append((_manager(page, new_catalog()), []))
        elif not loaded:
            raise SnapshotError("the snapshot is damaged: it names no manager")
        elif isinstance(page, pages.Names):
            names[page.field] += page.names
        elif isinstance(page, pages.Orders):
            loaded[-1][1].extend(page.orders)
        else:
            _add_page(loaded[-1][0], page, stored)
            if is_old and isinstance(page, pages.Fund):
                old_funds[loaded[-1][0].name][page.terms.fund] = pages.json_of(stored)
    for manager, orders in loaded:
        if is_old:
            format_1.migrate(manager, old_funds[manager.name])
        for payment in manager.payments.values():
            manager.funds[payment.fund].promised[payment.day] += payment.amount
        compiling.compile_all(manager)
        for order in orders:
            _reopen(manager, order)
        if manager.today is not None:
            _mark_reviewed(manager)
    return [manager for manager, _ in loaded]


def _manager(head: pages.Head, catalog: Catalog) -> Manager:
    manager = Manager(head.manager, catalog)
    catalog.published = head.limit_sets
    manager.previous_day, manager.is_open = head.previous_day, head.is_open
    manager.halted, manager.payments, manager.access.keys = head.halted, head.payments, head.keys
    manager.access.deployment, manager.access.bound_only = head.deployment, head.bound_only
    manager.arriving, manager.states_taken = head.arriving, head.states_taken
    for year, holidays in head.holidays.items():
        manager.calendar.set_year(year, holidays)
    manager.market.fx, manager.market.fx_as_of = head.fx, head.fx_as_of
    manager.market.closing_rates, manager.market.underlyings = head.closing_rates, head.underlyings
    manager.first_day, manager.breaches.cured = head.first_day, dict(head.cured)
    manager.breaches.open = {record.key: record for record in head.breaches}
    manager.breaches.ever_opened = head.breaches_ever
    manager.duties.ever_opened = head.duties_ever
    for grant in head.grants:
        manager.approvals.add(grant)
    if head.today is not None:
        manager.set_today(head.today)
        manager.approvals.start_day(head.today, head.previous_day)
    return manager


def _add_page(manager: Manager, page: pages.Page, stored: bytes) -> None:
    match page:
        case pages.Fund(terms, portfolio, told_ahead, custody):
            fund = manager.add_fund(terms, portfolio)
            fund.told_ahead, fund.custody = set(told_ahead), custody
        case pages.Trades(name, trades):
            fund = manager.funds[name]
            fund.portfolio.trades.update(trades)
            for trade in trades.values():
                fund.add_traded(trade, 1)
                manager.orders.count_interest(trade.side, trade.instrument, name, 1)
        case pages.EarlierTrades(name, earlier):
            known = manager.funds[name].portfolio.earlier_trades
            assert known is not None
            known.update(earlier)
        case pages.Actions(waiting, applied):
            manager.market.actions.waiting.update((terms.key, terms) for terms in waiting)
            for action in applied:
                manager.market.actions.note(action)
        case pages.Instruments(instruments, marks, closing):
            units = zip(instruments, closing, strict=False)
            manager.market.closing.update((each.code, unit) for each, unit in units if unit)
            for instrument, mark in zip(instruments, marks, strict=True):
                manager.market.define(instrument, mark)
        case pages.List(named, is_scheduled=True):
            manager.lists.scheduled.append(named)
        case pages.List(named):
            manager.lists.current[named.fund, named.name] = named
        case pages.Blocked(orders, legs, is_earlier):
            unlisted = manager.orders.earlier_unlisted if is_earlier else manager.orders.unlisted
            unlisted.update({each.id: each for each in legs})
            unlisted.update({each.id: each for each in orders})
        case pages.Duties(records):
            for record in records:
                manager.duties.put(record)
        case pages.Seen(entries):
            _extend(manager.seen, entries, stored)
        case pages.Spent(entries):
            _extend(manager.access.spent, entries, stored)


def _extend(sharded: ShardedDict[Value], entries: dict[str, Value], stored: bytes) -> None:
    sharded.add_all(entries)
    if len(sharded.unpaged) == len(entries) == pages.PAGE_ENTRIES:
        sharded.keep_page(stored, len(entries))


def _mark_reviewed(manager: Manager) -> None:
    """Each event has its holdings reviewed, so those that fail have their breaches already."""
    manager.shared.suspects.clear()
    for fund in manager.funds.values():
        fund.unscreened.clear()
        fund.sums.suspects.clear()


def _reopen(manager: Manager, order: pages.OpenOrder) -> None:
    request = order.order or order.leg
    if request is None:
        raise SnapshotError("the snapshot is damaged: an open order is empty")
    fund, listing = manager.funds[request.fund], manager.market.listings[request.instrument]
    ticket = new_ticket(request, fund, listing, order.quantity, order.unit, order.maturity)
    ticket.remainder, ticket.basket, ticket.draws = order.remainder, order.basket, order.draws
    manager.orders.open(ticket)
