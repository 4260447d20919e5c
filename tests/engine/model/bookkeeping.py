"""The events that change a fund's accounts: fills, busts, flows, books and corporate actions."""

import copy
from dataclasses import replace
from fractions import Fraction
from functools import partial

from tests.engine.model import marks
from tests.engine.model.accounts import Accounts, Book, Entry, undoing
from tests.engine.model.rules import DESK
from tests.engine.model.verdicts import Moment
from tests.engine.model.world import (
    ACQUIRING,
    AT_PAR,
    FLOWS,
    FUTURE,
    POSITION_SIDE,
    Due,
    Row,
    nav,
    required_margin,
    smaller_sides,
    total,
)

BALANCES = {
    "cash": "cash",
    "settlement_reserve": "reserve",
    "futures_margin": "margin",
    "settlement_receivable": "receivable",
    "other_assets": "other",
    "settlement_payable": "payable",
    "liabilities": "debt",
}


def is_jump(before, move):
    return abs(move) > abs(before) * Fraction(1, 10)


class Bookkeeper:
    """The half of the model that needs `world`, `moment`, `supervisor` and `notices`."""

    def world_on(self, day):
        """A copy, with the marks and rates of that day's close or the last before it."""
        past = copy.copy(self.world)
        closed = max((each for each in past.closes if each <= day), default=None)
        is_past = closed and day < past.today
        closing_marks, past.fx = past.closes[closed] if is_past else (past.marks, past.fx)
        past.today, past.marks = day, past.marks | closing_marks
        past.fx = self.world.fx | past.fx
        return past

    def _fill(self, event):
        world, code, side = self.world, event["instrument"], event["side"]
        fund, instrument = world.funds[event["fund"]], world.instruments[code]
        day = event.get("date", world.today)
        if instrument["kind"] not in AT_PAR and code not in world.marks:
            world.marks[code] = marks.Mark(event["price"], event.get("accrued", 0), day, "fill")
        then = self.world_on(day) if day < world.today else world
        order = world.orders.get(event.get("order"), {})
        if "settles_on" in order:
            event.setdefault("settles_on", order["settles_on"])
        units = event["quantity"] if side in ACQUIRING else -event["quantity"]
        paid = units * then.unit_value(code, event.get("price"), event.get("accrued"))
        cash = 0 if instrument["kind"] == FUTURE else paid if side == "borrow" else -paid
        key, fee = (
            world.key_of(code, POSITION_SIDE[side], event.get("maturity")),
            event.get("fee", 0),
        )
        due = world.due(event, day, cash, fee)
        event["entry"] = entry = Entry(day, {"cash": cash - fee}, key, units, paid, due)
        (fund.fills_today if day == world.today else fund.fills_before)[event["id"]] = event
        if self.is_covered(fund, day):
            fund.history.insert(0, entry)
            return
        event["worsened"] = set()
        if day < world.today:
            past = self.book_late(fund, entry)
            self.past_close = past, partial(self.supervisor.worsens, past, event)
            return
        rows = self.moment.rows[fund.name]
        held = sum(r.units for r in rows if r.instrument is instrument and r.side == key[1])
        if units < 0 and held + units < 0:
            self.notices.add("oversold")
        fund.history.append(entry)
        self._take_off_order(event)

    def is_covered(self, fund, day):
        """By the book in force. Such a fill goes before that book, where it only dates money."""
        return fund.book_date >= day and (day < self.world.today or not self.world.is_open)

    def book_late(self, fund, entry):
        """Returns the fund as it now stood at that day's close."""
        past = self.world_on(entry.day)
        before = self.alone(past, fund, fund.history)
        fund.history.append(entry)
        after = self.alone(past, fund, fund.history)
        self.notices.add("late-fill")
        if entry.day in fund.navs:
            fund.navs[entry.day] += total(nav, after.rows[fund.name])
            fund.navs[entry.day] -= total(nav, before.rows[fund.name])
        return after

    def _bust(self, event):
        fund = self.world.funds[event["fund"]]
        fills = fund.fills_today if event["fill"] in fund.fills_today else fund.fills_before
        entry = undoing(fills.pop(event["fill"])["entry"])
        if self.is_covered(fund, entry.day):
            fund.history.insert(0, entry)
        elif entry.day < self.world.today:
            self.book_late(fund, entry)
        else:
            fund.history.append(entry)

    def _flow(self, event):
        fund, today = self.world.funds[event["fund"]], self.world.today
        moves = {name: sign * event["amount"] for name, sign in FLOWS[event["kind"]].items()}
        fund.history.append(Entry(today, moves, due=Due(today, moves.get("cash", 0))))
        fund.payments.pop(event.get("payment"), None)

    def _action(self, event):
        event = {"ratio": 1, "cash": 0, "interest": 0, "pay_date": event["ex_date"]} | event
        key, event["ratio"] = (event["instrument"], event["ex_date"]), Fraction(event["ratio"])
        if "fund" in event:
            fund, today, units = (
                self.world.funds[event["fund"]],
                self.world.today,
                event["quantity"],
            )
            new = Entry(today, {}, (event["becomes"], None, None), units * event["ratio"])
            fund.history += [Entry(today, {}, (event["instrument"], None, None), -units), new]
            fund.conversions.append(new)
        elif "rate" not in self.world.actions.get(key, ()):
            self.world.actions[key] = event
            self.apply_actions()

    def apply_actions(self):
        world = self.world
        for action in sorted(world.actions.values(), key=lambda each: each["ex_date"]):
            if "rate" not in action and action["ex_date"] <= world.today:
                currency = world.instruments[action["instrument"]].get("currency", "CNY")
                action["rate"] = world.fx[currency]
                marks.take_action(world, action)

    def _book(self, event):
        world, day = self.world, event["date"]
        fund, past = world.funds[event["fund"]], self.world_on(day)
        balances = {short: event["balances"].get(name, 0) for name, short in BALANCES.items()}
        book, fund.book_pledges = Book(day, balances, [], world.today), {}
        for line in event["positions"]:
            code = line["instrument"]
            if "price" in line:
                marks.take_book_line(world, line, day, day < (fund.book_date or day))
                accrued = line.get("accrued", past.marks[code].accrued if code in past.marks else 0)
                past.marks[code] = marks.Mark(line["price"], accrued, day, "book")
            key = world.key_of(code, line.get("side"), line.get("maturity"))
            if line.get("side_pocket"):
                book.side_pocket[key] = line["quantity"]
            else:
                value = line["quantity"] * past.unit_value(code)
                book.positions.append(Entry(day, {}, key, line["quantity"], value))
                fund.book_pledges[code] = line.get("pledged", 0)
        rows = Accounts(past, [book], day).rows()
        excess = max(balances["margin"] - total(required_margin, rows) + smaller_sides(rows), 0)
        balances["margin"] -= excess
        balances["reserve"] += excess

        kept = [e for e in fund.history if not (isinstance(e, Book) and e.day > day)]
        if day in sorted(world.closes)[-5:]:
            self.test_as_at_the_close(past, fund, kept, book)
        fund.history, fund.book_date = [*kept, book], day
        fund.booked_since_close |= day == world.today and not world.is_open
        fund.navs = {d: v for d, v in fund.navs.items() if d <= day or d in world.closes}
        fund.navs[day] = total(nav, rows)
        fund.pledges = {code: each for code, each in fund.pledges.items() if each[0] > day}

    def alone(self, past, fund, history):
        """One fund's moment in a world of another day."""
        world = copy.copy(past)
        fills = {
            id: fill
            for id, fill in (fund.fills_before | fund.fills_today).items()
            if fill["entry"].day == past.today
        }
        history = [each for each in history if each.day <= past.today]
        world.funds = {fund.name: replace(fund, history=history, fills_today=fills)}
        return Moment(world)

    def test_as_at_the_close(self, past, fund, history, book):
        """The book shows a trade if a breach goes once it is traded back to the gate's units."""
        at_the_close = [
            each
            for each in history
            if each.day == book.day or each.day < book.day >= getattr(each, "came_on", each.day)
        ]
        own = Accounts(past, at_the_close, book.day).units()
        held = Accounts(past, [book], book.day).units()
        self.untraded = {key: own[key] - held[key] for key in {*own, *held}}
        booked = self.alone(past, fund, [*history, book])
        without_trades = self.supervisor.failures(self.traded_back(booked, fund.name))

        def is_traded(key, limit):
            if limit is None:
                return not any(units > 0 for each, units in own.items() if each[0] == key[2])
            return key not in without_trades

        self.past_close = booked, is_traded

    def traded_back(self, moment, name):
        world, back = moment.world, copy.copy(moment)
        back.rows = moment.rows | {name: (rows := list(moment.rows[name]))}
        for (code, side, maturity), units in self.untraded.items():
            instrument, value = world.instruments[code], units * world.unit_value(code)
            rows.append(Row(instrument["kind"], value, instrument, units, side, maturity))
            if instrument["kind"] != FUTURE:
                money = value if side == "borrow" else -value
                rows += [Row("cash", money), Row("bank", money, day=world.today)]
        return back

    def watch_nav(self, event, earlier):
        """A book's prices move every fund; a fill or a bust, only its own."""
        for name, fund in self.world.funds.items():
            is_moved = event["type"] == "book" or name == event.get("fund")
            if event["type"] == "bust" and is_moved:
                fund.jumps.pop(event["fill"], None)
            elif event["type"] in ("fill", "book") and is_moved and DESK in fund.settings["limits"]:
                before, after = (total(nav, each.rows[name]) for each in (earlier, self.moment))
                self.note_move(fund, event, before, after - before)

    def note_move(self, fund, event, before, move):
        """`jumps` has the NAV before each jump, and how far it and later books have moved it."""
        if event["type"] == "book":
            fund.jumps = {id: (was, moved + move) for id, (was, moved) in fund.jumps.items()}
            now = before + move
            if not all(
                is_jump(was, by) and is_jump(was, now - was) for was, by in fund.jumps.values()
            ):
                fund.jumps.clear()
                return
        if before > 0 and is_jump(before, move):
            fund.jumps[event["id"]] = before, move
            self.notices.add("nav-jump")
