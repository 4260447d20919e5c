"""Follows a new book, day, list or instrument, and posts again only what that can change."""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, MutableMapping
from typing import Any, TypeVar

from fundgate.engine.state import compiling
from fundgate.engine.state.fund import Fund, revalue
from fundgate.engine.state.manager import Manager
from fundgate.engine.state.ticket import Ticket
from fundgate.limits.compile.changes import Changes, changed_fields, fields_read
from fundgate.limits.compile.ratios import CompiledRatios
from fundgate.limits.compile.rules import CompiledRules
from fundgate.limits.language.model import PREVIOUS_NAV
from fundgate.limits.language.subject import FACT, Facts
from fundgate.portfolio.lists import Members
from fundgate.portfolio.market import Listing

Compiled = TypeVar("Compiled", CompiledRatios, CompiledRules)


def follow_book(manager: Manager, fund: Fund, is_first: bool) -> list[Fund]:
    """After its portfolio has been replaced. Return the funds that it touched."""
    nav = compiling.previous_nav(manager, fund)
    if is_first or manager.today is None or (nav is not None) != fund.posted.has_previous_nav:
        compiling.detach(manager, fund)
        return compiling.compile_fund(manager, fund)
    fund.follow_book()
    fund.posted.accounts[PREVIOUS_NAV].set(nav or 0)
    return [fund]


def start_day(manager: Manager) -> None:
    today, funds = manager.booking_day, manager.funds.values()
    before = {fund: fund.limits for fund in funds}
    manager.trial_ratios.clear()
    for fund in funds:
        fund.start_day(today)
        compiling.schedule(manager, fund)
    manager.schedules = {key: each for key, each in manager.schedules.items() if key[0] >= today}
    if manager.previous_day is None or compiling.manager_ratios(manager) != manager.manager_ratios:
        compiling.compile_all(manager)
        return
    for gauge in manager.shared.gauges.values():
        if gauge.ratio.per:
            gauge.forget_empty_groups()
    kept = []
    for fund in funds:
        nav, sums = compiling.previous_nav(manager, fund), fund.posted
        ratios, figures = compiling.ratios_and_figures(manager, fund)
        is_alike = fund.limits == before[fund] and (*ratios, *figures) == sums.compiled.parts
        if is_alike and (nav is not None) == sums.has_previous_nav:
            sums.accounts[PREVIOUS_NAV].set(nav or 0)
            kept.append(fund)
        else:
            compiling.detach(manager, fund)
            compiling.attach(manager, fund)
    follow_context(manager, kept)


class _Succession:
    """Compiled limits for a new day or new lists, worked out once for the funds that share them."""

    def __init__(self, manager: Manager) -> None:
        self._manager = manager
        self._changes = Changes(manager.market.listings)
        self._heirs: dict[object, tuple[Any, set[str] | None]] = {}
        self._keys: dict[int, defaultdict[Fund, set[str]]] = {}

    def heir_of(
        self, fund: Fund, old: Compiled, known: MutableMapping[object, Compiled]
    ) -> tuple[Compiled, set[str] | None]:
        """With the instruments that it may see otherwise, or None for all."""
        manager, day = self._manager, self._manager.day_for(fund)
        lists: Mapping[str, Members | None] = {
            name: manager.lists.for_fund(fund.name, name) for name in old.context.lists
        }
        if (day, lists) == (old.context.today, old.context.lists):
            return old, set()
        reads_next_open = (f"{FACT}next_open", None) in old.reads
        key = (old, day, reads_next_open and Facts.of(fund.terms, day), *lists.values())
        if key not in self._heirs:
            context = compiling.context_for(manager, fund, lists)
            changed = self._changes.between(old.context, context, old.reads)
            self._heirs[key] = old.successor(context, changed), changed
            known.setdefault(compiling.cache_key(old.parts, context), self._heirs[key][0])
        return self._heirs[key]

    def keys_in(self, fund: Fund, codes: set[str] | None) -> list[str]:
        if codes is None:
            return list(fund.holdings)
        if id(codes) not in self._keys:
            by_fund = self._keys[id(codes)] = defaultdict(set)
            for holding in (each for code in codes for each in self._manager.holders.get(code, ())):
                by_fund[holding.fund].add(holding.key)
        # Deposits and repo may have dates of their own.
        return sorted(self._keys[id(codes)][fund] | fund.at_par)


