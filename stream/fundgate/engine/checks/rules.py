"""Holds one order against the rules that look at it alone."""

from fundgate.engine.checks.assessment import Assessment, wording_for
from fundgate.engine.checks.opposite import opposites, warn_of_other_funds
from fundgate.engine.checks.readings import is_usual, readings
from fundgate.engine.state.manager import Manager
from fundgate.engine.state.ticket import Ticket
from fundgate.engine.wording import base_title
from fundgate.events.numbers import ONE, SUM, UNIT, YUAN
from fundgate.events.outputs import Title
from fundgate.limits.language.model import OrderCap, Rule
from fundgate.limits.language.subject import Missing, Subject
from fundgate.portfolio.sides import OPPOSITE, REDUCING


def screen(manager: Manager, ticket: Ticket, found: Assessment) -> None:
    """Any approvals that the order needs are drawn; give them back if it does not open."""
    fund, listing, side = ticket.fund, ticket.listing, ticket.side
    rules = fund.rules.suspected(listing, side, ticket.maturity)
    guards = fund.rules.guards(side, listing.kind) if fund.rules.has_readings else None
    if guards is not None and not is_usual(ticket, guards):
        rules += guards.rules
    if rules:
        subject = Subject(
            fund.rules.context, listing.instrument, side, ticket.maturity, ticket.request
        )
        if fund.rules.has_readings:
            subject.readings = readings(manager, ticket)
        if fund.rules.reads_opposite:
            subject.opposite = opposites(manager, ticket)
        approved = []
        for rule in rules:
            answer = rule.condition.test(subject)
            if answer is True:
                if _judge(manager, ticket, rule, subject, found):
                    approved.append(rule)
            elif answer is not False:
                found.lacks(answer, rule, ticket)
        for rule in approved:
            manager.approvals.draw(ticket, rule)
    if side in REDUCING:
        _check_holding(manager, ticket, found)
    if side in OPPOSITE:
        others = manager.orders.interest[OPPOSITE[side]].get(listing.code)
        if others and (len(others) > 1 or fund.name not in others):
            warn_of_other_funds(manager, ticket, found)


def _judge(
    manager: Manager, ticket: Ticket, rule: Rule, subject: Subject, found: Assessment
) -> bool:
    """Apply a rule whose condition holds. Return whether it takes an approval to pass."""
    blocks = True if rule.blocks is None else rule.blocks.test(subject)
    if isinstance(blocks, Missing):
        found.lacks(blocks, rule, ticket)
        return False
    if not blocks:
        message = _with_opposite(ticket, rule, subject, _said(ticket, rule, rule.warning))
        found.add_rule(rule, "warn", message, ticket.request)
        return False
    most = taken = 0
    if rule.cap is not None:
        limit = _cap_in_full(ticket, rule.cap, subject)
        if isinstance(limit, Missing):
            found.lacks(limit, rule, ticket)
            return False
        if rule.cap.adds_up:
            taken = _taken(manager, ticket, rule, rule.cap, found)
        most = (limit - taken * ONE * ONE) // max(1, ONE * ONE * _unit_size(ticket, rule.cap))
    needs_approval = rule.approval_notice is not None and rule.level == "block"
    approved = manager.approvals.available(ticket, rule) if needs_approval else 0
    if rule.level == "block":
        found.bound(max(most, approved))
    if ticket.remainder <= most:
        return False
    words = wording_for(ticket.fund)
    message = _with_opposite(ticket, rule, subject, _complaint(ticket, rule, most))
    if taken and rule.cap is not None:
        others = words.total(taken * ONE, rule.cap.of == "quantity")
        message = words.join(message, words.say("adds up", amount=others))
    if needs_approval and ticket.remainder <= approved:
        found.add_rule(rule, "warn", message + words.say("approved"), ticket.request)
        return True
    if needs_approval and ticket.remainder <= manager.approvals.for_another_trader(ticket, rule):
        trader = ticket.request.trader
        message += words.say("no trader" if trader is None else "own approval", trader=trader)
    elif needs_approval:
        message += words.say("unapproved", quantity=words.quantity(approved, ticket.listing))
    found.add_rule(rule, rule.level, message, ticket.request)
    return False


