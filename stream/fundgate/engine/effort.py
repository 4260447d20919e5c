"""Tells, before an event is applied, whether that is sure to take no more than a moment."""

from typing import Final

from fundgate.engine.state.manager import Manager
from fundgate.engine.state.open_orders import SMALL_BASKET_LEGS
from fundgate.events.codec import Unreadable
from fundgate.events.envelope import Event
from fundgate.events.setup import Prices
from fundgate.events.trading import Amend, Cancel, Fill, Order

_FEW_HOLDINGS: Final = 1_000


def is_brief(manager: Manager | None, event: Event | Unreadable) -> bool:
    """The event must be a small one."""
    if type(event) is Order:
        return True
    if isinstance(event, Unreadable):
        return event.remainder is None
    # After the close, whatever moves a fund tests its day-end limits again.
    if manager is None or not manager.is_open:
        return False
    if type(event) is Fill:
        return event.date is None or event.date == manager.today
    if type(event) is Cancel or type(event) is Amend:
        # The rest of its basket may be weighed again.
        ticket = manager.orders.tickets.get(event.order)
        return (
            not (ticket and ticket.basket)
            or len(manager.orders.baskets[ticket.basket]) <= SMALL_BASKET_LEGS
        )
    if type(event) is Prices and not event.fx:
        held = (manager.holders.get(quote.instrument, ()) for quote in event.prices or ())
        return sum(map(len, held)) <= _FEW_HOLDINGS
    return False