def follow_context(manager: Manager, funds: Iterable[Fund]) -> list[Fund]:
    """After a new day or a new list. Return the funds that it touched."""
    succession, touched = _Succession(manager), []
    for fund in funds:
        old_ratios, old_rules = fund.posted.compiled, fund.rules
        ratios, weighed = succession.heir_of(fund, old_ratios, manager.compiled_ratios)
        fund.rules, judged = succession.heir_of(fund, old_rules, manager.compiled_rules)
        lists = zip(old_ratios.context.lists.values(), ratios.context.lists.values(), strict=True)
        is_new_day = ratios.context.today != old_ratios.context.today
        if ratios is not old_ratios and any((old is None) != (new is None) for old, new in lists):
            compiling.detach(manager, fund)
            compiling.attach(manager, fund)
        elif ratios is not old_ratios:
            fund.posted.compiled = ratios
            fund.weigh_again([fund.holdings[key] for key in succession.keys_in(fund, weighed)])
            fund.weigh_trades_again(weighed)
            _weigh_orders_again(manager.orders.of_fund[fund.name].values(), weighed)
        if fund.rules is not old_rules and (is_new_day or fund.rules.holdings_read_lists):
            fund.unscreened.update(succession.keys_in(fund, judged))
        if ratios is not old_ratios or fund.unscreened:
            touched.append(fund)
    return touched


def follow_instruments(manager: Manager, earlier: Mapping[str, Listing]) -> set[Fund]:
    """`earlier` are the listings that have just been replaced. Return the funds that it touched."""
    listings, funds = manager.market.listings, manager.funds.values()
    if not earlier:
        return set()
    fields = {
        code: changed_fields(old.instrument, listings[code].instrument)
        for code, old in earlier.items()
    }
    kinds = {
        each.instrument.kind for code, old in earlier.items() for each in (old, listings[code])
    }
    weighed: dict[CompiledRatios, set[str]] = {}
    for ratios in manager.all_compiled_ratios():
        read = fields_read(ratios.reads) | {"margin_group"}
        weighed[ratios] = {code for code in earlier if fields[code] & read}
        ratios.forget(earlier, keeping_exposures=True)
        ratios.forget(weighed[ratios])
    screened: dict[CompiledRules, set[str]] = {}
    for rules in manager.all_compiled_rules():
        reads = {kind: fields_read(rules.holding_reads(kind)) for kind in kinds}
        screened[rules] = {c for c in earlier if fields[c] & reads[listings[c].instrument.kind]}
        rules.forget(earlier)
    minded = set[str]().union(*weighed.values(), *screened.values())

    touched: set[Fund] = set()
    for code in earlier:
        for holding in manager.holders.get(code, ()):
            holding.listing = listings[code]
    for code, old in earlier.items():
        new, holdings = listings[code], manager.holders.get(code, [])
        if move := new.unit - old.unit:
            revalue(holdings, move, touched)
        for holding in list(holdings) if code in minded else ():
            fund = holding.fund
            if code in weighed[fund.posted.compiled]:
                fund.weigh_again([holding])
                touched.add(fund)
            if code in screened[fund.rules]:
                fund.unscreened.add(holding.key)
                touched.add(fund)
    for fund in funds:
        if fund.traded and any(fund.posted.layout.traded[kind] for kind in kinds):
            fund.weigh_trades_again(earlier)
        if fund.posted.cushion < 0 or fund.posted.suspects or manager.shared.suspects:
            touched.add(fund)
    _weigh_orders_again(manager.orders.tickets.values(), earlier)
    return touched


def follow_underlyings(manager: Manager) -> list[Fund]:
    """Figure options' margin on the marks as they stand. No order is open. Return who holds any."""
    options = manager.market.close_underlyings()
    if not options:
        return []
    for ratios in manager.all_compiled_ratios():
        ratios.forget(options)
    for rules in manager.all_compiled_rules():
        rules.forget(options)
    holdings = [holding for code in sorted(options) for holding in manager.holders.get(code, ())]
    for holding in holdings:
        holding.fund.weigh_again([holding])
    return list(dict.fromkeys(holding.fund for holding in holdings))


def follow_redemptions(manager: Manager, fund: Fund) -> list[Fund]:
    """After investors' flows, which may lift a limit. Return the funds that it touched."""
    if compiling.limits_on(manager, fund, manager.day_for(fund)) == fund.limits:
        return [fund]
    compiling.detach(manager, fund)
    return compiling.compile_fund(manager, fund)


def _weigh_orders_again(tickets: Iterable[Ticket], codes: Container[str] | None) -> None:
    for ticket in tickets:
        if codes is None or ticket.listing.code in codes:
            ticket.reserve(-ticket.remainder)
            ticket.compile(ticket.fund.market.listings[ticket.listing.code])
            ticket.reserve(ticket.remainder)
