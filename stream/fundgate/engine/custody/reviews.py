"""Reviews of unit NAV and of the day's fee accruals."""

import datetime as dt
from calendar import isleap
from decimal import Decimal
from typing import Final

from msgspec import convert

from fundgate.engine.custody import fees
from fundgate.engine.custody.terms import say, terms_of
from fundgate.engine.outcome import Outcome, Refusal, unknown_fund
from fundgate.engine.state import compiling
from fundgate.engine.state.fund import Fund
from fundgate.engine.state.manager import Manager
from fundgate.events.custody import Fee, Nav
from fundgate.events.numbers import ONE, UNIT, fixed, money, text
from fundgate.events.outputs import Review, ReviewRow, ReviewStatus
from fundgate.limits.language.custody import CustodyTerms, Stated

_FEN_PLACES: Final = 2
_MAX_KEPT: Final = 50


def _half_up(numerator: int, denominator: int, places: int) -> int:
    """The quotient rounded to so many places, scaled by ONE."""
    scale: int = 10**places
    return (2 * numerator * scale + denominator) // (2 * denominator) * (ONE // scale)


def on_nav(manager: Manager, event: Nav) -> Outcome:
    fund = manager.funds.get(event.fund)
    if fund is None:
        return unknown_fund(event.fund)
    terms = terms_of(manager, fund)
    places = terms.stated("nav.places")
    if places is None:
        return _not_stated(fund, event, "nav", event.unit_nav, "nav.places")
    finest = max(places.value, terms.value("nav.finest_places") or 0)
    digits = places.value if event.places is None else event.places
    if not places.value <= digits <= finest:
        allowed = places.value if finest == places.value else f"{places.value} to {finest}"
        return Refusal(f"`places` is {digits}, but the fund's sets allow {allowed}")
    net_assets, remark = nav_on(manager, fund, event.date), ""
    if event.share_class is not None and event.net_assets is not None:
        claimed = fixed(event.net_assets) * UNIT
        room = None
        if terms.value("nav.within_fund") and net_assets is not None:
            room = _room_for(fund, event.share_class, event.date, claimed, net_assets)
        net_assets = claimed if room is None else min(claimed, room)
        if net_assets < claimed:
            remark = say(fund, "beyond the fund", claimed=money(claimed), room=money(net_assets))
    elif net_assets is None:
        return Refusal(f"`date`: the gate has no NAV for {event.date}, from a close or a book")
    expected = _half_up(net_assets, fixed(event.units) * UNIT, digits)
    status = _grade(abs(fixed(event.unit_nav) - expected), expected, terms)
    figures = (expected, fixed(event.unit_nav), digits)
    return _review(fund, event, "nav", status, figures, places, remark)


def nav_on(manager: Manager, fund: Fund, day: dt.date) -> int | None:
    if day in fund.portfolio.navs:
        return fund.portfolio.navs[day].nav
    if day == manager.today and fund.portfolio.book_date is not None:
        return fund.sums.money(compiling.built_in_sum("nav"))
    return None


def _room_for(fund: Fund, share_class: str, day: dt.date, claimed: int, nav: int) -> int:
    """The fund's NAV less what its other classes have claimed for that day.

    A claim that does not fit is not kept, so that it is not held against the next class too.
    """
    claims = fund.custody.class_assets
    claims.pop(share_class, None)
    room = max(0, nav - sum(amount for noted, amount in claims.values() if noted == day))
    if claimed <= room:
        claims[share_class] = day, claimed
        if len(claims) > _MAX_KEPT:
            del claims[next(iter(claims))]
    return room


def _grade(deviation: int, expected: int, terms: CustodyTerms) -> ReviewStatus:
    if not deviation:
        return "ok"
    grades: tuple[ReviewStatus, ...] = ("announce", "report")
    for status in grades:
        threshold = terms.value(f"nav.{status}_from")
        if threshold is not None and deviation * ONE >= threshold * expected:
            return status
    return "error"


