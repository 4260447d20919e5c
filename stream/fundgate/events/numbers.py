"""The home of exact numbers.

The wire carries decimals, read to eight places. The engine holds them as integers scaled by
`ONE`, and a product of n such numbers is scaled by `ONE ** n`, so nothing is ever rounded:

    quantity, price, rate, weight                 ONE
    unit value  = multiplier x price x fx         UNIT
    money       = quantity x unit value           YUAN
    running sum = money x weight                  SUM
"""

from decimal import ROUND_HALF_EVEN, Context, Decimal, InvalidOperation
from functools import lru_cache
from typing import Final

PLACES: Final = 8
ONE: Final[int] = 10**PLACES
UNIT: Final[int] = ONE**3
YUAN: Final[int] = ONE**4
SUM: Final[int] = ONE**5

# 23 digits, eight of them decimals: quantizing 10^15 or more is an invalid operation.
_CONTEXT: Final = Context(prec=23, rounding=ROUND_HALF_EVEN, traps=[InvalidOperation])
_STEP: Final = Decimal(1).scaleb(-PLACES)
_ZERO: Final = _CONTEXT.quantize(Decimal(0), _STEP)
_SCALE: Final = Decimal(ONE)
_quantize: Final = _CONTEXT.quantize
_multiply: Final = _CONTEXT.multiply


def signed(number: Decimal, field: str) -> Decimal:
    """Return the number at eight places, in the one spelling that equal numbers share."""
    try:
        rounded = _quantize(number, _STEP)
        if rounded.is_finite():
            return rounded or _ZERO
    except InvalidOperation:
        pass
    raise ValueError(f"`{field}` must be a finite number below 10^15, not {number!s:.40}")


def positive(number: Decimal, field: str) -> Decimal:
    # Every quantity and price comes this way, so the usual case makes no further call.
    try:
        if (rounded := _quantize(number, _STEP)) > _ZERO:
            return rounded
    except InvalidOperation:
        pass
    signed(number, field)
    raise ValueError(f"`{field}` must be above zero at eight decimal places, not {number!s:.40}")


def not_negative(number: Decimal, field: str) -> Decimal:
    rounded = signed(number, field)
    if rounded >= _ZERO:
        return rounded
    raise ValueError(f"`{field}` must not be below zero, not {number!s:.40}")


def fixed(number: Decimal) -> int:
    """Scale a number that has been read to eight places by `ONE`."""
    return int(_multiply(number, _SCALE))


@lru_cache(maxsize=1024)
def shared(number: int) -> int:
    """One object for all that keep this number, so that it stays in the processor's cache."""
    return number


def text(scaled: int, scale: int = ONE, min_places: int = 0) -> str:
    """Write a scaled integer in full, with no exponent and no needless zeros."""
    whole, part = divmod(abs(scaled), scale)
    if not (part or min_places):
        return str(scaled // scale)
    decimals = str(scale + part)[1:].rstrip("0").ljust(min_places, "0")
    sign = "-" if scaled < 0 else ""
    return f"{sign}{whole}.{decimals}" if decimals else f"{sign}{whole}"


def money(amount: int, scale: int = YUAN) -> str:
    return text(amount, scale, 2)


def quotient(numerator: int, denominator: int, places: int, round_up: bool) -> str:
    """Write numerator / denominator to one or more places, rounded up or down."""
    numerator *= 10**places
    scaled = -(-numerator // denominator) if round_up else numerator // denominator
    digits = str(abs(scaled)).zfill(places + 1)
    return f"{'-' * (scaled < 0)}{digits[:-places]}.{digits[-places:]}"
