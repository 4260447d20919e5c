"""Which instruments a new day, a new list or a new definition can make a limit see otherwise."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import compress
from operator import attrgetter, ne
from typing import Any, Final

from msgspec.structs import astuple

from fundgate.events.instrument import Instrument
from fundgate.limits.language.conditions import Reads
from fundgate.limits.language.subject import ATTRIBUTES, FACT, FIELDS, Context, Subject, field_named
from fundgate.portfolio.market import Listing

_DATES: Final = tuple(name for name, field in FIELDS.items() if field.type == "day")


class Changes:
    """For one event. It indexes the instruments only if it is asked about a new day."""

    def __init__(self, listings: Mapping[str, Listing]) -> None:
        self._listings = listings

    def between(self, old: Context, new: Context, reads: Reads) -> set[str] | None:
        """None if it can be any of them."""
        # This also hands the days on, as the answers that were worked out against them are kept.
        moved = [sorted((date, new.date_of(day))) for day, date in old.days.items()]
        changed: set[str] = set()
        if old.facts.next_open != new.facts.next_open and (f"{FACT}next_open", None) in reads:
            return None
        for name, list_name in reads:
            if isinstance(list_name, str) and list_name in new.lists:
                before, after = old.lists[list_name], new.lists[list_name]
                if before is after:
                    continue
                if before is None or after is None or before.is_empty != after.is_empty:
                    return None
                if (names := before.differences(after)) is None:
                    return None
                changed.update(self._named(name, names, new))
        if old.today != new.today:
            if any(name.startswith(("days_to", ATTRIBUTES)) for name, _ in reads):
                return None
            for first, last in moved:
                dates = (date for date in self._by_date if first <= date <= last)
                changed.update(code for date in dates for code in self._by_date[date])
        return changed

    def _named(self, name: str, values: set[str], context: Context) -> Iterator[str]:
        field = field_named(name)
        if name == "counterparty" and values:
            return (code for code, each in self._listings.items() if each.instrument.kind == "repo")
        if name == "code" or not values or field.on_order:
            return iter(values if name == "code" else ())
        if field.type == "text" and name in Instrument.__struct_fields__ and name != "underlying":
            read = attrgetter(f"instrument.{name}")
            return (code for code, each in self._listings.items() if read(each) in values)
        return (
            code
            for code, each in self._listings.items()
            if any(
                field.read(Subject(context, each.instrument, side)) in values for side in each.sides
            )
        )

    @cached_property
    def _by_date(self) -> dict[dt.date, list[str]]:
        index, read = defaultdict(list), attrgetter(*_DATES)
        for code, listing in self._listings.items():
            for date in filter(None, read(listing.instrument)):
                index[date].append(code)
        return index


def changed_fields(old: Instrument, new: Instrument) -> frozenset[str]:
    return frozenset(compress(old.__struct_fields__, map(ne, astuple(old), astuple(new))))


def fields_read(reads: Reads) -> frozenset[str]:
    """The fields of an instrument behind these tests. Its kind always counts."""
    names = (name.removeprefix("days_to_").removeprefix("days_to.") for name, _ in reads)
    return frozenset({"kind", *(name.partition(".")[0] for name in names)})


def forget_in(caches: Iterable[dict[str, Any]], codes: Collection[str]) -> None:
    for cache in filter(None, caches):
        for code in filter(cache.__contains__, codes):
            del cache[code]
