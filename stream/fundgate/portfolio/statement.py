"""An accountant's book in the engine's terms, valued at its own prices and its own day's rates."""

from collections import Counter, defaultdict
from decimal import Decimal
from typing import Final

from fundgate.events.instrument import FUTURES, OPTION
from fundgate.events.numbers import ONE, UNIT, fixed
from fundgate.events.setup import Book, BookPosition
from fundgate.portfolio.lots import Lot
from fundgate.portfolio.market import Listing, Market
from fundgate.portfolio.options import margin_add_on, needs_margin
from fundgate.portfolio.portfolio import ACCOUNTS, NavNote, Portfolio
from fundgate.portfolio.positions import Position, add_position, position_key
from fundgate.portfolio.sides import FUTURES_ACCOUNT

_ZERO: Final = Decimal(0)


class Statement:
    """`units` has the unit value of each instrument in it."""

    def __init__(self, book: Book, market: Market, covered_calls: bool = False) -> None:
        given = {
            name: fixed(getattr(book.balances, name)) * UNIT
            for name in book.balances.__struct_fields__
        }
        posted = given.pop("futures_margin")
        self.portfolio = portfolio = Portfolio(book.date)
        self.units: dict[str, int] = {}
        funds_held: Counter[str] = Counter()
        # Long and short margin, for each margin group and for each contract that is in none.
        margins: defaultdict[object, Counter[str]] = defaultdict(Counter)
        invested = net_contracts = pocketed = 0
        written: list[tuple[Listing, int, int]] = []
        has_other_rates = market.closing_rates.get(book.date, market.fx) != market.fx
        for line in book.positions:
            listing = market.listings[line.instrument]
            if has_other_rates:
                listing = market.on_day(listing, book.date)
            quantity = fixed(line.quantity)
            code, instrument, side = listing.code, listing.instrument, line.side or "long"
            maturity = line.maturity and listing.own_maturity(line.maturity)
            position = Position(code, side, maturity, quantity)
            self.units[code] = unit = _unit_of(line, listing)
            value = quantity * unit
            if line.side_pocket:
                add_position(portfolio.side_pocket, position)
                pocketed += value
                continue
            add_position(portfolio.positions, position)
            if listing.has_lots and (line.cost is not None or line.counterparty):
                lot = Lot(
                    book.date, None, line.counterparty, quantity, fixed(line.cost or _ZERO) * UNIT
                )
                portfolio.lots.add(position_key(code, side, position.maturity), lot)
            if listing.kind == OPTION and side == "short":
                written.append((listing, quantity, value))
            if line.pledged:
                portfolio.pledged[code] = portfolio.pledged.get(code, 0) + fixed(line.pledged)
            signed = -value if side in ("short", "borrow") else value
            if listing.kind in FUTURES and instrument.margin_rate is not None:
                net_contracts += signed
                group = instrument.margin_group or (code, side)
                margins[group][side] += value * fixed(instrument.margin_rate)
            else:
                invested += signed
            if listing.kind == "fund":
                funds_held[code] += value
        for listing, quantity, value in written:
            if needs_margin(listing.instrument, covered_calls):
                add_on = margin_add_on(listing.instrument, self._underlying(listing, market)) or 0
                margins[OPTION]["short"] += value * ONE + quantity * add_on * UNIT
        debts = given["settlement_payable"] + given["liabilities"]
        self.note = NavNote(sum(given.values()) - 2 * debts + posted + invested, dict(funds_held))
        self.note.side_pocket = pocketed
        # Exact: a future's rate is 1, which leaves its value eight spare places.
        spare = max(0, posted - sum(max(sides.values()) for sides in margins.values()) // ONE)
        given["settlement_reserve"] += spare
        given[FUTURES_ACCOUNT] = posted - spare - net_contracts
        portfolio.balances = {account: given[account] for account in ACCOUNTS}

    def _underlying(self, option: Listing, market: Market) -> int | None:
        code = option.instrument.underlying or ""
        listing = market.listings.get(code)
        marked = listing.unit if listing else None
        return self.units.get(code) or market.underlyings.get(code) or marked


def _unit_of(line: BookPosition, listing: Listing) -> int:
    if line.in_yuan and line.price is not None and not listing.at_par:
        accrued = 0 if line.accrued is None else fixed(line.accrued)
        return ONE * listing.multiplier * (fixed(line.price) + accrued)
    return listing.unit_at(line.price, line.accrued)
