"""Events from the OMS: orders, and what becomes of them."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, Final, Literal

from msgspec import Meta

from fundgate.events.envelope import Name, Record, UndatedEvent, check_year
from fundgate.events.numbers import not_negative, positive

FillSide = Literal[
    "buy", "sell", "buy_open", "sell_open", "sell_close", "buy_close", "borrow", "lend"
]
Side = Literal[FillSide, "subscribe"]

MAX_BASKET_LEGS: Final = 5_000


def _read_numbers(trade: "Order | Leg | Fill") -> None:
    trade.quantity = positive(trade.quantity, "quantity")
    if trade.price is not None:
        trade.price = positive(trade.price, "price")
    if trade.accrued is not None:
        trade.accrued = not_negative(trade.accrued, "accrued")
    if trade.fee is not None:
        trade.fee = not_negative(trade.fee, "fee")
    if trade.settles_on is not None:
        check_year(trade.settles_on, "settles_on")


class Order(UndatedEvent, kw_only=True, tag="order"):
    """Asks for a decision. Unless blocked or `what_if`, the order is then open."""

    fund: Name
    instrument: Name
    side: Side
    quantity: Decimal
    price: Decimal | None = None
    accrued: Decimal | None = None
    trader: Name | None = None
    counterparty: Name | None = None
    settlement: Name | None = None
    maturity: dt.date | None = None
    collateral: tuple[Name, ...] | None = None
    extends: str | bool | None = None
    what_if: bool = False
    settles_on: dt.date | None = None
    fee: Decimal | None = None

    def __post_init__(self) -> None:
        _read_numbers(self)


class Leg(Record, kw_only=True):
    """One order of a basket."""

    id: Name
    fund: Name
    instrument: Name
    side: Side
    quantity: Decimal
    price: Decimal | None = None
    accrued: Decimal | None = None
    trader: Name | None = None
    counterparty: Name | None = None
    settlement: Name | None = None
    maturity: dt.date | None = None
    collateral: tuple[Name, ...] | None = None
    extends: str | bool | None = None
    what_if: bool = False
    date: dt.date | None = None
    settles_on: dt.date | None = None
    fee: Decimal | None = None

    def __post_init__(self) -> None:
        _read_numbers(self)


class Basket(UndatedEvent, kw_only=True, tag="basket"):
    """Asks for one decision on the net effect of several orders."""

    orders: Annotated[list[Leg], Meta(min_length=1, max_length=MAX_BASKET_LEGS)]
    what_if: bool = False

    def __post_init__(self) -> None:
        seen: set[str] = set()
        for leg in self.orders:
            if leg.id in seen:
                raise ValueError(f"`orders` has two legs with the `id` {leg.id}")
            seen.add(leg.id)
        if not self.what_if and any(leg.what_if for leg in self.orders):
            if not all(leg.what_if for leg in self.orders):
                raise ValueError("`what_if` is on some legs only; put it on the basket")
            self.what_if = True


class Amend(UndatedEvent, kw_only=True, tag="amend"):
    """Changes an open order. `quantity` is the new total, fills included."""

    order: Name
    quantity: Decimal | None = None
    price: Decimal | None = None

    def __post_init__(self) -> None:
        if self.quantity is not None:
            self.quantity = positive(self.quantity, "quantity")
        if self.price is not None:
            self.price = positive(self.price, "price")


class Cancel(UndatedEvent, kw_only=True, tag="cancel"):
    """The venue's confirmed cancel or reject. It frees the order's remainder.

    `order` may name a payment instead. `of` says which, should both have that id.
    """

    order: Name
    of: Literal["order", "payment"] | None = None


class Fill(UndatedEvent, kw_only=True, tag="fill"):
    """A trade that has happened. It is booked whatever the limits say."""

    fund: Name
    instrument: Name
    side: FillSide
    quantity: Decimal
    price: Decimal | None = None
    accrued: Decimal | None = None
    fee: Decimal | None = None
    maturity: dt.date | None = None
    order: Name | None = None
    settles_on: dt.date | None = None
    trader: Name | None = None
    counterparty: Name | None = None
    settlement: Name | None = None
    collateral: tuple[Name, ...] | None = None
    extends: str | bool | None = None

    def __post_init__(self) -> None:
        _read_numbers(self)


class Bust(UndatedEvent, kw_only=True, tag="bust"):
    """Undoes a fill of today, or of the last closed day. Its order does not reopen."""

    fund: Name
    instrument: Name
    side: FillSide
    fill: Name


class Query(UndatedEvent, kw_only=True, tag="query"):
    """Asks for a fund's report, or with the fund `*` for the manager's roster.

    With `top`, the report has only so many of each limit's fullest groups, and of the open orders.
    With `keys`, the roster says who may sign.
    """

    fund: Name
    top: Annotated[int, Meta(ge=1)] | None = None
    keys: bool = False