def _taken(manager: Manager, ticket: Ticket, rule: Rule, cap: OrderCap, found: Assessment) -> int:
    """The day's other orders and fills on this side of the instrument, scaled by YUAN."""
    fund, code, key = (
        ticket.fund,
        ticket.listing.code,
        (rule, ticket.fund, ticket.plan.key, ticket.side),
    )
    if found.totals is None:
        found.totals = {}
    taken = found.totals.get(key)
    if taken is None:
        filled_as = "buy" if ticket.side == "subscribe" else ticket.side
        quantity, value = fund.traded.get((code, filled_as, ticket.maturity), (0, 0))
        taken = (value if cap.of == "value" else quantity * UNIT) + sum(
            other.remainder * _unit_size(other, cap)
            for other in manager.orders.of_fund[fund.name].values()
            if other.side == ticket.side and other.plan.key == ticket.plan.key
        )
    found.totals[key] = taken + ticket.remainder * _unit_size(ticket, cap)
    return taken


def _cap_in_full(ticket: Ticket, cap: OrderCap, subject: Subject) -> int | Missing:
    """The cap in yuan or units, scaled by ONE x SUM."""
    if cap.size is not None:
        size: int | None = cap.size.read(subject)
        return cap.size.missing if size is None else cap.bound.scaled * size * YUAN
    if cap.base is None:
        return cap.bound.scaled * SUM
    sums = ticket.fund.sums
    return sums.lack_in(cap.base) or cap.bound.scaled * sums.figure(cap.base)


def _unit_size(ticket: Ticket, cap: OrderCap) -> int:
    return ticket.unit if cap.of == "value" else UNIT


def _said(ticket: Ticket, rule: Rule, message: Title) -> str:
    words = wording_for(ticket.fund)
    title, said = (each.in_language(words.language) for each in (rule.title, message))
    return words.say("rule", title=title, code=ticket.listing.code, message=said)


def _with_opposite(ticket: Ticket, rule: Rule, subject: Subject, message: str) -> str:
    if ("opposite", None) not in rule.condition.reads:
        return message
    return wording_for(ticket.fund).join(message, *dict.fromkeys(subject.opposite.values()))


def _complaint(ticket: Ticket, rule: Rule, most: int) -> str:
    words, cap, code = wording_for(ticket.fund), rule.cap, ticket.listing.code
    title = rule.title.in_language(words.language)
    if cap is None:
        return _said(ticket, rule, rule.message)
    bound = words.bound(cap.bound)
    if base := base_title(cap.base, cap.size):
        bound = words.say("of", amount=bound, base=base.in_language(words.language))
    size = words.total(
        ticket.remainder * _unit_size(ticket, cap) * ONE, cap.of == "quantity", of=ticket.listing
    )
    fit = words.fit(ticket.tradable(max(0, most)), ticket.listing)
    return words.say("too large", title=title, code=code, size=size, bound=bound, fit=fit)


def _check_holding(manager: Manager, ticket: Ticket, found: Assessment) -> None:
    fund, listing = ticket.fund, ticket.listing
    code, locked_until = listing.code, listing.locked_until
    if locked_until is not None and locked_until >= manager.booking_day:
        message = wording_for(fund).say("locked", code=code, day=locked_until)
        found.refuse("holding", message, ticket.request)
        return
    position = fund.portfolio.positions.get(ticket.plan.key)
    held = 0 if position is None else position.quantity
    pledged = fund.portfolio.pledged.get(code, 0)
    bought = 0
    if listing.settles_next_day:
        bought = fund.traded.get((code, "buy", ticket.maturity), (0, 0))[0]
        bought += fund.portfolio.converted.get(code, 0)
    on_order = fund.open_sales.get(ticket.plan.key, 0)
    free = held - pledged - bought - on_order
    found.bound(free)
    if ticket.remainder > free:
        words = wording_for(fund)
        amounts = {"held": held, "pledged": pledged, "bought": bought, "open": on_order}
        message = words.say(
            "holding",
            code=code,
            fit=words.fit(ticket.tradable(max(0, free)), listing),
            **{name: words.quantity(amount, listing) for name, amount in amounts.items()},
        )
        found.add_rule("holding", "block", message, ticket.request)
