"""Finds the limits that a fund's book has crossed, without visiting all of its groups."""

from array import array
from collections.abc import Sequence
from math import floor
from typing import cast

from fundgate.engine.sums.cells import BOUNDLESS, Group, Groups
from fundgate.engine.sums.fund_sums import FundSums, SharedSums
from fundgate.engine.sums.gauge import Gauge
from fundgate.engine.sums.screen import Floats
from fundgate.events.numbers import ONE, SUM
from fundgate.limits.language.model import WHOLE

# One fen of a slack.
_FEN = ONE * SUM // 100


def crossings(sums: FundSums) -> list[tuple[Gauge, str]]:
    """The limits and groups beyond their bounds, day-end limits aside.

    One that is still beyond its bound may be left out of later calls, until `rearm`.
    """
    found = _renew_cushion(sums) if sums.cushion < 0 else []
    for suspects in (sums.suspects, sums.shared.suspects):
        if suspects:
            found += [(gauge, group) for gauge, group in suspects if gauge.shortfall(group)]
            suspects.clear()
    return found


def _renew_cushion(sums: FundSums) -> list[tuple[Gauge, str]]:
    found, cushion = [], BOUNDLESS
    sums.has_idle_limit, sums.passed_limits, sums.passed_groups = False, [], []
    for gauge in sums.watched:
        if gauge.lacks or gauge.ratio.building_up:
            continue
        base, tally = gauge.base.amount, gauge.cells
        room = gauge.bound * base
        if not base and _is_idle(gauge):
            sums.has_idle_limit = True
            sums.passed_limits.append(gauge.row)
            continue
        if isinstance(tally, Groups):
            tally.follow_cap(max(0, room // ONE))
            cushion = min(cushion, room - ONE * tally.fullest_small)
        for cell in list(tally.large) if isinstance(tally, Groups) else (tally[WHOLE],):
            if (slack := room - gauge.one * cell.amount) >= 0:
                cushion = min(cushion, slack)
            elif not gauge.applies(base):
                cushion = -1
            elif isinstance(cell, Group) and cell.amount <= 0:
                # Only a base below zero can fail it. The close tests that.
                continue
            elif isinstance(cell, Group):
                found.append((gauge, cell.name))
                sums.passed_groups.append(cell)
            else:
                found.append((gauge, WHOLE))
                sums.passed_limits.append(gauge.row)
    sums.cushion = cushion
    return found


def _is_idle(gauge: Gauge) -> bool:
    """Whether a limit with a base of 0 has nothing under it that a price or a flow could move.

    It has no slack, but would only spoil the cushion. A new holding ends the cushion instead.
    """
    base = gauge.ratio.base
    is_plain = gauge.ratio.measure.is_plain and base is not None and base.is_plain
    return is_plain and not any(cell.amount for cell in gauge.cells.values())


def rearm(sums: FundSums) -> None:
    """Watch again what `crossings` has reported, now that its breach may be cured."""
    sums.cushion, sums.passed_limits, sums.passed_groups = -1, [], []


def screen_all(
    shared: SharedSums, funds: Sequence[FundSums], units: "array[float]", moves: Floats
) -> list[Group]:
    """Give each fund a new cushion and drift after the whole market has moved, posting no price.

    Return the groups of the sized limits that are beyond their bounds.
    """
    least, drifts, over = shared.screen.run(
        units,
        moves,
        [row for sums in funds for row in sums.passed_limits],
        [cell.row for sums in funds for cell in sums.passed_groups],
    )
    for sums in funds:
        sums.cushion = floor(min(max(-1.0, 100 * least[sums.number]), 1e30)) * _FEN
        # Never 0, which would say that it is up to date: NAV may move though no limit does.
        sums.drift += (floor(drifts[sums.number]) + 1) * SUM
    near = (shared.sized_groups[row] for row in over)
    return [cast(Group, gauge.cells[group]) for gauge, group in near if gauge.shortfall(group)]
