"""One partition of the events topic: its managers' state, as of an offset."""

import asyncio
import datetime as dt
import zlib
from collections.abc import Awaitable, Callable
from time import perf_counter
from typing import Final

from aiokafka import ConsumerRecord

from fundgate.engine.machine import Machine
from fundgate.events.codec import Unreadable
from fundgate.events.envelope import Event
from fundgate.events.large_events import decode_for_engine
from fundgate.events.outputs import Notice, Output
from fundgate.events.quote_table import PriceTable
from fundgate.events.rejections import refuse
from fundgate.events.setup import Prices
from fundgate.events.trading import Amend, Cancel, Fill, Order
from fundgate.gate import threads
from fundgate.history.progress import Fingerprint, Place, Progress
from fundgate.kafka.topics import partition_for

Deliver = Callable[[list[Output], float], Awaitable[None]]
"""Takes a record's outputs, and the seconds that they took."""

_SHOWN_KEY_BYTES: Final = 80
# Nearly all of a log. None of them can open or close a day.
_FREQUENT: Final = frozenset({Order, Amend, Cancel, Fill, Prices, PriceTable})


def fingerprint(record: ConsumerRecord) -> Fingerprint:
    return record.offset, zlib.crc32(record.value or b"")


def misplacement(manager: str, key: bytes | None, partition: int, layout: int) -> str | None:
    """Why a record may not reach its manager's state, if it may not."""
    if key != manager.encode():
        shown = key[:_SHOWN_KEY_BYTES].decode(errors="replace") if key else None
        fault = f"the record's key is {shown!r}" if key else "the record has no key"
        return f"{fault}; its Kafka key must be its `manager`, {manager}"
    home = partition_for(manager, layout)
    if partition == home:
        return None
    return (
        f"the record is on partition {partition}, but {manager} belongs on partition {home} of "
        f"{layout}: set the producer's `partitioner` to `murmur2_random` (Java's default; "
        "librdkafka's is CRC32), and do not add partitions to the topic"
    )


class Partition:
    """`layout` is the partition count that the log began with, which fixes each manager's home."""

    def __init__(self, number: int, layout: int) -> None:
        self.number = number
        self.layout = layout
        self.machine = Machine()
        self.next_offset = 0
        # Kafka holds the outputs of every record before this, so those are applied in silence.
        self.answered_until = 0
        self.committed: int | None = None
        self.caught_up_at = self.log_end = 0
        # Why there is no state, if the log has lost events that no snapshot covers.
        self.loss: str | None = None

        self.snapshot_offset = 0
        self.snapshot_slot = 0
        self.last_in_snapshot: Fingerprint | None = None
        self.work_since_snapshot_s = 0.0
        self.has_closed_a_day = False

        self.progress: dict[str, Progress] = {}
        # Whether `progress` counts from the managers' first events, and the offset it began at.
        self.is_counted = True
        self.loaded_at = 0
        # The managers that came into this log with an archive's state.
        self.seeded: set[str] = set()
        # An archive's state has the events of these managers before these offsets already.
        self.archived_until: dict[str, int] = {}
        # Called with a manager whose day has just changed. It must take the day's index.
        self.on_new_day: Callable[[str], object] = lambda name: self.progress[name].take_index()

        self._changing = asyncio.Lock()
        self._in_new_day: str | None = None
        self._last: ConsumerRecord | None = None
        self._keys: dict[str, bytes] = {}
        self._told_of_loss: set[str] = set()

    @property
    def last(self) -> Fingerprint | None:
        return fingerprint(self._last) if self._last else self.last_in_snapshot

    def places(self) -> tuple[tuple[str, dt.date | None, Place], ...] | None:
        if not self.is_counted:
            return None
        return tuple((name, self._day(name)[0], each.place) for name, each in self.progress.items())

    def apply(self, record: ConsumerRecord) -> list[Output]:
        return self.apply_decoded(record, decode_for_engine(record.value or b""))

    def apply_decoded(self, record: ConsumerRecord, event: Event | Unreadable) -> list[Output]:
        outputs = self._outputs_for(record, event)
        self._move_past(record)
        return outputs

    async def apply_aside(self, record: ConsumerRecord, deliver: Deliver) -> None:
        """Apply it in a thread. Its offset counts only once `deliver` has had the outputs.

        A thread cannot be stopped, so a cancellation waits for all of that.
        """

        def work() -> tuple[list[Output], float]:
            started = perf_counter()
            outputs = self._outputs_for(record, decode_for_engine(record.value or b""))
            return outputs, perf_counter() - started

        async def whole() -> None:
            async with self._changing:
                await deliver(*await threads.run(work))
                self._move_past(record)

        applying = asyncio.create_task(whole())
        try:
            await asyncio.shield(applying)
        except asyncio.CancelledError:
            await applying
            raise

    async def until_settled(self) -> None:
        """Call this before reading the state. No thread has it then, until the next `await`."""
        async with self._changing:
            pass

    def _move_past(self, record: ConsumerRecord) -> None:
        self.next_offset, self._last = record.offset + 1, record
        if self._in_new_day is not None:
            manager, self._in_new_day = self._in_new_day, None
            self.on_new_day(manager)

    def _outputs_for(self, record: ConsumerRecord, event: Event | Unreadable) -> list[Output]:
        raw, manager = record.value or b"", event.manager
        if not manager:
            return self.machine.apply_decoded(event, raw)
        if record.key is None or self._keys.get(manager) != record.key:
            if reason := misplacement(manager, record.key, self.number, self.layout):
                if isinstance(event, Unreadable):
                    reason = f"{reason}; and {event.reason}"
                return refuse(event, raw, reason)
            if self.loss:
                return self._refuse_for_loss(event, record, manager, self.loss)
            if record.offset < self.archived_until.get(manager, 0):
                return []
            self._keys[manager] = record.key
            self.progress.setdefault(manager, Progress())
        if type(event) in _FREQUENT:
            outputs = self.machine.apply_decoded(event, raw)
            self.progress[manager].note(event, outputs)
            return outputs
        day_before, was_open = self._day(manager)
        outputs = self.machine.apply_decoded(event, raw)
        self.progress[manager].note(event, outputs)
        day, is_open = self._day(manager)
        self.has_closed_a_day |= was_open and not is_open
        if day != day_before:
            self._in_new_day = manager
        return outputs

    def _day(self, manager: str) -> tuple[dt.date | None, bool]:
        state = self.machine.managers.get(manager)
        return (None, False) if state is None else (state.today, state.is_open)

    def _refuse_for_loss(
        self, event: Event | Unreadable, record: ConsumerRecord, manager: str, loss: str
    ) -> list[Output]:
        outputs = refuse(event, record.value or b"", loss)
        if manager not in self._told_of_loss and record.offset >= self.answered_until:
            self._told_of_loss.add(manager)
            notice = Notice(
                id=f"{manager}/history-lost/{record.offset}",
                manager=manager,
                event=event.id,
                code="history-lost",
                message=f"All orders are blocked: {loss}.",
            )
            outputs.append(notice)
        return outputs
