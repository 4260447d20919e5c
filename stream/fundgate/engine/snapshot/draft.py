"""A snapshot of one moment, written a page at a time while later events are applied.

What never changes in place (marks, trades, lists, duties, repeat keys) is only noted. A fund or an
open order does, so it is copied just before the first event that could change it.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import copy
from itertools import islice
from typing import Final, NamedTuple

from msgspec.structs import replace

from fundgate.engine.snapshot import pages
from fundgate.engine.snapshot.pages import Page, as_json, pack
from fundgate.engine.state.fund import Fund
from fundgate.engine.state.manager import Manager
from fundgate.engine.state.sharded_dict import ShardedDict, Value
from fundgate.engine.state.ticket import Ticket
from fundgate.engine.supervision import nav_jumps
from fundgate.events import custody, duties, pieces, setup, trading
from fundgate.events.codec import Unreadable
from fundgate.events.envelope import Event
from fundgate.events.instrument import FUTURES, Instrument
from fundgate.portfolio.market import Listing, Market
from fundgate.portfolio.portfolio import Trade

_CHANGING_NO_FUND: Final = frozenset(
    {trading.Order, trading.Amend, trading.Basket, trading.Cancel, trading.Query}
    | {setup.Limits, setup.NamedList, setup.Approval, setup.Acknowledge, setup.Keys}
    | {duties.Occasion}
)
_CHANGING_THEIR_FUND: Final = (
    *(trading.Fill, trading.Bust, setup.Book, setup.Flow, setup.Pledge),
    *(setup.Confirm, Unreadable),
    *(custody.Authority, custody.Payment, custody.Nav, custody.Fee, custody.Distribution),
    duties.Done,
)


class Draft:
    """Call `before` with each event that is applied until `pages` is exhausted."""

    def __init__(self, managers: Mapping[str, Manager]) -> None:
        self._unwritten = dict(managers)
        self._begun: dict[str, _ManagerDraft] = {}
        self._failure: Exception | None = None

    def before(self, event: Event | Unreadable) -> None:
        if event.manager is not None and event.manager in self._unwritten and not self._failure:
            try:
                self._begin(event.manager).before(event)
            except Exception as error:  # It spoils the snapshot, but must not stop an order.
                self._failure = error

    def pages(self) -> Iterator[bytes]:
        for page in self._pages():
            yield page
            if self._failure:
                raise self._failure

    def _pages(self) -> Iterator[bytes]:
        yield pages.FIRST_LINE
        for name in list(self._unwritten):
            yield from self._begin(name).pages()
            del self._unwritten[name], self._begun[name]
        yield _packed(pages.End())

    def _begin(self, name: str) -> "_ManagerDraft":
        if name not in self._begun:
            self._begun[name] = _ManagerDraft(self._unwritten[name])
        return self._begun[name]


class _FundCopy(NamedTuple):
    json: bytes
    trade_keys: list[str]
    trades: list[Trade]
    earlier: dict[str, Trade | None]


class _ManagerDraft:
    def __init__(self, manager: Manager) -> None:
        self._manager = manager
        self._head = as_json(_head(manager))
        self._listings = list(manager.market.listings.values())
        self._marks = manager.market.marks_now()
        self._closing = dict(manager.market.closing)
        self._waiting_actions = list(manager.market.actions.waiting.values())
        self._applied_actions = list(manager.market.actions.applied.values())
        self._lists = [pages.List(named, False) for named in manager.lists.current.values()]
        self._lists += [pages.List(named, True) for named in manager.lists.scheduled]
        # None until the fund is copied. It leaves once it is written.
        self._funds: dict[Fund, _FundCopy | None] = dict.fromkeys(manager.funds.values())
        self._tickets = list(manager.orders.tickets.values())
        self._copied_tickets: dict[Ticket, pages.OpenOrder] = {}
        self._unlisted = list(manager.orders.unlisted.values())
        self._earlier_unlisted = list(manager.orders.earlier_unlisted.values())
        self._duties = manager.duties.every()
        seen, spent = manager.seen, manager.access.spent
        self._seen = _sharded_pages(seen, len(seen.unpaged), pages.Seen)
        self._spent = _sharded_pages(spent, len(spent.unpaged), pages.Spent)

    def before(self, event: Event | Unreadable) -> None:
        if self._tickets and isinstance(event, trading.Fill | trading.Amend):
            ticket = self._manager.orders.tickets.get(event.order or "")
            if ticket is not None and ticket not in self._copied_tickets:
                self._copied_tickets[ticket] = _open_order(ticket)
        if self._funds:
            for fund in _funds_at_risk(self._manager, event):
                if fund in self._funds and self._funds[fund] is None:
                    self._funds[fund] = _copy(fund)

    def pages(self) -> Iterator[bytes]:
        size = pages.PAGE_ENTRIES
        yield pack(self._head)
        for fund in list(self._funds):
            copied = self._funds.pop(fund) or _copy(fund)
            yield pack(copied.json)
            yield from _trade_pages(fund, copied)
        while tickets := self._tickets[:size]:
            del self._tickets[:size]
            earlier = self._copied_tickets
            yield _packed(pages.Orders([earlier.get(t) or _open_order(t) for t in tickets]))
        for start in range(0, len(self._listings), size):
            instruments = [listing.instrument for listing in self._listings[start : start + size]]
            closing = [self._closing.get(each.code, 0) for each in instruments]
            yield _packed(pages.Instruments(instruments, [*islice(self._marks, size)], closing))
        waiting, applied = self._waiting_actions, self._applied_actions
        for start in range(0, max(len(waiting), len(applied)), size):
            yield _packed(
                pages.Actions(waiting[start : start + size], applied[start : start + size])
            )
        for each in self._lists:
            yield from _list_pages(each)
        for is_earlier, unlisted in (False, self._unlisted), (True, self._earlier_unlisted):
            for start in range(0, len(unlisted), size):
                some = unlisted[start : start + size]
                orders = [each for each in some if isinstance(each, trading.Order)]
                legs = [each for each in some if isinstance(each, trading.Leg)]
                yield _packed(pages.Blocked(orders, legs, is_earlier))
        for start in range(0, len(self._duties), size):
            yield _packed(pages.Duties(self._duties[start : start + size]))
        yield from self._seen
        yield from self._spent


def _funds_at_risk(manager: Manager, event: Event | Unreadable) -> Iterable[Fund]:
    """Those whose terms, portfolio or records the event could change. If in doubt, all."""
    funds = manager.funds
    if type(event) in _CHANGING_NO_FUND:
        return ()
    # After the close, whatever moves a mark moves that day's NAV of each fund that holds it.
    if not manager.is_open and isinstance(event, setup.Prices | setup.Book | trading.Bust):
        return funds.values()
    if isinstance(event, _CHANGING_THEIR_FUND):
        others = nav_jumps.exposed_to(manager, event) if isinstance(event, setup.Book) else []
        return [funds[event.fund], *others] if event.fund in funds else ()
    match event:
        case setup.Prices(fx=None):
            return ()
        case setup.DayOpen(date=day) if manager.today and day <= manager.today:
            return ()
        case setup.DayClose(date=day) if not manager.is_open or day != manager.today:
            return ()
        case setup.Instruments() if any(_resizes(manager.market, e) for e in event.instruments):
            return funds.values()
        case setup.Prices() | setup.Instruments():
            return [fund for fund in funds.values() if fund.portfolio.waiting]
    return funds.values()


def _resizes(market: Market, entry: Instrument) -> bool:
    """Whether it changes the value of a futures contract, which the futures accounts take up."""
    known = market.listings.get(entry.code) if entry.kind in FUTURES else None
    return known is not None and Listing(entry, market.fx, known.mark).unit != known.unit


def _head(manager: Manager) -> pages.Head:
    oldest = manager.previous_day or manager.booking_day
    return pages.Head(
        manager=manager.name,
        today=manager.today,
        previous_day=manager.previous_day,
        is_open=manager.is_open,
        halted=manager.halted,
        holidays={year: sorted(days) for year, days in manager.calendar.holidays.items()},
        limit_sets=manager.catalog.published,
        fx=manager.market.fx,
        payments=manager.payments,
        grants=[g for g in manager.approvals.grants.values() if g.until >= oldest],
        breaches=list(manager.breaches.open.values()),
        breaches_ever=manager.breaches.ever_opened,
        keys=manager.access.keys,
        deployment=manager.access.deployment,
        bound_only=manager.access.bound_only,
        arriving=manager.arriving,
        states_taken=manager.states_taken,
        first_day=manager.first_day,
        closing_rates=manager.market.closing_rates,
        underlyings=manager.market.underlyings,
        fx_as_of=manager.market.fx_as_of,
        cured=sorted(manager.breaches.cured.items()),
        duties_ever=manager.duties.ever_opened,
    )


def _copy(fund: Fund) -> _FundCopy:
    trades, earlier = fund.portfolio.trades, fund.portfolio.earlier_trades
    portfolio = replace(fund.portfolio, trades={}, earlier_trades=None if earlier is None else {})
    page = pages.Fund(fund.terms, portfolio, sorted(fund.told_ahead), fund.custody)
    return _FundCopy(as_json(page), list(trades), list(trades.values()), earlier or {})


def _trade_pages(fund: Fund, copied: _FundCopy) -> Iterator[bytes]:
    """A page is kept for the next snapshot, in which it is nearly always the same."""
    for start in range(0, len(copied.trades), pages.PAGE_ENTRIES):
        end = start + pages.PAGE_ENTRIES
        content = copied.trade_keys[start:end], copied.trades[start:end]
        kept = fund.trade_pages.get(start)
        if kept is None or kept[0] != content:
            page = _packed(pages.Trades(fund.name, dict(zip(*content, strict=True))))
            kept = fund.trade_pages[start] = content, page
        yield kept[1]
    # A late fill replaces the whole mapping, so the same object has the same pages.
    if fund.earlier_pages[0] is not copied.earlier:
        entries, written = iter(copied.earlier.items()), []
        while some := dict(islice(entries, pages.PAGE_ENTRIES)):
            written.append(_packed(pages.EarlierTrades(fund.name, some)))
            yield written[-1]
        fund.earlier_pages = copied.earlier, written
    else:
        yield from fund.earlier_pages[1]


def _list_pages(page: pages.List) -> Iterator[bytes]:
    named = page.named
    for field in ("members", "add", "remove"):
        if len(names := getattr(page.named, field) or ()) > pieces.ENTRIES:
            yield from (_packed(pages.Names(field, some)) for some in pieces.slices(names))
            named = copy(named)
            setattr(named, field, ())
    yield _packed(pages.List(named, page.is_scheduled))


def _open_order(ticket: Ticket) -> pages.OpenOrder:
    request = ticket.request
    order, leg = (request, None) if isinstance(request, trading.Order) else (None, request)
    return pages.OpenOrder(
        order,
        leg,
        ticket.basket,
        ticket.maturity,
        ticket.quantity,
        ticket.remainder,
        ticket.unit,
        ticket.draws,
    )


def _sharded_pages(
    sharded: ShardedDict[Value], unpaged: int, page_of: Callable[[dict[str, Value]], Page]
) -> Iterator[bytes]:
    """`unpaged` is the count at the snapshot's moment, as the sharded has grown since.

    A full page goes back to the sharded, so that a day's snapshots encode each entry only once.
    """
    size = pages.PAGE_ENTRIES
    yield from list(sharded.pages)
    for _ in range(unpaged // size):
        page = _packed(page_of(sharded.oldest_unpaged(size)))
        sharded.keep_page(page, size)
        yield page
    if unpaged % size:
        yield _packed(page_of(sharded.oldest_unpaged(unpaged % size)))


def _packed(page: Page) -> bytes:
    return pack(as_json(page))
