"""Corporate actions."""

import datetime as dt

from fundgate.engine.custody.reconciliation import amend_day_ends
from fundgate.engine.outcome import Outcome, Refusal, unknown_fund
from fundgate.engine.state.fund import Fund, revalue
from fundgate.engine.state.manager import Manager
from fundgate.engine.supervision.review import review, review_after_close
from fundgate.events.actions import Action
from fundgate.events.instrument import CONTRACTS, FUTURES, OPTION
from fundgate.events.numbers import ONE, text
from fundgate.portfolio import marks
from fundgate.portfolio.actions import Applied, Terms
from fundgate.portfolio.positions import position_key
from fundgate.portfolio.settlement import Timing
from fundgate.portfolio.sides import EFFECTS, opening_sides


def on_action(manager: Manager, event: Action) -> Outcome:
    terms, actions = Terms.of(event), manager.market.actions
    if earlier := actions.applied.get(terms.key):
        if earlier.terms == terms:
            return []
        return Refusal(
            f"another action of {terms.instrument} for {terms.ex_date} has been applied already; "
            "the fund's next book corrects it"
        )
    if terms.fund is not None and terms.fund not in manager.funds:
        return unknown_fund(terms.fund)
    if fault := _fault_in(manager, terms):
        return Refusal(fault)
    if manager.today is None or terms.ex_date > manager.today:
        actions.waiting[terms.key] = terms
        return []
    if terms.fund is not None:
        fund = manager.funds[terms.fund]
        held = _convertible(fund, terms)
        if held < terms.quantity and not fund.portfolio.book_covers(terms.ex_date):
            return Refusal(f"`quantity` is more than the {text(held)} that {fund.name} holds")
    touched = _apply(manager, terms, list(manager.funds.values()))
    return review(manager, touched) + review_after_close(manager, touched, may_cure=True)


def apply_due(manager: Manager) -> None:
    """At the open. No fund has traded since the close before, so only holders are entitled."""
    pocketing = [fund for fund in manager.funds.values() if fund.portfolio.side_pocket]
    for terms in manager.market.actions.take_due(manager.booking_day):
        if _fault_in(manager, terms) is None:
            holders = [holding.fund for holding in manager.holders.get(terms.instrument, ())]
            is_late = terms.ex_date <= (manager.previous_day or dt.date.max)
            funds = manager.funds.values() if is_late else dict.fromkeys(holders + pocketing)
            _apply(manager, terms, list(funds))


def _fault_in(manager: Manager, terms: Terms) -> str | None:
    listing, heir = (
        manager.market.listings.get(code) for code in (terms.instrument, terms.becomes)
    )
    if listing is None:
        return f"`instrument` {terms.instrument} is unknown"
    if heir is None:
        return f"`becomes` {terms.becomes} is unknown"
    if listing.at_par or heir.at_par:
        return "deposits and repo have no actions: they turn into cash at their `maturity`"
    if OPTION in (listing.kind, heir.instrument.kind) and (
        terms.fund is not None or terms.ratio or terms.interest or heir is not listing
    ):
        return "an option can only end for all funds, with `ratio` 0; new terms are `instruments`"
    if opening_sides(heir.instrument.kind) != opening_sides(listing.kind):
        return f"`becomes`: a {listing.kind} cannot become a {heir.instrument.kind}"
    if terms.fund is not None and listing.kind in FUTURES:
        return "`fund`: a future has no action of a fund's own choice"
    needing_rates = [listing] if terms.cash or terms.interest else []
    for each in [listing, heir] if heir is not listing else needing_rates:
        if not each.scale:
            return f"there is no fx rate for {each.instrument.currency}"
    return None


