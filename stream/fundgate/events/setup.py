"""Events that set a manager up: days, reference data, funds, books, lists and permissions."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, Final, Literal

from msgspec import Meta

from fundgate.events.custody import in_beijing
from fundgate.events.envelope import (
    FIRST_YEAR,
    LAST_YEAR,
    DatedEvent,
    Name,
    Record,
    UndatedEvent,
    check_year,
)
from fundgate.events.instrument import Instrument
from fundgate.events.numbers import not_negative, positive, signed

Structure = Literal["open", "periodic", "closed", "account"]
Language = Literal["en", "zh"]
PositionSide = Literal["long", "short", "borrow", "lend"]

EVERY_FUND: Final = "*"
EVERY_TYPE: Final = "*"


class Calendar(UndatedEvent, kw_only=True, tag="calendar"):
    """One year's holidays. Trading days are the weekdays not listed."""

    year: Annotated[int, Meta(ge=FIRST_YEAR, le=LAST_YEAR)]
    holidays: tuple[dt.date, ...]

    def __post_init__(self) -> None:
        for day in self.holidays:
            if day.year != self.year:
                raise ValueError(f"`holidays` has {day}, which is not in {self.year}")


class DayOpen(DatedEvent, kw_only=True, tag="day_open"):
    """Starts a trading day, and first closes one that is still open."""


class DayClose(DatedEvent, kw_only=True, tag="day_close"):
    """Expires open orders, tests the day-end limits and notes each fund's NAV."""


class Instruments(UndatedEvent, kw_only=True, tag="instruments"):
    """Reference data. Each entry replaces the earlier one with its code."""

    instruments: list[Instrument]


class Quote(Record, kw_only=True):
    """One that is `confirmed` applies however far it is from the mark."""

    instrument: Name
    price: Decimal
    accrued: Decimal | None = None
    confirmed: bool = False

    def __post_init__(self) -> None:
        self.price = positive(self.price, "price")
        if self.accrued is not None:
            self.accrued = not_negative(self.accrued, "accrued")


class Prices(UndatedEvent, kw_only=True, tag="prices"):
    """Marks and exchange rates for all of the manager's funds, applied as one step."""

    prices: tuple[Quote, ...] | None = None
    fx: dict[Name, Decimal] | None = None
    as_of: dt.datetime | None = None

    def __post_init__(self) -> None:
        if self.as_of is not None:
            self.as_of = in_beijing(self.as_of, "as_of")
        if self.fx is not None:
            self.fx = {name: positive(rate, f"fx.{name}") for name, rate in self.fx.items()}
            if self.fx.get("CNY", 1) != 1:
                raise ValueError("`fx.CNY` can only be 1")
        elif self.prices is None:
            raise ValueError("`prices` or `fx` is required")


class Limits(UndatedEvent, kw_only=True, tag="limits"):
    """Publishes a limit set. `source` is its TOML text, which holds its name and version."""

    source: Annotated[str, Meta(max_length=1_000_000)]


class Fund(UndatedEvent, kw_only=True, tag="fund"):
    """Registers or updates a fund. Its book and its orders stay. `name` is for people to read."""

    fund: Name
    limits: tuple[Name, ...]
    effective: dt.date
    structure: Structure = "open"
    open_periods: tuple[tuple[dt.date, dt.date], ...] = ()
    tags: tuple[Name, ...] = ()
    language: Language = "en"
    name: Name | None = None
    # The custodian bank, spelt as the `issuer` of its deposits and NCDs.
    custodian: Name | None = None
    top_ten_share: Decimal | None = None
    # Whether it writes its calls as covered opens (备兑开仓), which need no margin.
    covered_calls: bool = False

    def __post_init__(self) -> None:
        if self.top_ten_share is not None:
            self.top_ten_share = not_negative(self.top_ten_share, "top_ten_share")
            if self.top_ten_share > 1:
                raise ValueError("`top_ten_share` is a fraction: write 0.25 for 25%")
        if self.fund == EVERY_FUND:
            raise ValueError(f"`fund` cannot be `{EVERY_FUND}`, which a query uses for all funds")
        check_year(self.effective, "effective")
        for first, last in self.open_periods:
            check_year(first, "open_periods")
            check_year(last, "open_periods")
            if last < first:
                raise ValueError(f"`open_periods` has one that ends on {last}, before {first}")


class NamedList(UndatedEvent, kw_only=True, tag="list"):
    """A list's new `members`, or some to `add` and `remove`. With no `fund`, the manager's."""

    name: Name
    members: tuple[Name, ...] | None = None
    fund: Name | None = None
    terms: dict[Name, tuple[Name, ...]] | None = None
    effective: dt.date | None = None
    add: tuple[Name, ...] | None = None
    remove: tuple[Name, ...] | None = None

    def __post_init__(self) -> None:
        is_change = self.add is not None or self.remove is not None
        if self.members is None and not is_change:
            raise ValueError("`members` is required, or else `add` or `remove`")
        if self.members is not None and is_change:
            raise ValueError("`members` replaces the list, so it cannot go with `add` or `remove`")
        if self.add and self.remove and (both := set(self.add) & set(self.remove)):
            raise ValueError(f"`add` and `remove` both have {min(both)}")


