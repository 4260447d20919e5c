"""The instruments that a user's word stands for."""

from difflib import get_close_matches
from enum import IntEnum
from typing import Final, NamedTuple

from fundgate.engine.views.outlook import Outlook
from fundgate.errors import UserError
from fundgate.files.cells import word
from fundgate.files.codes import Master
from fundgate.messages.words import printable

_CHINESE_SELECTIONS: Final = {
    "股票": "stocks",
    "债券": "bonds",
    "政府债券": "government-bonds",
    "信用债": "credit-bonds",
    "资产支持证券": "abs",
    "权证": "warrants",
    "基金": "funds",
    "国债期货": "treasury-futures",
}


class Breadth(IntEnum):
    CODE = 1
    ISSUER = 2
    GROUP = 3


class Named(NamedTuple):
    breadth: Breadth
    codes: list[str]


class Names:
    """A word is tried as a code, an issuer, a selection, a list, and last as a loose spelling."""

    def __init__(self, outlook: Outlook) -> None:
        self._outlook = outlook
        self._master = Master(each.instrument for each in outlook.listings.values())
        own = outlook.selections()
        self._selections = {zh: own[en] for zh, en in _CHINESE_SELECTIONS.items()} | own

    def find(self, name: str) -> Named | None:
        outlook, instruments = self._outlook, self._master.instruments
        if name in instruments:
            return Named(Breadth.CODE, [name])
        if issued := [
            c for c, each in instruments.items() if name in (each.issuer, each.originator)
        ]:
            return Named(Breadth.ISSUER, issued)
        if name in self._selections:
            return Named(Breadth.GROUP, outlook.selected(self._selections[name]))
        if on_list := outlook.members(name):
            listed = [
                c for c, each in instruments.items() if c in on_list or each.issuer in on_list
            ]
            return Named(Breadth.GROUP, listed)
        try:
            code = self._master.resolve(name)
        except ValueError as error:
            raise UserError(printable(f"`{name:.80}` {error}")) from None
        if code in instruments:
            return Named(Breadth.CODE, [code])
        plain = word(name)
        called = [c for c, each in instruments.items() if each.name and word(each.name) == plain]
        return Named(Breadth.CODE, called) if called else None

    def need(self, name: str) -> Named:
        if (named := self.find(name)) is None:
            raise self.unknown(name)
        return named

    def unknown(self, name: str) -> UserError:
        instruments = self._master.instruments
        issuers = {each.issuer for each in instruments.values() if each.issuer}
        close = get_close_matches(name, [*self._selections, *issuers, *instruments], n=1)
        guess = f"; did you mean {close[0]}?" if close else ""
        return UserError(printable(f"`{name:.80}` is no code, issuer, selection or list{guess}"))
