"""Figures and findings for one moment, found by walking every position and every open order."""

import itertools
import math
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction

from tests.engine.model.accounts import rows_of
from tests.engine.model.limits import (
    PREVIOUS_NAV,
    fund_limits,
    is_locked,
    letters_of,
    manager_limits,
    tagged,
)
from tests.engine.model.rules import agreements_of, desk_findings, order_faults
from tests.engine.model.world import (
    ACQUIRING,
    FUTURE,
    POSITION_SIDE,
    STOCKS,
    Row,
    cash_on,
    free_cash,
    from_hong_kong,
    required_margin,
    smaller_sides,
    total,
    total_assets,
)


def ratio(limit, measure, base):
    """To six places, toward the breach."""
    if limit.base is None or base <= 0:
        return None
    toward = math.ceil if limit.sign > 0 else math.floor
    return Fraction(toward(Fraction(measure) / base * 10**6), 10**6)


def remainder(order):
    return order["quantity"] - order.get("filled", 0)


def by_rule(limit, level="block", group=None):
    return limit, level, group, None, None


class Moment:
    """Good until the world next changes."""

    def __init__(self, world):
        self.world = world
        self.rows = {name: rows_of(world, fund) for name, fund in world.funds.items()}
        self.own = {
            name: fund_limits(world, fund, world.today) for name, fund in world.funds.items()
        }
        self.shared = manager_limits(world, world.today)

    def limits_of(self, fund):
        return self.own[fund.name] + [each for each in self.shared if each.counts(fund)]

    def counted(self, limit, fund):
        if limit.counts is None:
            return [fund.name]
        return [name for name, each in self.world.funds.items() if limit.counts(each)]

    def book_rows(self, limit, fund):
        return [row for name in self.counted(limit, fund) for row in self.rows[name]]

    def previous_nav(self, fund):
        days = [day for day in fund.navs if day < self.world.today]
        return fund.navs[max(days)] if days else None

    def holds_futures(self, fund):
        return sum(row.value for row in self.rows[fund.name] if row.kind == FUTURE) != 0

    def groups(self, limit, rows):
        """Each group in these rows, with its base where that is fixed. Not those without one."""
        if limit.per is None:
            return {None: None}
        found = {limit.per(row): row.instrument for row in rows if limit.measure(row)}
        if callable(limit.base):
            return dict.fromkeys(found)
        return {group: each[limit.base] for group, each in found.items() if limit.base in each}

    def change(self, limit, group, rows):
        """What these rows add to the measure and the base, with nothing set off."""
        inside = rows if limit.per is None else [row for row in rows if limit.per(row) == group]
        measure = total(limit.measure, inside)
        if limit.by_day:
            measure += from_hong_kong(self.world, rows, limit.day)
        return measure, total(limit.base, rows) if callable(limit.base) else 0

    def worsens(self, limit, group, rows):
        return limit.slack(*self.change(limit, group, rows)) < 0

    def on_each_day(self, limit, rows):
        """The limit as it is tested on each day on which any of these rows moves money."""
        if not limit.by_day:
            return [limit]
        days = {row.day for row in rows if row.kind == "bank"}
        traded = {row.day for row in rows if row.kind == "hong kong"}
        days |= {self.world.trading_day(day, count) for day in traded for count in (2, 3)}
        days = {self.world.today, *(day for day in days if day > self.world.today)}
        return [replace(limit, measure=cash_on(day), day=day) for day in sorted(days)]

    def figures(self, limit, fund, group, fixed_base, more=()):
        rows = [*self.book_rows(limit, fund), *more]
        measure, base = self.change(limit, group, rows)
        if limit.counts_cash:
            measure += smaller_sides(rows)
            base -= smaller_sides(rows) * (limit.base is required_margin)
        if limit.base == PREVIOUS_NAV:
            return measure, self.previous_nav(fund)
        return measure, fixed_base or base

    def order_rows(self, orders, limit, fund):
        counted = self.counted(limit, fund)
        return [
            self.with_fee(order, limit, self.world.swap(order, remainder(order), order["value"]))
            for order in orders
            if order["fund"] in counted and order["side"] != "subscribe"
        ]

    def with_fee(self, order, limit, rows):
        """A fee is reserved in each floor on cash that the order worsens anyway."""
        fee = Fraction(order.get("fee", 0)) * remainder(order) / order["quantity"]
        if not (fee and limit.counts_cash and order["side"] in ACQUIRING - {"borrow"}):
            return rows
        if not (limit.by_day or self.worsens(limit, None, rows)):
            return rows
        due = self.world.due(order, self.world.today, 0, fee)
        return [*rows, *due.rows(), *self.spending(fee)]

    def spending(self, amount):
        """Cash that is spoken for, with NAV as it was."""
        return [Row("cash", -amount), Row("other", amount)]

    def payment_rows(self, limit, fund):
        return [
            [Row("bank", -payment["amount"], day=payment["day"]), *self.spending(payment["amount"])]
            for payment in (fund.payments.values() if limit.counts_cash else ())
        ]

    def covers(self, fund, payment):
        """Whether it fits on its day and on each later one."""
        limit, due = self.own[fund.name][0], Row("bank", -payment["amount"], day=payment["day"])
        pending = self.order_rows(self.world.orders.values(), limit, fund)
        pending += [*self.payment_rows(limit, fund), [due]]
        return all(
            each.slack(*self.worst(each, fund, None, None, pending)) >= 0
            for each in self.on_each_day(limit, sum(pending, self.rows[fund.name]))
            if each.day >= payment["day"]
        )

    def worst(self, limit, fund, group, fixed_base, pending, more=()):
        harmful = [row for rows in pending if self.worsens(limit, group, rows) for row in rows]
        return self.figures(limit, fund, group, fixed_base, [*harmful, *more])

    def is_overdrawn(self, fund):
        """Settled cash is below zero, or free cash and some coming day both are."""
        limit, rows = self.own[fund.name][0], self.rows[fund.name]
        days = [self.figures(each, fund, None, None)[0] for each in self.on_each_day(limit, rows)]
        return days[0] < 0 or (min(days) < 0 and total(free_cash, rows) + smaller_sides(rows) < 0)

    def tested(self, limit, fund):
        if limit.base == PREVIOUS_NAV:
            return self.previous_nav(fund) is not None
        if limit.needs_base:
            set_off = smaller_sides(self.rows[fund.name]) * (limit.base is required_margin)
            return total(limit.base, self.rows[fund.name]) > set_off
        return not limit.with_futures or self.holds_futures(fund)

    def report_rows(self, fund):
        """{(limit, group): (ratio, worst ratio, bound, room)}, for groups held or on order."""
        table = defaultdict(list)
        own = self.order_rows(self.world.orders.values(), self.own[fund.name][0], fund)
        buying = [row for rows in own for row in rows if row.units > 0]
        for limit in self.limits_of(fund):
            if not (limit.needs_base or self.tested(limit, fund)):
                continue
            pending = self.order_rows(self.world.orders.values(), limit, fund)
            pending += self.payment_rows(limit, fund)
            days = self.on_each_day(limit, sum(pending, self.rows[fund.name]))
            for group, fixed in self.groups(limit, self.rows[fund.name] + buying).items():
                held = self.figures(limit, fund, group, fixed)
                cases = [self.worst(each, fund, group, fixed, pending) for each in days]
                worst = min(cases, key=lambda figures: limit.slack(*figures))
                if limit.id == "cash":
                    free = replace(limit, measure=free_cash, by_day=False)
                    shown = self.worst(free, fund, None, None, pending)
                    worst = worst if min(worst[0], shown[0]) < 0 else shown
                if limit.needs_base and worst[1] <= 0:
                    continue
                ratios = ratio(limit, *held), ratio(limit, *worst)
                table[limit.id, group].append((*ratios, limit.bound, limit.slack(*worst)))
        return {key: min(rows, key=lambda row: row[-1]) for key, rows in table.items()}

    def value_of(self, order):
        """The unit value that an order is judged at, or None."""
        world, code = self.world, order["instrument"]
        mark = world.unit_value(code)
        if order["side"] not in ACQUIRING:
            return mark
        price, band = order.get("price"), world.instruments[code].get("price_limit")
        if price is None and band and code in world.marks:
            price = world.marks[code].price * (1 + band)
        own = world.unit_value(code, price, order.get("accrued"))
        return max(filter(None, (mark, own)), default=None)

    def findings(self, legs, replacing=(), is_basket=False):
        """{(limit, level, group, before, after)}. Notes on each leg its value and approvals."""
        world = self.world
        for leg in legs:
            leg["value"] = self.value_of(leg)
        valued = [leg for leg in legs if leg["value"]]
        found = set() if valued == legs else {by_rule("data")}
        if not world.is_open:
            return {by_rule("session")} | (set() if is_basket else found)
        others = [order for name, order in world.orders.items() if name not in replacing]
        for index, leg in enumerate(valued):
            found.update(self._eligibility(leg, others + valued[:index]))
        return found | self.net_findings(legs, others) if valued == legs else found

    def net_findings(self, legs, others):
        """Where several sets have a manager-wide limit, only the strictest is heard."""
        found = defaultdict(list)
        for name in {leg["fund"] for leg in legs}:
            fund = self.world.funds[name]
            for limit in self.limits_of(fund):
                for rank, finding in self._weigh(limit, fund, legs, others):
                    owner = None if limit.counts else name
                    found[owner, finding[0], finding[2]].append((rank, finding))
        return {min(each, key=lambda pair: pair[0])[1] for each in found.values()}

    def _weigh(self, limit, fund, legs, others):
        added = [row for rows in self.order_rows(legs, limit, fund) for row in rows]
        if isinstance(limit.base, str) and limit.base != PREVIOUS_NAV:
            known = [row for row in added if limit.base in row.instrument]
            if any(limit.measure(row) > 0 for row in added if limit.base not in row.instrument):
                yield (0, 0), by_rule("data")
            added = known
        moves_base = callable(limit.base) and total(limit.base, added)
        if not (moves_base or limit.by_day or any(map(limit.measure, added))):
            return
        trades_futures = any(row.kind == FUTURE for row in added)
        if limit.with_futures and not (trades_futures or self.holds_futures(fund)):
            return
        if limit.base == PREVIOUS_NAV and self.previous_nav(fund) is None:
            yield (0, 0), by_rule("data")
            return
        pending = self.order_rows(others, limit, fund) + self.payment_rows(limit, fund)
        everything = added + self.book_rows(limit, fund) + [row for rows in pending for row in rows]
        groups = self.groups(limit, everything if moves_base else added).items()
        for each, (group, fixed) in itertools.product(self.on_each_day(limit, everything), groups):
            # Closing a margin group's smaller side frees no margin, which only the figures show.
            if not (self.worsens(each, group, added) or (limit.counts_cash and len(legs) > 1)):
                continue
            before = self.worst(each, fund, group, fixed, pending)
            after = self.worst(each, fund, group, fixed, pending, added)
            if limit.slack(*after) >= limit.slack(*before):
                continue
            if limit.needs_base and after[1] <= 0:
                continue
            shown = group, ratio(limit, *before), ratio(limit, *after)
            # Of two days that end as tight, the one with Hong Kong's net sum in it is shown.
            rank = limit.slack(*after), -limit.slack(*before) * bool(limit.by_day)
            if rank[0] < 0:
                yield rank, (limit.id, limit.level, *shown)
            elif limit.warn is not None and limit.slack(*after, limit.warn) < 0:
                yield rank, (limit.id, "warn", *shown)

    def _eligibility(self, order, others):
        world, code, side = self.world, order["instrument"], order["side"]
        fund, instrument = world.funds[order["fund"]], world.instruments[code]
        order["approvals"] = []
        for rule in order_faults(world, fund, order):
            if rule == "data":
                yield by_rule("data")
            elif self._approved(rule, fund, order, others):
                order["approvals"].append((fund.name, rule, code))
                yield by_rule(rule, "warn", code)
            else:
                yield by_rule(rule, "block", code)
        for rule, level in desk_findings(world, fund, order):
            yield by_rule(rule, level, code)
        is_stock_trade = instrument["kind"] in STOCKS and side != "subscribe"
        if "B" in letters_of(fund) and is_stock_trade and not world.list_of(fund, "index_members"):
            yield by_rule("data")
        if side == "subscribe" and set(agreements_of(fund)) & set("ABDE"):
            if remainder(order) * order["value"] > total(total_assets, self.rows[fund.name]):
                yield by_rule("ipo-amount", "block", code)
            if "offering" not in instrument:
                yield by_rule("data")
            elif remainder(order) > instrument["offering"]:
                yield by_rule("ipo-quantity", "block", code)
        if side not in ACQUIRING and remainder(order) > self.sellable(fund, order, others):
            yield by_rule("holding", "block", code)
        if self._is_opposed(fund, order, others):
            yield by_rule("opposite-trade", "warn", code)

    def _approved(self, rule, fund, order, others):
        key = fund.name, rule, order["instrument"]
        approval = self.world.approvals.get(key)
        if not approval or order.get("trader") in (None, approval["approver"]):
            return False
        wait = 0 if rule == "related-party" else 1 if "C" in letters_of(fund) else 2
        reserved = sum(remainder(other) for other in others if key in other["approvals"])
        return (
            self.world.trading_day(approval["day"], wait) <= self.world.today <= approval["until"]
            and approval["used"] + reserved + remainder(order) <= approval["quantity"]
        )

    def sellable(self, fund, order, others):
        code, instrument = order["instrument"], self.world.instruments[order["instrument"]]
        if is_locked(instrument, self.world.today):
            return 0
        amounts = defaultdict(int)
        for row in self.rows[fund.name]:
            if row.instrument is instrument and row.side == POSITION_SIDE[order["side"]]:
                amounts["held"] += row.units
        for other in others:
            if all(other[field] == order[field] for field in ("fund", "instrument", "side")):
                amounts["selling"] += remainder(other)
        slow = instrument["kind"] in STOCKS | {"fund"} and instrument["market"] != "HK"
        if instrument.get("settles", "T+1" if slow else "T+0") == "T+1":
            for fill in fund.fills_today.values():
                if (fill["instrument"], fill["side"]) == (code, "buy"):
                    amounts["bought"] += fill["quantity"]
            amounts["converted"] = sum(
                entry.units
                for entry in fund.conversions
                if (entry.day, entry.key[0]) == (self.world.today, code)
            )
        return amounts.pop("held", 0) - sum(amounts.values()) - self.world.pledged(fund, code)

    def _is_opposed(self, fund, order, others):
        opposite = {"buy": "sell", "sell": "buy"}.get(order["side"])
        fills = [fill for each in self.world.funds.values() for fill in each.fills_today.values()]
        return not fund.tagged("index") and any(
            (trade["instrument"], trade["side"]) == (order["instrument"], opposite)
            and trade["fund"] != fund.name
            and not tagged(self.world.funds[trade["fund"]].settings, "index")
            for trade in others + fills
        )
