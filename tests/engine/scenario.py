"""Seeded sequences of valid events. Each is drawn to suit the model's state, so apply it first."""

import datetime as dt
import itertools
import json
import math
import random
from decimal import Decimal
from fractions import Fraction

from tests.engine import universe
from tests.engine.bounds import price_on_a_bound
from tests.engine.model.accounts import Accounts, Book
from tests.engine.model.limits import SETS, letters_of
from tests.engine.model.rules import DESK
from tests.engine.model.verdicts import remainder
from tests.engine.model.world import AT_PAR, FLOWS, FUTURE, STOCKS, months_after

SIDES = {
    FUTURE: ["buy_open", "sell_open", "sell_close", "buy_close"],
    "repo": ["borrow", "lend"],
}
TAGS = ["suspended", "defaulted", "lockup_unknown", "early_withdrawal", "qdii", "closed"]
EVENT_WEIGHTS = {
    "order": 30,
    "basket": 5,
    "amend": 7,
    "cancel": 5,
    "fill": 16,
    "bust": 3,
    "prices": 8,
    "flow": 4,
    "book": 3,
    "pledge": 1,
    "approval": 2,
    "instruments": 3,
    "list": 3,
    "fund": 1,
    "calendar": 1,
    "day": 6,
    "late_fill": 3,
    "action": 4,
    "conversion": 1,
    "payment": 3,
    "confirm": 1,
    "whole_market": 2,
}


def line_of(event):
    def spell(value):
        if isinstance(value, Fraction):
            return f"{Decimal(value.numerator) / value.denominator:f}"
        return value.isoformat()

    return json.dumps(event, default=spell).encode()


def books_of(fund):
    return [each for each in fund.history if isinstance(each, Book)]


def round_up(amount):
    return Fraction(math.ceil(amount * 10**8), 10**8)


