"""Applies valid events, whose numbers are Fractions and whose dates are dates."""

from tests.engine.model import marks
from tests.engine.model.bookkeeping import Bookkeeper
from tests.engine.model.supervisor import Supervisor
from tests.engine.model.verdicts import Moment, by_rule, remainder
from tests.engine.model.world import Fund, World, nav, total

MOVE_NO_BOOK = {"order", "amend", "basket", "cancel", "query", "pledge", "approval", "day_close"}
MOVE_NO_BOOK |= {"authority", "payment", "confirm"}
CURE_IN_THE_EVENING = {"prices", "fill", "bust", "action"}


def verdict_of(findings):
    levels = {finding[1] for finding in findings}
    return "block" if "block" in levels else "warn" if levels else "allow"


class Model(Bookkeeper):
    """After `apply`, `findings`, `notices`, `rejects` and `supervisor.steps` answer it."""

    def __init__(self):
        self.world = World()
        self.supervisor = Supervisor(self.world)
        self.moment = None
        self.findings = None
        self.notices = set()
        self.rejects = False
        self.untraded = self.past_close = None

    def apply(self, event):
        self.findings, self.notices, self.supervisor.steps = None, set(), []
        self.untraded = self.past_close = None
        event, self.rejects, before = dict(event), False, self.moment
        getattr(self, f"_{event['type']}")(event)
        if self.world.today and event["type"] not in MOVE_NO_BOOK:
            self.moment = Moment(self.world)
            fill = event if "worsened" in event else None
            is_earlier_book = event["type"] == "book" and event["date"] < self.world.today
            if event["type"] == "day_open" or is_earlier_book:
                self.supervisor.note_new_bounds(self.moment, event.get("fund"))
            untested, rows = self.supervisor.untested, self.moment.rows
            untested -= {n for n in untested if self.world.is_open or rows[n] != before.rows[n]}
            if event["type"] == "fund" and not self.world.is_open:
                untested.add(event["fund"])
            if self.past_close:
                self.supervisor.look_back(self.moment, *self.past_close)
            back = self.untraded and self.traded_back(self.moment, event["fund"])
            self.supervisor.watch(self.moment, fill, back)
            self.watch_nav(event, before)
            if not self.world.is_open:
                self._note_the_close()
                if event["type"] in CURE_IN_THE_EVENING:
                    moved = {n for n, rows in self.moment.rows.items() if rows != before.rows[n]}
                    self.supervisor.cure_in_the_evening(self.moment, moved)

    def judge(self, event):
        """The findings for an order, amend or basket, and the legs that would then be open."""
        if event["type"] != "amend":
            legs = [dict(leg) for leg in event.get("orders", [event])]
            return self.moment.findings(legs, is_basket="orders" in event), legs
        old = self.world.orders.get(event["order"])
        if old is None:
            return {by_rule("order"), by_rule("order" if self.world.is_open else "session")}, []
        new = old | {field: event[field] for field in ("quantity", "price") if field in event}
        only_lowers = new["quantity"] <= old["quantity"] and new.get("price") == old.get("price")
        if only_lowers or remainder(new) <= 0:
            return set(), [new]
        return self.moment.findings([new], replacing=[old["id"]]), [new]

    def _order(self, event):
        self.findings, legs = self.judge(event)
        if verdict_of(self.findings) == "block" or event.get("what_if"):
            return
        old = self.world.orders.get(event.get("order"))
        for leg in legs:
            if event["type"] == "basket":
                leg["basket"] = event["id"]
            self.world.orders[leg["id"]] = leg
            if remainder(leg) <= 0:
                del self.world.orders[leg["id"]]
            if old and leg["quantity"] < old["quantity"]:
                self._weigh_the_rest(old.get("basket"))

    _amend = _basket = _order

    def _cancel(self, event):
        if event.get("of") == "payment":
            for fund in self.world.funds.values():
                fund.payments.pop(event["order"], None)
        elif event.get("date", self.world.today) >= self.world.today:
            self._weigh_the_rest(self.world.orders.pop(event["order"], {}).get("basket"))

    def _payment(self, event):
        fund = self.world.funds[event["fund"]]
        event["day"] = max(event.get("due", event["time"]).date(), self.world.today)
        self.findings = set() if self.moment.covers(fund, event) else {by_rule("cash")}
        if not self.findings:
            fund.payments[event["id"]] = event

    def _weigh_the_rest(self, basket):
        orders = self.world.orders.values()
        rest = [order for order in orders if basket and order.get("basket") == basket]
        others = [order for order in orders if order not in rest]
        if verdict_of(self.moment.net_findings(rest, others)) == "block":
            self.notices.add("broken-basket")

    def _take_off_order(self, fill):
        order = self.world.orders.get(fill.get("order"))
        if order and order["side"] == "subscribe":
            fill = fill | {"side": "subscribe" if fill["side"] == "buy" else None}
        if not order or any(order[each] != fill[each] for each in ("fund", "instrument", "side")):
            self.notices.add("unchecked-fill")
            return
        if fill["quantity"] > remainder(order):
            self.notices.add("overfill")
        for key in order["approvals"]:
            self.world.approvals[key]["used"] += min(fill["quantity"], remainder(order))
        order["filled"] = order.get("filled", 0) + fill["quantity"]
        if remainder(order) <= 0:
            del self.world.orders[order["id"]]

    def _day_open(self, event):
        world = self.world
        if world.is_open:
            self._day_close(event)
        self.supervisor.day_before = world.today or world.trading_day(event["date"], -1)
        world.today, world.is_open = event["date"], True
        for fund in world.funds.values():
            fund.fills_before, fund.fills_today = fund.fills_today, {}
            fund.booked_since_close = False
        self.apply_actions()
        self.supervisor.remind()

    def _day_close(self, event):
        self.world.is_open, self.world.orders = False, {}
        self.supervisor.close(self.moment)
        self._note_the_close()

    def _note_the_close(self):
        self.world.closes[self.world.today] = dict(self.world.marks), dict(self.world.fx)
        for name, fund in self.world.funds.items():
            if fund.book_date and not fund.booked_since_close:
                fund.navs[self.world.today] = total(nav, self.moment.rows[name])

    def _calendar(self, event):
        self.world.holidays[event["year"]] = set(event["holidays"])
        self.supervisor.reschedule()

    def _instruments(self, event):
        self.world.instruments.update({each["code"]: each for each in event["instruments"]})

    def _prices(self, event):
        self.world.fx.update(event.get("fx", {}))
        for quote in event["prices"]:
            if quote["price"] <= 0:
                self.rejects = True
            elif notice := marks.take_quote(self.world, quote, event.get("as_of")):
                self.notices.add(notice)

    def _fund(self, event):
        self.world.funds.setdefault(event["fund"], Fund(event["fund"], event)).settings = event

    def _list(self, event):
        self.world.lists.append(event)

    def _pledge(self, event):
        pledge = self.world.today, event["pledged"]
        self.world.funds[event["fund"]].pledges[event["instrument"]] = pledge

    def _confirm(self, event):
        self.world.funds[event["fund"]].jumps.clear()

    def _authority(self, event):
        """Every payment comes from someone who may send it."""

    def _approval(self, event):
        key = event["fund"], event["limit"], event["instrument"]
        self.world.approvals[key] = event | {"day": self.world.today, "used": 0}

    def _query(self, event):
        """A report is read off `moment`."""

    def _limits(self, event):
        """The house set is among the limits already."""
