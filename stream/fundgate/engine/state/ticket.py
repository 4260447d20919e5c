"""An order as the engine holds it, while it is judged and for as long as it is open."""

import datetime as dt
from typing import Final

from fundgate.engine.state.fund import Fund
from fundgate.events.numbers import ONE, UNIT, fixed
from fundgate.events.trading import Leg, Order
from fundgate.portfolio.market import Listing
from fundgate.portfolio.sides import ACQUIRING, EFFECTS, REDUCING

Draws = dict[str, list[tuple[str, int]]]
"""For each approved limit, the approvals that cover the remainder, and how much of it."""

_PAYING: Final = frozenset({"buy", "lend", "buy_open", "sell_open"})


class Ticket:
    """`unit` is the value of one unit, fixed when the order is accepted.

    `day` is when its money moves, and `fee` what it reserves besides, for all of its quantity.
    The plan's weights multiply `weighed`: the unit, or one yuan if they have the unit in them.
    """

    __slots__ = (
        "basket",
        "day",
        "draws",
        "fee",
        "fund",
        "listing",
        "maturity",
        "plan",
        "quantity",
        "remainder",
        "request",
        "side",
        "unit",
        "weighed",
    )

    def __init__(
        self, request: Order | Leg, fund: Fund, listing: Listing, quantity: int, unit: int
    ) -> None:
        self.request = request
        self.fund = fund
        self.side: str = request.side
        self.maturity: dt.date | None = request.maturity and listing.own_maturity(request.maturity)
        self.unit = unit
        self.compile(listing)
        # A trade that brings in money pays its own fee.
        self.fee = 0
        if request.fee and self.side in _PAYING:
            self.fee = fixed(request.fee) * UNIT
        self.quantity = quantity
        self.remainder = quantity
        self.basket: str | None = None
        self.draws: Draws | None = None

    def compile(self, listing: Listing) -> None:
        sums = self.fund.posted
        self.listing = listing
        self.plan = sums.compiled.plan(listing, self.side, self.maturity)
        self.weighed = self.unit
        if listing.has_lots and listing.instrument.kind in sums.layout.parted_kinds:
            self._compile_in_full()
        self.day = sums.ladder.day_of(listing.timing(self.side, self.request.settles_on))

    def _compile_in_full(self) -> None:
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
        sums = self.fund.sums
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
