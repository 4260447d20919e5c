"""The trades that a cure may be made of, and why others are closed to it."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Final, NamedTuple, cast

from msgspec.structs import replace

from fundgate.engine.views.outlook import Outlook
from fundgate.events.instrument import FUTURES
from fundgate.events.numbers import YUAN, fixed, text
from fundgate.events.outputs import Finding, Report
from fundgate.events.trading import Leg, Side
from fundgate.lookahead.inputs import Wishes
from fundgate.lookahead.naming import Names
from fundgate.lookahead.sandbox import price_of
from fundgate.portfolio.market import Listing
from fundgate.portfolio.positions import Position
from fundgate.portfolio.sides import EFFECTS, REDUCING, opening_sides

_CLOSING: Final = {"buy": "sell", "buy_open": "sell_close", "sell_open": "buy_close"}


class Move(NamedTuple):
    """`step` may be made from `least` to `most` times. Its `value` is scaled by YUAN."""

    step: Leg
    value: int
    least: int
    most: int

    @property
    def position(self) -> tuple[object, ...]:
        return self.step.instrument, EFFECTS[self.step.side].position, self.step.maturity


class Obstacle(NamedTuple):
    """Why a trade cannot be made, or not in full: the engine's finding, or a message's name."""

    step: Leg
    reason: Finding | str


class Moves:
    def __init__(self, outlook: Outlook, report: Report, wishes: Wishes) -> None:
        self.open: list[Move] = []
        self.obstacles: list[Obstacle] = []
        self._outlook, self._report, self._wishes = outlook, report, wishes
        names = Names(outlook)
        self._kept = {code for name in wishes.keep for code in names.need(name).codes}
        candidates = {code for name in wishes.candidates for code in names.need(name).codes}
        for position in outlook.positions:
            self._add_sale(position)
        for code, side in sorted(set(self._purchases(candidates))):
            self._add_purchase(outlook.listings[code], side)

    def _purchases(self, candidates: set[str]) -> Iterator[tuple[str, str]]:
        """A repo or a new deposit has terms to negotiate, which no programme can do."""
        listings = self._outlook.listings
        for position in self._outlook.positions:
            listing = listings[position.instrument]
            if not listing.at_par:
                yield listing.code, opening_sides(listing.instrument.kind)[position.side]
        for code in candidates:
            if not listings[code].at_par:
                for side in opening_sides(listings[code].instrument.kind).values():
                    yield code, side

    def _add_sale(self, position: Position) -> None:
        listing = self._outlook.listings[position.instrument]
        instrument, held = listing.instrument, position.quantity
        side = _CLOSING.get(opening_sides(instrument.kind)[position.side])
        if side is None:
            return
        leg = replace(self._leg(listing, side, held), maturity=position.maturity)
        has_term = instrument.kind == "deposit" and (position.maturity or instrument.maturity)
        if listing.code in self._kept:
            self._bar(leg, "kept")
        elif "lockup_unknown" in instrument.tags:
            self._bar(leg, "locked")
        elif has_term and "early_withdrawal" not in instrument.tags:
            self._bar(leg, "term deposit")
        elif self._add(listing, leg) == held and (held % listing.lot or held < _smallest(listing)):
            # An odd lot can go only with all the rest.
            self.open.append(Move(leg, held * listing.unit, 1, 1))

    def _add_purchase(self, listing: Listing, side: str) -> None:
        instrument, today = listing.instrument, self._report.date
        assert today is not None
        is_off_the_market = (
            {"lockup_unknown", "defaulted"} & set(instrument.tags)
            or (instrument.locked_until and instrument.locked_until >= today)
            or (instrument.maturity and instrument.maturity <= today)
        )
        if listing.code in self._kept or is_off_the_market:
            return
        # The solver needs some bound. Futures are not paid for, so they can be worth more.
        assets = Fraction(self._report.total_assets) * (5 if instrument.kind in FUTURES else 1)
        most = assets * YUAN // listing.unit if listing.unit else 0
        self._add(listing, self._leg(listing, side, max(listing.lot, min(most, 10**22))))

    def _add(self, listing: Listing, leg: Leg) -> int:
        """Return how much of it the rules let through."""
        most, findings = self._outlook.most(leg)
        if findings and (leg.side in REDUCING or not most):
            self._bar(leg, findings[0])
        lot = listing.lot
        least = -(-_smallest(listing) // lot)
        if most // lot >= least:
            step = replace(leg, quantity=Decimal(text(lot)))
            self.open.append(Move(step, lot * listing.unit, least, most // lot))
        return most

    def _bar(self, leg: Leg, reason: Finding | str) -> None:
        self.obstacles.append(Obstacle(leg, reason))

    def _leg(self, listing: Listing, side: str, quantity: int) -> Leg:
        leg = Leg(
            id="cure",
            fund=self._report.fund,
            instrument=listing.code,
            side=cast(Side, side),
            quantity=Decimal(text(quantity)),
            price=price_of(listing),
            trader=self._wishes.trader,
        )
        if listing.instrument.market == "IB":
            leg.counterparty, leg.settlement = self._interbank_terms()
        return leg

    def _interbank_terms(self) -> tuple[str | None, str | None]:
        """If the user names no counterparty, the first that the fund may deal with stands in."""
        party, settlement = self._wishes.counterparty, self._wishes.settlement
        allowed = self._outlook.members("counterparties")
        if allowed is None:
            return party, settlement
        related = self._outlook.members("related_parties") or ()
        party = party or min((name for name in allowed if name not in related), default=None)
        return party, settlement or next(iter(allowed.terms.get(party or "", ())), None)


def _smallest(listing: Listing) -> int:
    least = listing.instrument.min_quantity
    return listing.lot if least is None else max(listing.lot, fixed(least))
