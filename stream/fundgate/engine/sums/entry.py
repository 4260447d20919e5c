"""An exposure bound to one fund's cells, so that posting to it looks nothing up."""

from array import array

from fundgate.engine.sums.cells import Cell, Group, Tally
from fundgate.engine.sums.gauge import Gauge
from fundgate.engine.sums.screen import Screen
from fundgate.events.numbers import ONE, UNIT, YUAN
from fundgate.limits.compile.exposure import Exposure, Shape
from fundgate.limits.compile.layout import Layout
from fundgate.portfolio.market import Listing
from fundgate.portfolio.tape import CONSTANT, Tape

Weighted = tuple[tuple[Cell, int], ...]


class Pool:
    """The cells that all of a fund's entries of one shape post to. `plain` take a value as it is.

    Each holding has a place in the lists, so that all can be valued again in one pass. `values`
    are what they have posted to these cells, and `held` is the sum of that.
    """

    __slots__ = (
        "_free", "columns", "held", "plain", "quantities", "row", "sensitivity", "values",
        "weighted",
    )  # fmt: skip

    def __init__(self, cells: list[tuple[Cell, int]], row: int, sensitivity: int) -> None:
        self.plain = tuple(cell for cell, weight in cells if weight == ONE)
        self.weighted: Weighted = tuple(each for each in cells if each[1] != ONE)
        self.row = row
        self.sensitivity = sensitivity
        self.columns = array("i")
        self.quantities: list[int] = []
        self.values: list[int] = []
        self.held = 0
        self._free: list[int] = []

    def post(self, value: int) -> None:
        amount = value * ONE
        for cell in self.plain:
            cell.amount += amount
        for cell, weight in self.weighted:
            cell.amount += value * weight

    def take_place(self, column: int) -> int:
        if self._free:
            self.columns[self._free[-1]] = column
            return self._free.pop()
        self.columns.append(column)
        self.quantities.append(0)
        self.values.append(0)
        return len(self.columns) - 1

    def free_place(self, place: int) -> None:
        self._free.append(place)

    def catch_up(self, tape: Tape) -> None:
        # In place, as the garbage collector would walk a new list.
        self.values[:] = tape.values_of(self.quantities, self.columns)
        if change := sum(self.values) - self.held:
            self.held += change
            self.post(change)


class Tallies:
    """What entries post to. `sized_groups` names, by their rows, those that have a ceiling."""

    __slots__ = (
        "_terms",
        "cushion",
        "gauges",
        "layout",
        "number",
        "pools",
        "screen",
        "sized_groups",
        "tallies",
    )

    def __init__(
        self,
        layout: Layout,
        tallies: list[Tally],
        screen: Screen,
        sized_groups: dict[int, tuple[Gauge, str]],
    ) -> None:
        self.layout = layout
        self.tallies = tallies
        self.gauges: list[Gauge] = []
        self.cushion = -1
        self.pools: dict[Shape, Pool] = {}
        self.screen = screen
        self.sized_groups = sized_groups
        self.number = screen.funds.add()
        self._terms: tuple[list[int], list[int]] = [], []

    def add_pool(self, shape: Shape) -> Pool:
        screen = self.screen
        cells = [
            (self.tallies[number][group], weight) for number, group, weight in shape.whole_value
        ]
        own = [each for each in cells if type(each[0]) is Cell]
        pool = self.pools[shape] = Pool(own, screen.pools.add(), shape.sensitivity)
        for number, slope in shape.slopes:
            if row := self.gauges[number].row:
                self._terms[0].append(screen.slacks.add(row, pool.row, slope))
        self._terms[1].append(screen.magnitudes.add(self.number, pool.row, shape.steepest))
        return pool

    def leave_screen(self) -> None:
        """Its entries must have been dropped."""
        screen = self.screen
        screen.slacks.remove(self._terms[0])
        screen.magnitudes.remove(self._terms[1])
        screen.pools.remove(pool.row for pool in self.pools.values())
        screen.limits.remove(gauge.row for gauge in self.gauges if gauge.row)
        screen.funds.remove([self.number])


