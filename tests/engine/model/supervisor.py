"""Breaches, found by holding every fund against every limit after every event."""

import datetime as dt
from collections import defaultdict

from tests.engine.model.limits import fund_limits, manager_limits
from tests.engine.model.rules import agreements_of, holding_faults
from tests.engine.model.verdicts import ratio
from tests.engine.model.world import ACQUIRING, months_after


class Supervisor:
    """A breach's key is (fund, limit, group). `steps` collects what would be announced."""

    def __init__(self, world):
        self.world = world
        self.open = {}
        self.cured = {}
        # Funds whose sets have changed since the close, and whose figures have not.
        self.untested = set()
        self.last = None, None
        self.steps = []
        self.day_before = None
        self.beyond_a_new_bound = set()

    def failures(self, moment):
        """{key: [(limit, figures)]} of all beyond its bound. A holding rule has no limit."""
        if moment is not self.last[0]:
            self.last = moment, self._failures(moment)
        return self.last[1]

    def _failures(self, moment):
        found = defaultdict(list)
        funds = [fund for fund in moment.world.funds.values() if fund.book_date]
        watched = [(fund, limit) for fund in funds for limit in moment.own[fund.name]]
        for fund, limit in watched + [(None, limit) for limit in moment.shared]:
            if limit.building_up or not moment.tested(limit, fund):
                continue
            for group, fixed in moment.groups(limit, moment.book_rows(limit, fund)).items():
                figures = moment.figures(limit, fund, group, fixed)
                if group and not figures[0]:
                    continue
                if moment.is_overdrawn(fund) if limit.id == "cash" else limit.slack(*figures) < 0:
                    found[fund and fund.name, limit.id, group].append((limit, figures))
        for fund in funds:
            for row in moment.rows[fund.name]:
                for letter in agreements_of(fund) if row.units > 0 else ():
                    for rule in set(holding_faults(letter, row.instrument)) - {"data"}:
                        found[fund.name, rule, row.instrument["code"]] = [(None, None)]
        return found

    def watch(self, moment, fill=None, traded_back=None):
        """`traded_back` is the same moment without the trades that a book has just shown."""
        failures = self.failures(moment)
        anyway = self.failures(traded_back) if traded_back else failures
        for key, failed in failures.items():
            limit, figures = min(failed, key=lambda each: each[0] and each[0].slack(*each[1]))
            shown = limit and ratio(limit, *figures)
            worsened = fill and any(self.worsens(moment, fill, key, each) for each, _ in failed)
            if worsened:
                fill["worsened"].add(key)
            worsened = worsened or (key[0] is None and key not in anyway)
            if key in self.open:
                if worsened and self.open[key]["cause"] == "passive":
                    self._escalate(key, self.world.today)
            elif self._is_due(limit) and not (limit and limit.day_end and key[0] in self.untested):
                if limit and limit.day_end:
                    fills = self.world.funds[key[0]].fills_today.values()
                    worsened = any(key in each["worsened"] for each in fills)
                is_new = key in self.beyond_a_new_bound
                self._open(key, limit, shown, worsened or is_new, self.world.today)
        return failures

    def note_new_bounds(self, moment, only=None):
        """What is beyond a bound at the open of its first day. A late book adds one fund's."""
        if only is None:
            self.beyond_a_new_bound = set()
        for key, failed in self.failures(moment).items():
            limits = [limit for limit, _ in failed if limit and only in (None, key[0])]
            if any(self._is_new_today(key[0], limit) for limit in limits):
                self.beyond_a_new_bound.add(key)

    def look_back(self, now, moment, is_traded):
        """Test one fund as at a past close. `is_traded(key, limit)` says what a trade caused."""
        day, standing = moment.world.today, set(self.open)
        standing |= {
            key for key, [(limit, _), *_] in self.failures(now).items() if self._is_due(limit)
        }
        for key, failed in self.failures(moment).items():
            if key[0] is None or (key not in standing and self.cured.get(key, dt.date.min) > day):
                continue
            limit, figures = min(failed, key=lambda each: each[0] and each[0].slack(*each[1]))
            breach, active = self.open.get(key), is_traded(key, limit)
            if not active and self.cured.get(key, dt.date.min) > day:
                continue
            if breach is None:
                self._open(key, limit, limit and ratio(limit, *figures), active, day)
            elif active and breach["cause"] == "passive":
                self._escalate(key, day)
            elif day < breach["opened"] and breach["cause"] == "passive":
                deadline = self._deadline(key, limit, False, day)
                breach["opened"] = day
                if deadline != breach["deadline"]:
                    breach["deadline"] = deadline
                    self._announce(key, "rescheduled")

    def close(self, moment):
        failures = self.watch(moment)
        for key, breach in list(self.open.items()):
            if key not in failures and not self._has_lost_its_size(moment, key):
                self._cure(key)
            elif breach["deadline"] and breach["deadline"] <= self.world.today:
                if not breach["overdue"]:
                    self._announce(key, "overdue")
                breach["overdue"] = True

    def _has_lost_its_size(self, moment, key):
        name, rule, group = key
        fund = self.world.funds.get(name)
        for limit in moment.own[name] if fund else moment.shared:
            if limit.id == rule and limit.per and not callable(limit.base):
                rows = moment.book_rows(limit, fund)
                held = sum(
                    limit.measure(r) for r in rows if limit.measure(r) and limit.per(r) == group
                )
                if held > 0 and group not in moment.groups(limit, rows):
                    return True
        return False

    def cure_in_the_evening(self, moment, moved_funds):
        """A limit that no longer applies waits for a close."""
        failures = self.failures(moment)
        for key in [key for key, each in self.open.items() if each["day_end"]]:
            applies = any(limit.id == key[1] for limit in moment.own[key[0]])
            if applies and key not in failures and key[0] in moved_funds:
                self._cure(key)

    def remind(self):
        for key in self.open:
            self._announce(key, "reminder")

    def reschedule(self):
        for key, breach in self.open.items():
            if breach["cause"] == "passive" and breach["cure"]:
                deadline = self.world.trading_day(breach["opened"], breach["cure"])
                if deadline != breach["deadline"]:
                    breach["deadline"] = deadline
                    self._announce(key, "rescheduled")
                    if breach["overdue"] and deadline >= self.world.today:
                        breach["overdue"] = deadline == self.world.today and not self.world.is_open
                        if breach["overdue"]:
                            self._announce(key, "overdue")

    def worsens(self, moment, fill, key, limit):
        name, _, group = key
        if limit is None:
            return (fill["fund"], fill["instrument"]) == (name, group) and fill["side"] in ACQUIRING
        if fill["fund"] not in moment.counted(limit, self.world.funds.get(name)):
            return False
        rows = self.world.swap(fill, fill["quantity"], self.world.unit_value(fill["instrument"]))
        if limit.by_day:
            return any(moment.worsens(each, None, rows) for each in moment.on_each_day(limit, rows))
        return moment.worsens(limit, group, rows)

    def _is_new_today(self, name, limit):
        world = self.world
        if name is None:
            earlier = manager_limits(world, self.day_before)
        else:
            earlier = fund_limits(world, world.funds[name], self.day_before)
        return not any(
            (each.id, each.bound, each.building_up) == (limit.id, limit.bound, False)
            for each in earlier
        )

    def _deadline(self, key, limit, active, day):
        world, (_, rule, group) = self.world, key
        if active:
            return day
        if rule == "abs-rating":
            return months_after(world.instruments[group].get("rating_date", day), 3)
        if limit and limit.cure is None:
            return None
        return world.trading_day(day, limit.cure if limit else 0)

    def _open(self, key, limit, shown, active, day):
        self.open[key] = {
            "cause": "active" if active else "passive",
            "opened": day,
            "deadline": self._deadline(key, limit, active, day),
            "cure": limit and limit.cure,
            "overdue": False,
            "day_end": bool(limit and limit.day_end),
        }
        self._announce(key, "opened", shown)

    def _is_due(self, limit):
        return not (self.world.is_open and limit and limit.day_end)

    def _cure(self, key):
        self._announce(key, "cured")
        self.cured[key] = self.world.today
        del self.open[key]

    def _escalate(self, key, day):
        breach = self.open[key]
        breach.update(cause="active", deadline=min(breach["deadline"] or day, day))
        breach["opened"] = min(breach["opened"], day)
        self._announce(key, "escalated")

    def _announce(self, key, status, shown=None):
        breach = self.open[key]
        dates = str(breach["opened"]), breach["deadline"] and str(breach["deadline"])
        self.steps.append((*key, status, breach["cause"], *dates, shown))