def _apply(manager: Manager, terms: Terms, funds: list[Fund]) -> set[Fund]:
    market = manager.market
    listing, heir = market.listings[terms.instrument], market.listings[terms.becomes]
    is_future = listing.kind in FUTURES
    per_unit = listing.scale * (terms.cash + terms.interest)
    if is_future and not (terms.ratio or per_unit):
        # An expiry that states no settlement price closes the contracts at the mark.
        per_unit = listing.unit
    action = Applied(terms, per_unit, listing.kind in CONTRACTS)
    market.actions.note(action)
    touched: set[Fund] = set()
    if terms.fund is None and (mark := marks.after_action(listing, terms)):
        holdings = manager.holders.get(listing.code, ())
        revalue(holdings, listing.set_mark(mark), touched)
        touched.update(holding.fund for holding in holdings)
    marks.inherit(listing, heir, terms)
    marks.pass_on(market, heir, terms.ex_date)
    for fund in funds if terms.fund is None else [manager.funds[terms.fund]]:
        if _entitle(manager, fund, action):
            touched.add(fund)
    return touched


def _entitle(manager: Manager, fund: Fund, action: Applied) -> bool:
    terms, portfolio, actions = action.terms, fund.portfolio, manager.market.actions
    if portfolio.book_covers(terms.ex_date):
        if terms.fund is not None and (portfolio.final_book_date or dt.date.min) < terms.ex_date:
            # An earlier book may yet replace the one that has it.
            portfolio.movements_on(terms.ex_date).add(action.effect("long", terms.quantity))
        _expect_income_in_book(manager, fund, action)
        return False
    if terms.fund is None:
        portfolio.follow_units(terms)
        sides = opening_sides(manager.market.listings[terms.instrument].instrument.kind)
        held = {side: _held_before(fund, terms, side) for side in sides}
    else:
        held = {"long": min(terms.quantity, _convertible(fund, terms))}
        if terms.ex_date == manager.today:
            before = portfolio.converted.get(terms.becomes, 0)
            portfolio.converted[terms.becomes] = before + terms.units_after(held["long"])
    steps = [
        step
        for side, quantity in held.items()
        if quantity
        for step in portfolio.entitle(action, side, quantity, actions)
    ]
    if steps:
        income = steps[0][1].balances.get("other_assets", 0)
        amend_day_ends(fund, steps, [(terms.pay_date, income)])
        fund.follow(steps)
    return bool(steps)


def _expect_income_in_book(manager: Manager, fund: Fund, action: Applied) -> None:
    """The book has the receivable. Its size is known if the book is of the action's own day."""
    terms, portfolio, day = action.terms, fund.portfolio, action.terms.ex_date
    trades = portfolio.trades if day == manager.today else portfolio.earlier_trades
    if terms.pay_date <= day or portfolio.book_date != day or action.is_future or not terms.ratio:
        return
    if terms.fund is not None or trades is None or day not in (manager.today, manager.previous_day):
        return
    next_day = day + dt.timedelta(days=1)
    held = portfolio.held_before(position_key(terms.becomes, "long", None), next_day)
    for trade in (*trades.values(), *(() if day == manager.today else portfolio.trades.values())):
        if trade is not None and trade.instrument == terms.becomes:
            held -= EFFECTS[trade.side].position_sign * trade.quantity
    if (amount := held * ONE // terms.ratio * action.per_unit) > 0:
        portfolio.settlements.add(day, Timing("income", 0, terms.pay_date), 0, amount, in_book=True)
        fund.follow()


def _held_before(fund: Fund, terms: Terms, side: str) -> int:
    held = fund.portfolio.held_before(position_key(terms.instrument, side, None), terms.ex_date)
    for traded, effect in EFFECTS.items() if fund.traded else ():
        if effect.position == side and (today := fund.traded.get((terms.instrument, traded, None))):
            held -= effect.position_sign * today[0]
    return held


def _convertible(fund: Fund, terms: Terms) -> int:
    position = fund.portfolio.positions.get(position_key(terms.instrument, "long", None))
    return 0 if position is None else max(0, position.quantity)
