"""Papers that came too late for their terms. The gate applies them all the same, and says so."""

import datetime as dt
from functools import cache

from fundgate.engine.custody.terms import say, source, terms_of
from fundgate.engine.state.fund import Fund
from fundgate.engine.state.manager import Manager
from fundgate.events.custody import Authority, beijing_time
from fundgate.events.outputs import Notice, Output
from fundgate.events.setup import Flow, NamedList
from fundgate.limits.language.custody import Stated
from fundgate.portfolio.lists import Members


def _notice(code: str, fund: Fund, phrase: str, cited: Stated, **values: object) -> list[Output]:
    message = say(fund, phrase, source=source(cited), **values)
    return [Notice(code=code, fund=fund.name, message=message)]


def check_authority(manager: Manager, fund: Fund, event: Authority) -> list[Output]:
    """Call it before the authority is stored. A fund's first authorities change nothing."""
    agreed = terms_of(manager, fund).stated("authority.change_notice")
    time = beijing_time(event.time)
    sent = time.date() if time else manager.today
    if agreed is None or sent is None:
        return []
    older = [each for each in fund.custody.authorities if each.start.date() < sent]
    replaced = next((a for a in older if (a.sender, a.start) == (event.sender, event.start)), None)
    powers = (event.max_amount, event.purposes)
    if replaced is not None and (replaced.max_amount, replaced.purposes) == powers:
        # Only its end can have changed.
        start = event.until if event.until != replaced.until else None
    else:
        start = event.start if older else None
    earliest = agreed.value.after(sent, manager.calendar)
    if start is None or start.date() >= earliest:
        return []
    return _notice("short-notice", fund, "early authority", agreed, name=event.sender, day=earliest)


def differences(old: Members | None, event: NamedList) -> tuple[bool, bool]:
    """Whether the event would add to this list, and take off it. A first list does neither."""
    if old is None:
        return False, False
    if event.members is None:
        adds = any(name not in old for name in event.add or ())
        return adds, any(name in old for name in event.remove or ())
    new = Members(event)
    return new.adds_to(old), old.adds_to(new)


def check_list(manager: Manager, event: NamedList) -> list[Output]:
    """Call it before the list is stored. Taking a name off needs no notice."""
    today, notices = manager.today, []
    # Most funds see the same list, so one of them answers for all.
    adds_to = cache(lambda old: differences(old, event)[0])
    for fund in manager.funds.values() if today else ():
        agreed = terms_of(manager, fund).stated(f"lists.notice_for.{event.name}")
        if agreed is None or today is None or event.fund not in (None, fund.name):
            continue
        earliest = agreed.value.after(today, manager.calendar)
        is_early = (event.effective or today) < earliest
        if is_early and adds_to(manager.lists.for_fund(fund.name, event.name)):
            cited = terms_of(manager, fund).cited(event.name, agreed) or agreed
            notices += _notice(
                "short-notice", fund, "early list", cited, name=event.name, day=earliest
            )
    return notices


def check_flow(manager: Manager, fund: Fund, flow: Flow) -> list[Output]:
    """The registrar's data for the investors' day T is the flow itself."""
    terms, today = terms_of(manager, fund), manager.today
    within = terms.stated("registrar.data_within")
    if within is None or today is None or flow.kind not in ("subscription", "redemption"):
        return []
    applied = flow.applied or manager.calendar.shift(today, -1)
    due, by = within.value.after(applied, manager.calendar), terms.value("registrar.data_by")
    time = beijing_time(flow.time)
    came = (time.date(), time.time()) if time else (today, dt.time.min)
    if came <= (due, by or dt.time.max):
        return []
    deadline = f"{due} {by:%H:%M}" if by else due
    return _notice("late-registrar-data", fund, "late flow", within, day=applied, due=deadline)