def on_fee(manager: Manager, event: Fee) -> Outcome:
    fund = manager.funds.get(event.fund)
    if fund is None:
        return unknown_fund(event.fund)
    terms, path = terms_of(manager, fund), f"fee.{event.kind}.rate"
    rate = terms.stated(path)
    if rate is None:
        return _not_stated(fund, event, event.kind, event.amount, path)
    if event.net_assets is None and terms.fee(event.kind, "class_only"):
        return Refusal(f"`net_assets` is required, as only a share class pays `{event.kind}`")
    if classes := terms.fee(event.kind, "classes"):
        if event.share_class is None:
            return Refusal(f"`class` is required, as only {', '.join(classes)} pays `{event.kind}`")
        if _plain_class(event.share_class) not in map(_plain_class, classes):
            remark = say(fund, "class exempt", name=event.share_class)
            figures = (0, fixed(event.amount), _FEN_PLACES)
            grade: ReviewStatus = "error" if event.amount else "ok"
            return _review(fund, event, event.kind, grade, figures, rate, remark)
    note, exempt = (
        fund.portfolio.nav_before(event.date),
        terms.fee(event.kind, "less_funds_on_list"),
    )
    if note is None and (event.net_assets is None or exempt):
        return Refusal(f"`date`: the gate has no NAV from before {event.date}")

    # The share of NAV that pays the fee. A class bears its part of what is exempt.
    paying = whole = 1
    if note is not None and (event.net_assets is None or exempt):
        members = manager.lists.for_fund(fund.name, exempt) if exempt else None
        free = sum(value for code, value in note.funds_held.items() if members and code in members)
        paying, whole = max(0, note.nav - free), max(1, note.nav)
    net_assets = whole if event.net_assets is None else fixed(event.net_assets) * UNIT
    remark = ""
    if note is not None and terms.value("nav.within_fund") and net_assets > max(1, note.nav):
        remark = say(fund, "beyond the fund", claimed=money(net_assets), room=money(note.nav))
        net_assets = max(0, note.nav)
    days = 366 if isleap(event.date.year) else 365
    expected = _half_up(
        net_assets * paying * rate.value, whole * days * UNIT * ONE * ONE, _FEN_PLACES
    )
    status: ReviewStatus = "ok" if expected == fixed(event.amount) else "error"
    fees.note_accrual(manager, fund, event, expected * UNIT)
    figures = (expected, fixed(event.amount), _FEN_PLACES)
    return _review(fund, event, event.kind, status, figures, rate, remark)


def _plain_class(name: str) -> str:
    return name.strip().upper().removesuffix("类").strip()


def _review(
    fund: Fund,
    event: Nav | Fee,
    subject: str,
    status: ReviewStatus,
    figures: tuple[int, int, int],
    stated: Stated,
    remark: str,
) -> Outcome:
    """`figures` are the expected and the reported, scaled by ONE, and the places to write."""
    expected, reported = (text(figure, ONE, figures[2]) for figure in figures[:2])
    values = {
        "subject": say(fund, subject),
        "day": event.date,
        "expected": expected,
        "reported": reported,
    }
    message = say(fund, "ok" if status == "ok" else "error", **values)
    if status in ("report", "announce"):
        message += say(fund, status)
    if status != "ok":
        message += remark
    review = Review(
        fund=fund.name,
        subject=subject,
        share_class=event.share_class,
        date=event.date,
        status=status,
        expected=expected,
        reported=reported,
        set=stated.set,
        clause=stated.clause,
        message=message,
    )
    return _answer(fund, review)


def _not_stated(
    fund: Fund, event: Nav | Fee, subject: str, reported: Decimal, path: str
) -> Outcome:
    review = Review(
        fund=fund.name,
        subject=subject,
        share_class=event.share_class,
        date=event.date,
        status="not-stated",
        expected=None,
        reported=text(fixed(reported)),
        set=None,
        clause=None,
        message=say(fund, "not-stated", subject=say(fund, subject), day=event.date, path=path),
    )
    return _answer(fund, review)


def _answer(fund: Fund, review: Review) -> Outcome:
    kept, key = fund.custody.reviews, f"{review.subject}|{review.share_class or ''}"
    kept.pop(key, None)
    kept[key] = convert(review, ReviewRow, from_attributes=True)
    if len(kept) > _MAX_KEPT:
        del kept[next(iter(kept))]
    return [review]
