"""An order as the engine holds it, while it is judged and for as long as it is open."""

import datetime as dt
from typing import Final

from msgspec import Struct

from fundgate.engine.state.fund import Fund
from fundgate.events.numbers import ONE, UNIT, fixed
from fundgate.events.trading import Leg, Order
from fundgate.limits.compile.exposure import Plan
from fundgate.portfolio.market import Listing
from fundgate.portfolio.sides import ACQUIRING, EFFECTS, REDUCING

Draws = dict[str, list[tuple[str, int]]]
"""For each approved limit, the approvals that cover the remainder, and how much of it."""

_PAYING: Final = frozenset({"buy", "lend", "buy_open", "sell_open"})


class Ticket(Struct, gc=False, eq=False):
    """`unit` is the value of one unit, fixed when the order is accepted.

    `day` is when its money moves, and `fee` what it reserves besides, for all of its quantity.
    The plan's weights multiply `weighed`: the unit, or one yuan if they have the unit in them.
    """

    request: Order | Leg
    fund: Fund
    listing: Listing
    side: str
    maturity: dt.date | None
    quantity: int
    remainder: int
    unit: int
    weighed: int
    plan: Plan
    day: dt.date
    fee: int = 0
    basket: str | None = None
    draws: Draws | None = None

    def compile(self, listing: Listing) -> None:
        """Follow a change in its instrument or its fund's limits."""
        new = new_ticket(self.request, self.fund, listing, self.quantity, self.unit, self.maturity)
        self.listing, self.plan, self.weighed, self.day = listing, new.plan, new.weighed, new.day

    def compile_in_full(self) -> None:
        fund, premium = self.fund, self.unit
        if self.side in REDUCING:
            held = fund.portfolio.positions.get(self.plan.key)
            premium = fund.portfolio.lots.lowest_unit(self.plan.key, held.quantity if held else 0)
        self.weighed = UNIT
        self.plan = fund.posted.compiled.plan_in_full(
            self.listing, self.side, self.maturity, self.request.counterparty, self.unit, premium
        )

    def fee_on(self, quantity: int) -> int:
        return -(-self.fee * quantity // self.quantity)

    @property
    def margin(self) -> tuple[str, bool, int] | None:
        """For a future in a margin group: that, whether it is short, and one unit's margin."""
        if self.listing.margin is None:
            return None
        (group, rate), effect = self.listing.margin, EFFECTS[self.side]
        return group, effect.position == "short", effect.position_sign * self.unit * rate // ONE

    def reserve_if_clear(self) -> bool:
        """Reserve it if it surely draws no finding from a ratio limit: the usual case, fast."""
        sums = self.fund.posted
        if self.listing.margin:
            return False
        if not self.fee:
            return sums.reserve_if_clear(self.plan, self.remainder, self.weighed, self.day)
        sums.reserve_cash(self.fee, self.day, self.plan)
        if sums.reserve_if_clear(self.plan, self.remainder, self.weighed, self.day):
            return True
        sums.reserve_cash(-self.fee, self.day, self.plan)
        return False

    def reserve(self, quantity: int) -> None:
        """Add its remainder to the worst case, or with a negative quantity take that much out."""
        sums = self.fund.posted
        sums.reserve(self.plan, quantity, self.weighed, self.day)
        if self.fee:
            left = self.fee_on(self.remainder - abs(quantity))
            fee = self.fee_on(self.remainder) - left
            sums.reserve_cash(fee if quantity > 0 else -fee, self.day, self.plan)
        if self.listing.margin and self.side in ACQUIRING and (margin := self.margin):
            sums.move_margin(margin[0], margin[1], 0, quantity * margin[2])

    def tradable(self, remainder: int) -> int:
        """The largest total that can be sent, if its remainder can be this much at most."""
        holding = self.fund.holdings.get(self.plan.key) if self.side in REDUCING else None
        whole = holding.quantity + self.filled if holding and holding.quantity > 0 else None
        return self.listing.tradable(remainder + self.filled, whole)

    @property
    def filled(self) -> int:
        return self.quantity - self.remainder


def new_ticket(
    request: Order | Leg,
    fund: Fund,
    listing: Listing,
    quantity: int,
    unit: int,
    maturity: dt.date | None,
) -> Ticket:
    """`maturity` is the one that tells its position from others in the instrument."""
    sums, side = fund.posted, request.side
    plan = sums.compiled.plan(listing, side, maturity)
    day = sums.ladder.day_of(listing.timing(side, request.settles_on))
    ticket = Ticket(
        request, fund, listing, side, maturity, quantity, quantity, unit, unit, plan, day
    )
    if listing.has_lots and listing.kind in sums.layout.parted_kinds:
        ticket.compile_in_full()
    # A trade that brings in money pays its own fee.
    if request.fee and side in _PAYING:
        ticket.fee = fixed(request.fee) * UNIT
    return ticket