class Entry:
    """One that no price moves. Its groups have had `posted_value` and `quantity` from it."""

    __slots__ = (
        "by_units",
        "exposure",
        "grouped",
        "pool",
        "posted_value",
        "quantity",
        "slot",
        "sums",
    )

    def __init__(self, sums: Tallies, exposure: Exposure, column: int = CONSTANT) -> None:
        self.sums = sums
        self.exposure = exposure
        self.posted_value = self.quantity = 0
        self.pool = pool = sums.pools.get(exposure.shape) or sums.add_pool(exposure.shape)
        self.slot = sums.screen.terms.add(pool.row, column)
        self.grouped: tuple[tuple[Group, int], ...] = ()
        self.by_units: Weighted = ()
        for number, group, weight in exposure.by_units:
            self.by_units += ((sums.tallies[number][group], weight),)
        for number, group, _ in exposure.groups:
            gauge = sums.gauges[number]
            cell = gauge.cells[group]
            cell.entries += 1
            if type(cell) is Group and not gauge.ratio.by_units:
                weight = exposure.shape.weights[sums.layout.gauges[number].measure]
                self.grouped += ((cell, weight),)
                cell.join(self)
                if gauge.is_sized and not cell.row:
                    cell.become_large()
                    sums.sized_groups[cell.row] = gauge, group

    @property
    def value(self) -> int:
        return self.posted_value

    def weight_in(self, group: Group) -> int:
        return next(weight for each, weight in self.grouped if each is group)

    def catch_up(self) -> None:
        """It is never behind."""

    def post(self, value: int, quantity: int = 0) -> None:
        sums, pool = self.sums, self.pool
        pool.post(value)
        sums.cushion -= abs(value) * pool.sensitivity
        self.posted_value += value
        if self.grouped:
            self._post_to_groups(value)
        if quantity:
            self._post_units(quantity)
        sums.screen.terms.values[self.slot] = self.posted_value / YUAN

    def _post_to_groups(self, change: int) -> None:
        is_negative = self.posted_value < 0
        for group, weight in self.grouped:
            group.posted_amount += change * weight
            if is_negative or weight < 0:
                group.is_mixed = True
            if group.posted_amount > group.tally.watermark or group.is_mixed:
                group.check_size()

    def _post_units(self, change: int) -> None:
        self.quantity += change
        for cell, weight in self.by_units:
            cell.amount += change * weight * UNIT
        if self.exposure.shape.sensitive_to_units:
            self.sums.cushion = -1

    def set(self, value: int) -> None:
        if value != self.posted_value:
            self.post(value - self.posted_value)

    def drop(self) -> None:
        """Take back all that it has posted, for good."""
        if self.posted_value or self.quantity:
            self.post(-self.posted_value, -self.quantity)
        sums = self.sums
        for group, _ in self.grouped:
            group.leave(self)
        sums.screen.terms.remove([self.slot])
        for number, name, _ in self.exposure.groups:
            cell = sums.gauges[number].cells[name]
            cell.entries -= 1
            if type(cell) is Group and not cell.entries:
                sums.sized_groups.pop(cell.row, None)
                cell.become_small()


class Valued(Entry):
    """An entry that is worth its quantity at an instrument's mark.

    After the whole market has moved, its pool and its groups catch up apart, each when it is read.
    """

    __slots__ = ("listing", "place")

    def __init__(self, sums: Tallies, exposure: Exposure, listing: Listing) -> None:
        super().__init__(sums, exposure, listing.index)
        self.listing = listing
        self.place = self.pool.take_place(listing.index)

    @property
    def value(self) -> int:
        return self.listing.value_of(self.quantity)

    def post_at(self, quantity: int) -> int:
        """Post it at this quantity, and at the mark. Return the change in what its groups have.

        The cushion pays for the new quantity. Whoever moved the mark has seen to the rest.
        """
        pool, place, value = self.pool, self.place, self.listing.value_of(quantity)
        if change := value - pool.values[place]:
            pool.values[place] = value
            pool.held += change
            pool.post(change)
        if change := value - self.posted_value:
            self.posted_value = value
            if self.grouped:
                self._post_to_groups(change)
        if traded := quantity - self.quantity:
            pool.quantities[place] = quantity
            self.sums.screen.terms.values[self.slot] = quantity / ONE
            self.sums.cushion -= abs(traded) * (self.listing.unit + 1) * pool.sensitivity
            self._post_units(traded)
        return change

    def drop(self) -> None:
        """It must have been posted at no quantity."""
        super().drop()
        self.pool.free_place(self.place)
