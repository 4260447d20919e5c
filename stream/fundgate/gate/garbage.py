"""Python's full garbage collection walks every position, so it runs only at times we choose."""

import asyncio
import gc
import time
from typing import Final

from fundgate.gate.service import Gate

# Small generations keep each pause near a millisecond.
_YOUNG_OBJECTS: Final = 700
_YOUNG_ROUNDS: Final = 1
_NEVER: Final = 2**30
_LOOK_EVERY_S: Final = 1
_QUIET_S: Final = 60
_LONGEST_DELAY_S: Final = 12 * 3600


async def collect_between_days(gate: Gate) -> None:
    earlier = gc.get_threshold()
    gc.collect()
    gc.set_threshold(_YOUNG_OBJECTS, _YOUNG_ROUNDS, _NEVER)
    try:
        while True:
            await _until_no_one_minds(gate, await _until_a_day_ends(gate))
            gc.collect()
    finally:
        gc.set_threshold(*earlier)


async def _until_a_day_ends(gate: Gate) -> set[object]:
    """Old objects die then, or when a partition leaves. Return the days that go on."""
    before = await _open_days(gate)
    while before <= (now := await _open_days(gate)):
        before = now
    return before & now


async def _until_no_one_minds(gate: Gate, trading: set[object]) -> None:
    """One manager's close is no time to hold up another's orders."""
    events, busy_at = gate.tally.events, time.monotonic()
    latest = busy_at + _LONGEST_DELAY_S
    while trading and time.monotonic() < min(latest, busy_at + _QUIET_S):
        trading &= await _open_days(gate)
        if gate.tally.events != events:
            events, busy_at = gate.tally.events, time.monotonic()


async def _open_days(gate: Gate) -> set[object]:
    await asyncio.sleep(_LOOK_EVERY_S)
    while gate.is_changing_hands():  # noqa: ASYNC110
        await asyncio.sleep(_LOOK_EVERY_S)
    return {(each.name, each.today) for each in gate.managers() if each.is_open}
