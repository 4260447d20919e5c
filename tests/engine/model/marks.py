"""Marks. A price and its accrued interest each keep the day that they are for."""

import datetime as dt
from dataclasses import dataclass, replace
from fractions import Fraction


@dataclass(frozen=True)
class Mark:
    price: Fraction
    accrued: Fraction
    day: dt.date
    source: str
    moment: dt.datetime | None = None
    accrued_day: dt.date = dt.date.min
    accrued_quoted: bool = False


def going_ex(action, price, accrued):
    """Interest beyond what had accrued comes off the price."""
    price -= action["cash"] + max(action["interest"] - accrued, 0)
    return price / action["ratio"], max(accrued - action["interest"], 0) / action["ratio"]


def after_actions(world, code, price, accrued, day):
    """A price and accrued interest of that day, as they stand today."""
    for action in world.applied_actions():
        if action["instrument"] == code and action["ex_date"] > day and action["ratio"]:
            price, left = going_ex(
                action, price, action["interest"] if accrued is None else accrued
            )
            accrued = None if accrued is None else left
    return price, accrued


def take_quote(world, quote, moment):
    """Returns the notice that it draws, if any."""
    code, day = quote["instrument"], moment.date() if moment else world.today
    old = world.marks.get(code)
    if old and (day < old.day or (moment and old.moment and moment < old.moment)):
        return None
    price, accrued = after_actions(world, code, quote["price"], quote.get("accrued"), day)
    band = world.instruments[code].get("price_limit")
    is_recent = old and old.day >= world.trading_day(world.today, -1)
    is_far = band and is_recent and abs(price - old.price) > 2 * band * old.price
    if is_far and not quote.get("confirmed"):
        return "price-suspect"
    # A quote with no moment comes after those that had one.
    moment = moment or (old and old.moment)
    new = Mark(price, accrued, day, "quote", moment, day, True)
    if accrued is None:
        kept = old or Mark(0, 0, day, "quote")
        new = replace(kept, price=price, day=day, source="quote", moment=moment)
    world.marks[code] = new
    return None


def take_book_line(world, line, day, withdraws):
    """`withdraws` says that the book replaces one with a later date, whose prices go with it."""
    code, old = line["instrument"], world.marks.get(line["instrument"])
    price, accrued = after_actions(world, code, line["price"], line.get("accrued"), day)
    mark = old or Mark(price, 0, day, "book")
    last_covered = min(day, world.today - dt.timedelta(1))
    of_books = dt.date.max if withdraws else day
    if mark.day <= (last_covered if mark.source == "quote" else of_books) or mark.source == "fill":
        end = dt.datetime.combine(day, dt.time.max) if day < world.today else None
        mark = replace(mark, price=price, day=day, source="book", moment=end)
    if accrued is not None and mark.accrued_day <= (
        last_covered if mark.accrued_quoted else of_books
    ):
        mark = replace(mark, accrued=accrued, accrued_day=day, accrued_quoted=False)
    world.marks[code] = mark


def take_action(world, action):
    code, ex_date, ratio = action["instrument"], action["ex_date"], action["ratio"]
    mark = world.marks.get(code)
    if mark is None or not ratio:
        return
    if mark.day < ex_date:
        price, accrued = going_ex(action, mark.price, mark.accrued)
        mark = world.marks[code] = replace(mark, price=price, accrued=accrued)
    elif mark.accrued_day < ex_date:
        mark = world.marks[code] = replace(mark, accrued=going_ex(action, 0, mark.accrued)[1])
    if "becomes" in action:
        world.marks.setdefault(action["becomes"], mark)
