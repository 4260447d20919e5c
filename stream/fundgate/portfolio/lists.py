"""Named lists, for the manager or for one fund, now or from a later day."""

import datetime as dt
from typing import Final

from msgspec.structs import replace

from fundgate.events.setup import NamedList
from fundgate.portfolio.name_set import NameSet, each_once

# A fund's own list of these names adds to the manager's. Any other replaces it.
ADDITIVE: Final = frozenset({"restricted", "related_parties"})


class Members(NameSet):
    """A list as one fund sees it. It never changes, so its identity can key a cache."""

    __slots__ = ("terms",)

    def __init__(self, *lists: NamedList) -> None:
        super().__init__(*(named.members or () for named in lists))
        self.terms = {
            member: methods for named in lists for member, methods in (named.terms or {}).items()
        }


class Lists:
    """`current` has whole lists only. `scheduled` has events as they came, changes included."""

    def __init__(self) -> None:
        self.current: dict[tuple[str | None, str], NamedList] = {}
        self.scheduled: list[NamedList] = []
        self._members: dict[tuple[str | None, str], Members] = {}

    def put(self, named: NamedList, today: dt.date | None) -> None:
        if named.effective is not None and (today is None or named.effective > today):
            self.scheduled.append(named)
            return
        if today is None and self.scheduled:
            self.scheduled.append(named)
        if (whole := self._whole(named)) is None:
            return
        self.current[named.fund, named.name] = whole
        self._members = {
            (fund, name): members
            for (fund, name), members in self._members.items()
            if name != named.name or named.fund not in (None, fund)
        }

    def _whole(self, named: NamedList) -> NamedList | None:
        """The list that an event leaves. A removal makes no list: an empty one is not missing."""
        if named.members is not None:
            return named
        old = self.current.get((named.fund, named.name))
        if old is None and named.name not in ADDITIVE:
            # The fund's own list will hide the manager's, so it starts as a copy.
            old = self.current.get((None, named.name))
        if old is None and not named.add:
            return None
        members, terms = (old.members or (), old.terms or {}) if old else ((), {})
        gone = NameSet(named.remove or ())
        kept = tuple(each for each in each_once(members, named.add or ()) if each not in gone)
        if terms := terms | (named.terms or {}):
            names = NameSet(kept)
            terms = {each: ways for each, ways in terms.items() if each in names}
        if old and kept == old.members and terms == (old.terms or {}):
            return None
        return replace(named, members=kept, terms=terms or None, add=None, remove=None)

    def start_day(self, today: dt.date, is_first: bool) -> None:
        """What came before the first day is applied as if it came on that day, in its order."""
        waiting, self.scheduled = self.scheduled, []
        if not is_first:
            waiting.sort(key=lambda named: named.effective or today)
        for named in waiting:
            self.put(named, today)

    def for_fund(self, fund: str, name: str) -> Members | None:
        own, shared = self.current.get((fund, name)), self.current.get((None, name))
        if own is None and shared is None:
            return None
        key = (fund if own else None, name)
        if key not in self._members:
            applying = [named for named in (shared, own) if named is not None]
            self._members[key] = Members(*(applying if name in ADDITIVE else applying[-1:]))
        return self._members[key]
