"""An option or a repo, as limits also count it: by its contracts, premium or counterparties."""

from collections.abc import Iterator

from fundgate.engine.sums.entry import Entry
from fundgate.engine.sums.fund_sums import FundSums
from fundgate.events.numbers import UNIT
from fundgate.limits.language.model import Basis
from fundgate.portfolio.lots import Lots
from fundgate.portfolio.market import Listing
from fundgate.portfolio.positions import Position

PartName = tuple[Basis, str | None]


class Parts:
    """Those of one holding. No price moves them, so each is an entry of a constant value."""

    __slots__ = ("_key", "_sums", "entries")

    def __init__(self, sums: FundSums, key: str) -> None:
        self._sums, self._key = sums, key
        self.entries: dict[PartName, Entry] = {}

    def post(self, listing: Listing, position: Position, quantity: int, lots: Lots) -> None:
        sums, values = self._sums, dict(self._values(listing.kind, quantity, lots))
        for name in [name for name in self.entries if name not in values]:
            self.entries.pop(name).drop()
        for name, value in values.items():
            if name not in self.entries:
                exposure = sums.compiled.part(listing, position, *name)
                self.entries[name] = Entry(sums, exposure)
                sums.count_holding(exposure, 0)
            self.entries[name].set(value)

    def _values(self, kind: str, quantity: int, lots: Lots) -> Iterator[tuple[PartName, int]]:
        for basis, selections in self._sums.layout.parts.items():
            if not (quantity and selections[kind]):
                continue
            if basis == "contracts":
                yield (basis, None), quantity * UNIT
            elif basis == "premium":
                yield (basis, None), lots.premium(self._key, quantity)
            else:
                for name, units in lots.by_counterparty(self._key, quantity).items():
                    yield (basis, name), units * UNIT
