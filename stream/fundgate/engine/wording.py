"""Puts figures, bounds and quantities into the sentences of findings, breaches and notices."""

from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Final

from fundgate.events.numbers import SUM, quotient, text
from fundgate.events.outputs import Title
from fundgate.limits.language.model import Ratio, Sum
from fundgate.limits.language.subject import Field, Missing
from fundgate.limits.language.values import Amount
from fundgate.messages import bases, engine
from fundgate.messages.trading import unit_for
from fundgate.messages.words import LANGUAGES, Words
from fundgate.portfolio.market import Listing

_MAX_NAMED: Final = 10


def base_title(base: Sum | None, size: Field | None) -> Title | None:
    if size is not None:
        return bases.TITLES.get(size.name, Title(en=size.name))
    return None if base is None else base.title


class Wording:
    def __init__(self, language: str) -> None:
        self.language = language
        self._is_chinese = language == "zh"
        self.say = Words(language, engine.MESSAGES)
        self.bound = lru_cache(maxsize=256)(self._bound)

    def join(self, *sentences: str) -> str:
        return ("" if self._is_chinese else " ").join(filter(None, sentences))

    def some_of(self, codes: Sequence[str]) -> str:
        return ", ".join(codes[:_MAX_NAMED]) + (", ..." if len(codes) > _MAX_NAMED else "")

    def missing(self, missing: Missing, limit: str, code: str) -> str:
        return self.say(missing.what, name=missing.name, limit=limit, code=code)

    def subject(self, title: Title, group: str) -> str:
        name = title.in_language(self.language)
        return self.say("group", title=name, group=group) if group else name

    def number(self, digits: str, unit: str) -> str:
        if len(digits) > 3:
            digits = f"{Decimal(digits):,f}"
        if unit == "%":
            return f"{digits}%"
        return f"{digits} {self.say(unit)}"

    def _bound(self, amount: Amount) -> str:
        return self.number(text(amount.scaled * (100 if amount.unit == "%" else 1)), amount.unit)

    def total(
        self, scaled: int, by_units: bool, round_up: bool = True, of: Listing | None = None
    ) -> str:
        """A running sum, in yuan to the fen, or in units such as those `of` one instrument."""
        digits = quotient(scaled, SUM, 2, round_up)
        unit = unit_for(of.instrument.kind) if of else "units"
        return self.number(digits.removesuffix(".00"), unit if by_units else "yuan")

    def measured(
        self, ratio: Ratio, scaled: int, round_up: bool = True, of: Listing | None = None
    ) -> str:
        """An amount of a ratio's measure. That of an average term is money times time."""
        if ratio.bound.unit not in ("days", "years") or ratio.by_units:
            return self.total(scaled, ratio.by_units, round_up, of)
        digits = quotient(scaled, SUM, 2, round_up).removesuffix(".00")
        return self.number(digits, f"yuan-{ratio.bound.unit}")

    def quantity(self, scaled: int, listing: Listing) -> str:
        return self.number(text(scaled), unit_for(listing.kind))

    def fit(self, scaled: int, listing: Listing) -> str:
        if not scaled:
            return self.say("nothing fits")
        return self.say("fits", quantity=self.quantity(scaled, listing))

    def use(self, ratio: Ratio, measure: int, base: int, of: Listing | None = None) -> str:
        """Such as 15.12% of NAV, rounded toward the breach."""
        title, unit = base_title(ratio.base, ratio.size), ratio.bound.unit
        if title is None or base <= 0:
            amount = self.measured(ratio, measure, ratio.is_cap, of)
            if title is None:
                return f" {amount}" if self._is_chinese else amount
            return self.say("no base", amount=amount, base=title.in_language(self.language))
        if unit != "%":
            amount = self.number(quotient(measure, base, 2, ratio.is_cap), unit)
            return f" {amount}" if self._is_chinese else amount
        amount = self.number(quotient(100 * measure, base, 2, ratio.is_cap), unit)
        return self.say("of", amount=amount, base=title.in_language(self.language))


WORDINGS: Final = {language: Wording(language) for language in LANGUAGES}
