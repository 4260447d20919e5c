"""A manager's open orders, and all that each one claims while it is open."""

from collections import defaultdict
from typing import Final

from fundgate.engine.state.approvals import Approvals, split
from fundgate.engine.state.ticket import Ticket
from fundgate.events.trading import Leg, Order
from fundgate.portfolio.sides import OPPOSITE, REDUCING

# Weighing a larger basket again for each leg that is cancelled would hold up every other order.
SMALL_BASKET_LEGS: Final = 100


class OpenOrders:
    def __init__(self, approvals: Approvals) -> None:
        self._approvals = approvals
        self.tickets: dict[str, Ticket] = {}
        self.of_fund: defaultdict[str, dict[str, Ticket]] = defaultdict(dict)
        self.baskets: dict[str, dict[str, Ticket]] = {}
        # The legs so far of the basket that is being judged.
        self.legs_in_hand: list[Ticket] = []
        # For buying and selling, per instrument and fund: its open orders and today's fills.
        self.interest: dict[str, defaultdict[str, dict[str, int]]] = {}
        # Blocked or expired orders whose terms a fill may yet need: today's, and the day before's.
        self.unlisted: dict[str, Order | Leg] = {}
        self.earlier_unlisted: dict[str, Order | Leg] = {}
        self.start_day()

    def start_day(self) -> None:
        self.interest = {side: defaultdict(dict) for side in OPPOSITE}
        self.earlier_unlisted, self.unlisted = self.unlisted, {}

    def count_interest(self, side: str, code: str, fund: str, change: int) -> None:
        by_code = self.interest.get(side)
        if by_code is not None:
            funds = by_code[code]
            if count := funds.get(fund, 0) + change:
                funds[fund] = count
            else:
                del funds[fund]

    def claim(self, ticket: Ticket, sign: int) -> None:
        """Count the order against its holding, and against other funds' opposite trades."""
        if ticket.side in REDUCING:
            ticket.fund.open_sales[ticket.plan.key] += sign * ticket.remainder
        self.count_interest(ticket.side, ticket.listing.code, ticket.fund.name, sign)

    def open(self, ticket: Ticket) -> None:
        """Its approvals must be drawn already."""
        ticket.reserve(ticket.remainder)
        self.list_reserved(ticket)

    def list_reserved(self, ticket: Ticket, *, is_claimed: bool = False) -> None:
        order_id, fund = ticket.request.id, ticket.fund
        self.tickets[order_id] = self.of_fund[fund.name][order_id] = ticket
        if ticket.basket is not None:
            self.baskets.setdefault(ticket.basket, {})[order_id] = ticket
        if not is_claimed:
            self.claim(ticket, 1)

    def close(self, ticket: Ticket) -> None:
        """Free the remainder. The ticket stays as it was, so `reopen` can undo this."""
        order_id, fund = ticket.request.id, ticket.fund
        del self.tickets[order_id], self.of_fund[fund.name][order_id]
        if ticket.basket is not None:
            legs = self.baskets[ticket.basket]
            del legs[order_id]
            if not legs:
                del self.baskets[ticket.basket]
        self.claim(ticket, -1)
        ticket.reserve(-ticket.remainder)
        if ticket.draws:
            self._approvals.give_back(ticket.draws)

    def reopen(self, ticket: Ticket) -> None:
        if ticket.draws:
            self._approvals.give_back(ticket.draws, -1)
        self.open(ticket)

    def fill(self, ticket: Ticket, quantity: int) -> None:
        if ticket.draws:
            _, ticket.draws = split(ticket.draws, quantity)
        self._shrink(ticket, quantity)

    def lower(self, ticket: Ticket, total: int) -> None:
        cut = ticket.quantity - total
        if ticket.draws:
            ticket.draws, spare = split(ticket.draws, max(0, ticket.remainder - cut))
            self._approvals.give_back(spare)
        self._shrink(ticket, cut)
        # The fee that it reserves is a share of its total.
        is_open = ticket.request.id in self.tickets
        if is_open:
            ticket.reserve(-ticket.remainder)
        ticket.quantity = total
        if is_open:
            ticket.reserve(ticket.remainder)

    def _shrink(self, ticket: Ticket, quantity: int) -> None:
        if quantity >= ticket.remainder:
            self.close(ticket)
            return
        ticket.reserve(-quantity)
        ticket.remainder -= quantity
        if ticket.side in REDUCING:
            ticket.fund.open_sales[ticket.plan.key] -= quantity