class Balances(Record, kw_only=True):
    cash: Decimal = Decimal(0)
    settlement_reserve: Decimal = Decimal(0)
    futures_margin: Decimal = Decimal(0)
    settlement_receivable: Decimal = Decimal(0)
    other_assets: Decimal = Decimal(0)
    settlement_payable: Decimal = Decimal(0)
    liabilities: Decimal = Decimal(0)

    def __post_init__(self) -> None:
        for field in self.__struct_fields__:
            read = signed if field in ("cash", "settlement_reserve") else not_negative
            setattr(self, field, read(getattr(self, field), field))


class BookPosition(Record, kw_only=True):
    """With `in_yuan`, `price` and `accrued` are yuan, whatever the instrument's currency.

    An option's `cost` is all the premium that was paid or received for the line, in yuan.
    """

    instrument: Name
    quantity: Decimal
    price: Decimal | None = None
    accrued: Decimal | None = None
    side: PositionSide | None = None
    maturity: dt.date | None = None
    pledged: Decimal | None = None
    side_pocket: bool = False
    in_yuan: bool = False
    cost: Decimal | None = None
    counterparty: Name | None = None

    def __post_init__(self) -> None:
        if self.cost is not None:
            self.cost = not_negative(self.cost, "cost")
        self.quantity = positive(self.quantity, "quantity")
        if self.price is not None:
            self.price = not_negative(self.price, "price")
        elif self.in_yuan:
            raise ValueError("`in_yuan` needs a `price`")
        if self.accrued is not None:
            self.accrued = not_negative(self.accrued, "accrued")
        if self.pledged is not None:
            self.pledged = not_negative(self.pledged, "pledged")


class Book(DatedEvent, kw_only=True, tag="book"):
    """The fund accountant's balances and positions at the end of `date`."""

    fund: Name
    balances: Balances
    positions: list[BookPosition]


class Flow(UndatedEvent, kw_only=True, tag="flow"):
    """Money that moves for another reason than a trade."""

    fund: Name
    kind: Literal["subscription", "received", "redemption", "paid", "income"]
    amount: Decimal
    payment: Name | None = None
    # For a subscription or a redemption: the investors' day T, and the day that its money moves.
    applied: dt.date | None = None
    settles_on: dt.date | None = None

    def __post_init__(self) -> None:
        for name in ("applied", "settles_on"):
            if (day := getattr(self, name)) is not None:
                check_year(day, name)
        self.amount = positive(self.amount, "amount")


class Pledge(UndatedEvent, kw_only=True, tag="pledge"):
    """The units of a holding that are now in pledge. A book of that day or later overrides it."""

    fund: Name
    instrument: Name
    pledged: Decimal

    def __post_init__(self) -> None:
        self.pledged = not_negative(self.pledged, "pledged")


class Approval(UndatedEvent, kw_only=True, tag="approval"):
    """An officer's leave to trade `quantity` units that an approvable limit would block."""

    fund: Name
    limit: Name
    instrument: Name
    quantity: Decimal
    until: dt.date
    approver: Name

    def __post_init__(self) -> None:
        self.quantity = positive(self.quantity, "quantity")


class Acknowledge(UndatedEvent, kw_only=True, tag="acknowledge"):
    """Attaches an officer's note to an open breach, with who will see to it and how.

    It moves no deadline.
    """

    breach: Annotated[str, Meta(min_length=1, max_length=2000)]
    officer: Name
    note: Annotated[str, Meta(max_length=4000)] = ""
    owner: Name | None = None
    plan: Annotated[str, Meta(max_length=4000)] | None = None


class Confirm(UndatedEvent, kw_only=True, tag="confirm"):
    """An officer's word that a jump in the fund's NAV is real."""

    fund: Name
    officer: Name
    note: Annotated[str, Meta(max_length=4000)] = ""


class OfficerKey(Record, kw_only=True):
    name: Name
    public_key: Annotated[bytes, Meta(min_length=32, max_length=32)]
    events: Annotated[tuple[Name, ...], Meta(min_length=1)]


class Keys(UndatedEvent, kw_only=True, tag="keys"):
    """Registers or replaces officers' public keys, and revokes others by name.

    `deployment` names the deployment that signatures must be made for. With `bound_only`,
    those that name none are refused too.
    """

    keys: tuple[OfficerKey, ...] = ()
    revoke: tuple[Name, ...] = ()
    deployment: Name | None = None
    bound_only: bool | None = None
