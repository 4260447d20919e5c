"""Positions, and the net effect of a day's events on them and on the balances."""

import datetime as dt
from functools import lru_cache

from msgspec import Struct, field


@lru_cache(maxsize=65_536)
def position_key(code: str, side: str, maturity: dt.date | None) -> str:
    """Funds then share one string, which saves memory and is found without comparing."""
    return f"{side}|{maturity or ''}|{code}"


def split_key(key: str) -> tuple[str, str, str]:
    """A position's code, side and maturity, which is empty if it has none."""
    side, maturity, code = key.split("|", 2)
    return code, side, maturity


class Position(Struct, gc=False, array_like=True):
    """A quantity is below zero only after a fill that sold more than was held."""

    instrument: str
    side: str
    maturity: dt.date | None
    quantity: int


def add_position(positions: dict[str, Position], change: Position) -> None:
    key = position_key(change.instrument, change.side, change.maturity)
    quantity = change.quantity + (positions[key].quantity if key in positions else 0)
    if quantity:
        positions[key] = Position(change.instrument, change.side, change.maturity, quantity)
    else:
        positions.pop(key, None)


class Movements(Struct):
    balances: dict[str, int] = field(default_factory=dict)
    positions: dict[str, Position] = field(default_factory=dict)

    def add_balance(self, account: str, amount: int) -> None:
        self.balances[account] = self.balances.get(account, 0) + amount

    def add(self, other: "Movements") -> None:
        for account, amount in other.balances.items():
            self.add_balance(account, amount)
        for change in other.positions.values():
            add_position(self.positions, change)