class Scenario:
    def __init__(self, seed, model, letters="ABCDEH"):
        self.random = random.Random(seed)
        self.model, self.world, self.letters = model, model.world, letters
        self.first_day = dt.date.fromisoformat(self.random.choice(universe.FIRST_DAYS))
        self.originals = universe.instruments(self.first_day)
        self.others = universe.rest_of_the_market()
        self.crossings = 0
        self.ids = itertools.count(1)

    def event(self, type, /, **fields):
        known = {name: value for name, value in fields.items() if value is not None}
        return {"type": type, "id": f"e{next(self.ids)}", "manager": "m"} | known

    def maybe(self, chance, value):
        return value if self.random.random() < chance else None

    def near(self, number, percent, places=2):
        moved = number * (1 + Fraction(self.random.randint(-10 * percent, 10 * percent), 1000))
        return max(round(moved, places), Fraction(1, 100))

    def day_in(self, *counts):
        return self.world.today + dt.timedelta(self.random.choice(counts))

    def some_fund(self):
        return self.random.choice(list(self.world.funds.values()))

    def events(self, count):
        yield from self.opening()
        for _ in range(count):
            (kind,) = self.random.choices(list(EVENT_WEIGHTS), EVENT_WEIGHTS.values())
            if not self.world.is_open and self.random.random() < 0.4:
                kind = "day"
            if self.world.funds["F1"].jumps and self.random.random() < 0.05:
                kind = "confirm"
            drawn = getattr(self, kind)() or ()
            for event in [drawn] if isinstance(drawn, dict) else drawn:
                if not self.contradicts_the_book(event):
                    yield event
            yield from self.long_matured() if kind == "day" else ()

    def long_matured(self):
        """The gate may have let go of a deposit, and the model never does."""
        world, entries = self.world, self.world.instruments.values()
        horizon = world.trading_day(world.today, -20)
        if old := [
            e for e in entries if e["kind"] in AT_PAR and e.get("maturity", horizon) < horizon
        ]:
            yield self.event("instruments", instruments=old)

    def contradicts_the_book(self, event):
        """A book that covers a fill must show its money, if any moves later than the next day."""
        if event["type"] not in ("fill", "bust"):
            return False
        world, fund = self.world, self.world.funds[event["fund"]]
        day = event.get("date", world.today)
        fill = (fund.fills_before | fund.fills_today).get(event.get("fill"), event)
        dues = [each.due for each in fund.history if getattr(each, "due", None)]
        days = [world.due(fill, day, 1).day, *(due.day for due in dues if not due.is_income)]
        is_slow = max(days) > world.trading_day(day, 1)
        return is_slow and self.model.is_covered(fund, day)

    def opening(self):
        yield self.event("limits", source=universe.HOUSE_SET)
        yield self.event("day_open", date=self.first_day)
        yield self.calendar()
        yield self.event("instruments", instruments=[*self.originals.values(), *self.others])
        quotes = [
            {"instrument": code, "price": universe.usual_price(each)}
            for code, each in self.originals.items()
            if each["kind"] not in AT_PAR and (code != "CDR" or self.random.random() < 0.5)
        ]
        yield self.event("prices", prices=quotes, fx={"HKD": Fraction("0.91")})
        for name, members in universe.LISTS.items():
            if self.random.random() < (0.4 if name in ("related_parties", "pool") else 0.85):
                yield self.event("list", name=name, members=members)
        for name in ("F1", "F2", "F3"):
            yield self.settings(name, self.random.choice(self.letters))
            yield self.book(self.world.funds[name])
            yield self.event(
                "authority", fund=name, sender="clerk", **{"from": "2020-01-06T09:00:00"}
            )

    def settings(self, name, letter):
        pick = self.random.choice
        periodic = letter == "C" or self.random.random() < 0.1
        guards = [DESK] * (name == "F1")
        first = self.day_in(-18, -3, 2, 5, 18, 90)
        letters = {letter, *self.letters[-1:] * (self.random.random() < 0.25)}
        return self.event(
            "fund",
            fund=name,
            limits=[SETS[each] for each in sorted(letters) if each in (letter, "H")] + guards,
            effective=months_after(self.day_in(-900, -900, -900, 3, 60), -6),
            structure="periodic" if periodic else pick(["open"] * 5 + ["closed", "account"]),
            open_periods=[[first, first + dt.timedelta(5)]] * periodic,
            tags=["fof"] * (letter == "D") + pick([[], [], [], ["index"], ["etf_feeder"]]),
        )

    def fund(self):
        fund = self.some_fund()
        letter = self.maybe(0.7, letters_of(fund)[0]) or self.random.choice(self.letters)
        return self.settings(fund.name, letter)

    def book(self, fund=None):
        fund, world = fund or self.some_fund(), self.world
        closed = self.last_closed_day() or self.day_in(-1)
        day = self.random.choice([*sorted(world.closes)[-3:], closed, closed, world.today])
        if not (world.is_open and fund.book_date == world.today):
            day = max(day, fund.book_date or dt.date.min)
        day = max([day, *(each.day for each in books_of(fund) if each.day < world.today)])
        then = self.model.world_on(day)
        positions, net = [], 0
        for name, percent in universe.ALLOCATIONS[letters_of(fund)[0]].items():
            code, _, side = name.partition(" ")
            kind, unit_value = world.instruments[code]["kind"], then.unit_value(code)
            quantity = self.near(Fraction(universe.NAV_YUAN * percent, 100) / unit_value, 12, 0)
            position = {"instrument": code, "quantity": quantity, "side": side or None}
            if kind == "repo":
                position["maturity"] = day + dt.timedelta(self.random.choice([1, 4, 14, 30]))
            elif kind != "deposit" and (day < world.today or self.random.random() < 0.4):
                position["price"] = self.near(then.marks[code].price, self.random.choice([0, 2]))
                position["accrued"] = then.marks[code].accrued
            if kind not in AT_PAR | {FUTURE}:
                position["pledged"] = self.maybe(0.1, quantity // 2)
                position["side_pocket"] = self.maybe(0.02, True)
            net += 0 if kind == FUTURE else quantity * unit_value * (-1 if side == "borrow" else 1)
            positions.append({key: value for key, value in position.items() if value is not None})
        others = ["settlement_reserve", "futures_margin", "settlement_receivable", "other_assets"]
        others += ["settlement_payable", "liabilities"]
        balances = {name: self.near(800_000, 90) for name in self.random.sample(others, 3)}
        balances["cash"] = max(round(universe.NAV_YUAN - net, 2), self.near(5_000_000, 50))
        for name, amount in self.unsettled(fund, then):
            balances[name] = balances.get(name, 0) + amount
        return self.event("book", fund=fund.name, date=day, balances=balances, positions=positions)

    def last_closed_day(self):
        return max((day for day in self.world.closes if day < self.world.today), default=None)

    def unsettled(self, fund, then):
        """What an accountant would show of the money that has yet to move."""
        history = [each for each in fund.history if each.day <= then.today]
        accounts = Accounts(then, history, then.today)
        for due in accounts.dues:
            if accounts.value_day(due) > then.today:
                side = "settlement_receivable" if due.amount > 0 else "settlement_payable"
                yield "other_assets" if due.is_income else side, round_up(abs(due.amount))

    def trade(self, fund):
        pick, rows = self.random.choice, self.model.moment.rows[fund.name]
        held = [row.instrument["code"] for row in rows if row.units]
        code = pick(self.maybe(0.65, held) or list(self.originals))
        instrument = self.world.instruments[code]
        side = pick(SIDES.get(instrument["kind"], ["buy", "buy", "sell"]))
        trade = {"fund": fund.name, "instrument": code, "side": side}
        trade["quantity"] = self.size(fund, instrument, rows)
        if instrument["kind"] == "repo":
            trade["maturity"] = self.day_in(1, 1, 7, 13, 14, 15, 30, 365, 367)
        elif instrument["kind"] != "deposit":
            trade["price"] = self.price_of(code)
            trade["accrued"] = self.maybe(0.2 * (instrument["kind"] != FUTURE), self.near(1, 90))
        settles_on = self.world.trading_day(self.world.today, pick([0, 1, 2, 4]))
        return trade | {"settles_on": self.maybe(0.12, settles_on)}

    def price_of(self, code):
        mark = self.world.marks.get(code)
        usual = universe.usual_price(self.world.instruments[code])
        return self.near(
            mark.price if mark else usual, self.random.choice([0] * 6 + [2] * 6 + [45])
        )

    def size(self, fund, instrument, rows):
        held = sum(row.units for row in rows if row.instrument is instrument)
        if held > 0 and self.random.random() < 0.1:
            return held
        yuan = self.near(universe.NAV_YUAN * self.random.choice([1, 3, 9, 30, 90]) // 900, 50)
        lot = instrument.get("lot", 1)
        return max(yuan / (self.world.unit_value(instrument["code"]) or 10) // lot, 1) * lot

    def leg(self, fund):
        pick, leg = self.random.choice, self.trade(fund)
        instrument = self.world.instruments[leg["instrument"]]
        if instrument["kind"] in STOCKS | {"convertible"} and self.random.random() < 0.08:
            leg.update(side="subscribe", quantity=leg["quantity"] * pick([1, 20, 200]))
        if self.random.random() < 0.3:
            leg["price"] = None
        leg["fee"] = self.maybe(0.2, self.near(3000, 90))
        leg["trader"] = pick(["Wang"] * 8 + ["Li", None])
        if instrument["market"] == "IB" or instrument["kind"] == "repo":
            leg["counterparty"] = pick(
                ["Dealer"] * 12 + ["Private", "Private", "Broker", "Who", None]
            )
            leg["settlement"] = pick(["DVP"] * 8 + ["FOP", None])
        if instrument["kind"] == "repo":
            leg["collateral"] = pick([None, ["GOV"], ["GOV", "CONV"], ["HKCO"]])
            leg["extends"] = self.maybe(0.05, "e1")
        return {name: value for name, value in leg.items() if value is not None}

    def order(self):
        return self.event("order", **self.leg(self.some_fund()), what_if=self.maybe(0.1, True))

    def basket(self):
        fund = self.some_fund()
        legs = [
            self.leg(self.maybe(0.2, self.some_fund()) or fund) | {"id": f"leg{next(self.ids)}"}
            for _ in range(self.random.randint(1, 3))
        ]
        return self.event("basket", orders=legs)

    def some_order(self):
        orders = list(self.world.orders.values())
        return self.maybe(0.95, self.random.choice(orders)) if orders else None

    def amend(self):
        order = self.some_order()
        if order is None or "fee" in order:
            return self.maybe(0.2, self.event("amend", order="gone", quantity=1))
        quantity = self.near(order["quantity"] * self.random.choice([1, 1, 2, 9]), 90, 0)
        price = self.maybe(0.3 * ("price" in order), self.near(order.get("price", 1), 9))
        return self.event("amend", order=order["id"], quantity=quantity, price=price)

    def cancel(self):
        legs = [order for order in self.world.orders.values() if "basket" in order]
        order = self.random.choice(legs) if legs else self.some_order()
        if (payments := list(self.some_fund().payments)) and self.random.random() < 0.4:
            return self.event("cancel", order=self.random.choice(payments), of="payment")
        day = self.maybe(0.3, self.day_in(-1, 0))
        return self.event("cancel", order=order["id"] if order else "gone", date=day)

    def fill(self):
        order = self.some_order()
        if order and self.random.random() < 0.8:
            trade = {name: order.get(name) for name in ("fund", "instrument", "side", "maturity")}
            share = self.random.choice([1, 1, 1, Fraction(1, 2), Fraction(1, 4), Fraction(11, 10)])
            quantity = round(remainder(order) * share, 4) or remainder(order)
            side = order["side"].replace("subscribe", "buy")
            trade.update(order=order["id"], quantity=quantity, side=side)
            if self.world.instruments[order["instrument"]]["kind"] not in AT_PAR:
                trade["price"] = self.price_of(order["instrument"])
        elif self.random.random() < 0.6:
            trade = self.trade(self.some_fund())
        else:
            return None
        return self.event("fill", **trade, fee=self.maybe(0.5, self.near(500, 90)))

    def late_fill(self):
        trade, day = self.trade(self.some_fund()), self.last_closed_day()
        if not (day and self.world.is_open and self.world.unit_value(trade["instrument"])):
            return None
        then = self.model.world_on(day)
        if "price" in trade:
            mark = then.marks[trade["instrument"]]
            trade.update(price=self.near(mark.price, 2), accrued=mark.accrued)
        return self.event("fill", **trade, date=day, fee=self.maybe(0.5, self.near(500, 90)))

    def bust(self):
        fund = self.some_fund()
        fills = [
            *fund.fills_today.values(),
            *(fund.fills_before.values() if self.world.is_open else ()),
        ]
        if not fills:
            return None
        fill = self.random.choice(fills)
        trade = {name: fill[name] for name in ("fund", "instrument", "side")}
        return self.event("bust", **trade, fill=fill["id"], date=fill["entry"].day)

    def moment(self):
        """Mostly the next second, sometimes one that has passed."""
        late = self.random.choice([0] * 8 + [30, 300])
        return dt.datetime.combine(self.world.today, dt.time(10)) + dt.timedelta(
            seconds=next(self.ids) - late
        )

    def quotes(self, count, *percents):
        priced = [code for code in self.originals if code in self.world.marks]
        for code in self.random.sample(priced, count):
            is_future = self.world.instruments[code]["kind"] == FUTURE
            price = self.near(self.world.marks[code].price, self.random.choice(percents), 3)
            accrues = not is_future and self.random.random() < 0.15
            quote = {"instrument": code, "price": price}
            quote |= {"accrued": self.near(1, 90)} if accrues else {}
            yield quote | ({"confirmed": True} if self.random.random() < 0.1 else {})

    def prices(self):
        quotes = list(self.quotes(self.random.randint(1, 6), 1, 5, 25, 40))
        if self.random.random() < 0.1:
            quotes[0]["price"] = 0
        if fx := self.maybe(0.3, {"HKD": self.near(Fraction("0.91"), 15, 5)}):
            return self.event("prices", prices=quotes, fx=fx)
        return self.event("prices", prices=quotes, as_of=self.maybe(0.7, self.moment()))

    def snapshot(self, quotes):
        rest = [{"instrument": each["code"], "price": self.near(10, 9)} for each in self.others]
        return self.event("prices", prices=self.random.sample(rest + quotes, len(rest + quotes)))

    def whole_market(self):
        """Everything moves. Then one price lands on a bound, goes one step past it, and returns."""
        yield self.snapshot(list(self.quotes(20, 1, 1, 3)))
        fund = self.some_fund()
        if not (self.world.is_open and (found := price_on_a_bound(self.model, fund, self.random))):
            return
        key, code, price, step, more_nav = found
        if more_nav:
            kind = "subscription" if more_nav > 0 else "redemption"
            yield self.event("flow", fund=fund.name, kind=kind, amount=abs(more_nav))
        usual, breaches = self.world.marks[code].price, []
        for each in (price, price + step, usual):
            yield self.snapshot([{"instrument": code, "price": each, "confirmed": True}])
            breaches.append(key in self.model.supervisor.open)
        self.crossings += breaches[:2] == [False, True]

    def flow(self):
        kind, amount = self.random.choice(list(FLOWS)), self.near(5_000_000, 95)
        fund = self.some_fund()
        if kind == "paid" and fund.payments:
            id, payment = self.random.choice(list(fund.payments.items()))
            return self.event(
                "flow", fund=fund.name, kind=kind, amount=payment["amount"], payment=id
            )
        return self.event("flow", fund=fund.name, kind=kind, amount=amount)

    def payment(self):
        world = self.world
        if not world.is_open:
            return None
        day = world.trading_day(world.today, self.random.choice([1, 1, 2, 3]))
        return self.event(
            "payment",
            fund=self.some_fund().name,
            amount=self.near(3_000_000, 95),
            time=dt.datetime.combine(world.today, dt.time(9)),
            due=self.maybe(0.6, dt.datetime.combine(day, dt.time(14))),
            **universe.INSTRUCTION,
        )

    def confirm(self):
        fund = self.world.funds["F1"]
        return self.event("confirm", fund=fund.name, officer="Li") if fund.jumps else None

    def action(self):
        """A new one, a correction of one that is ahead, or a repeat. Its prices stay short."""
        pick, world = self.random.choice, self.world
        code, terms = pick(universe.ACTIONS)
        if applied := [each for each in world.applied_actions() if each["instrument"] == code]:
            fields = "instrument", "ex_date", "ratio", "cash", "interest", "pay_date", "becomes"
            return self.event("action", **{name: applied[0].get(name) for name in fields})
        ahead = [day for each, day in world.actions if each == code]
        ex_date = pick(ahead or [world.trading_day(world.today, count) for count in (0, 1, 1, 2)])
        if ex_date <= max(fund.book_date for fund in world.funds.values()):
            return None
        pay_date = self.maybe(0.7, world.trading_day(ex_date, pick([1, 2])))
        return self.event("action", instrument=code, ex_date=ex_date, pay_date=pay_date, **terms)

    def conversion(self):
        fund, today = self.some_fund(), self.world.today
        order = {"fund": fund.name, "instrument": "CONV", "side": "sell"}
        units = self.model.moment.sellable(fund, order, []) // 2
        if units <= 0 or fund.book_date >= today or any(e.day == today for e in fund.conversions):
            return None
        terms = {"quantity": units, "ratio": 10, "becomes": "GAMMA"}
        return self.event("action", fund=fund.name, instrument="CONV", ex_date=today, **terms)

    def pledge(self):
        fund = self.some_fund()
        rows = self.model.moment.rows[fund.name]
        row = self.random.choice([r for r in rows if r.units and r.kind not in AT_PAR | {FUTURE}])
        pledged = self.random.choice([0, abs(row.units) // 2, abs(row.units)])
        code = row.instrument["code"]
        return self.event("pledge", fund=fund.name, instrument=code, pledged=pledged)

    def approval(self):
        fund = self.some_fund()
        choices = [("related-party", code) for code in ("BETA-B", "BANK-F", "BETA")]
        choices += [("lockup-notice", "LOCKED")] * (letters_of(fund)[0] in "CDE")
        limit, code = self.random.choice(choices)
        if letters_of(fund) == ["H"] or (fund.name, limit, code) in self.world.approvals:
            return None
        terms = {"quantity": self.near(3_000_000 / self.world.unit_value(code), 50, 0)}
        terms.update(until=self.day_in(0, 4, 30), approver="Li")
        return self.event("approval", fund=fund.name, limit=limit, instrument=code, **terms)

    def instruments(self):
        pick = self.random.choice
        entry = dict(pick(list(self.originals.values())))
        changes = [{}, {"tags": [pick(TAGS)]}] if entry["kind"] not in (FUTURE, "repo") else [{}]
        if entry["kind"] == "abs":
            changes += [{"rating": pick(["AAA", "AA+", "BBB", "BBB-", None])}] * 4
        if entry["kind"] == FUTURE:
            changes += [{"margin_rate": self.near(entry["margin_rate"], 50, 3)}] * 3
        if entry["kind"] in ("corporate", "financial", "convertible"):
            changes += [{"issuer": pick(["Acme", "Beta", "Bank"])}, {"kind": "agency"}]
            changes += [{"outstanding": self.maybe(0.7, self.near(entry["outstanding"], 60, 0))}]
        if "float" in entry:
            changes += [{"float": self.maybe(0.7, self.near(entry["float"], 60, 0))}]
        entry = {
            name: value for name, value in (entry | pick(changes)).items() if value is not None
        }
        return self.event("instruments", instruments=[entry])

    def list(self):
        name, members = self.random.choice(list(universe.LISTS.items()))
        fund = self.maybe(0.4, self.some_fund().name)
        waiting = any(
            (each["name"], each.get("fund")) == (name, fund)
            and each.get("effective", dt.date.min) > self.world.today
            for each in self.world.lists
        )
        if waiting:
            return None
        return self.event(
            "list",
            name=name,
            members=[member for member in members if self.random.random() < 0.85],
            fund=fund,
            terms=self.maybe(0.5 * (name == "counterparties"), {"Dealer": ["DVP"]}),
            effective=self.maybe(0.3, self.day_in(0, 1, 4)),
        )

    def calendar(self):
        year = self.day_in(0, 12).year
        days = {self.day_in(*range(6, 30)) for _ in range(4)}
        known = {day for day in self.world.holidays.get(year, ()) if day <= self.day_in(5)}
        # The model dates money once, so no holiday may come or go before that has moved.
        dated = self.world.trading_day(self.world.today, 3)
        known |= {day for day in self.world.holidays.get(year, ()) if day <= dated}
        holidays = sorted(d for d in days | known if d.year == year and (d in known or d > dated))
        return self.event("calendar", year=year, holidays=holidays)

    def day(self):
        world = self.world
        if world.is_open and self.random.random() < 0.6:
            return self.event("day_close", date=world.today)
        step = self.random.choice([1, 1, 1, 1, 2, 6])
        return self.event("day_open", date=world.trading_day(world.today, step))
