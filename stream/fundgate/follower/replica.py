"""Every partition's state, kept level with the log, and what a question may look at."""

import asyncio
import logging
import sqlite3
import time
from dataclasses import dataclass
from functools import partial
from typing import Final

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from fundgate.engine.machine import Machine
from fundgate.engine.views.manager import ManagerView
from fundgate.errors import UserError
from fundgate.events.large_events import decode_for_engine
from fundgate.follower.database import Database
from fundgate.follower.recorder import Recorder
from fundgate.follower.wire import FollowerUnavailable, Setup
from fundgate.gate.history import open_history
from fundgate.gate.partition import Partition, misplacement
from fundgate.gate.recovery import recover
from fundgate.history.log import Entry
from fundgate.kafka import clients
from fundgate.kafka.topics import EVENTS, partition_for
from fundgate.messages.words import printable

_POLL_MS: Final = 100
_SLICE_S: Final = 0.02
# A fetch for each order would take a quarter of a core from the feeds and the broker.
_GATHERING_S: Final = 0.025
_WRITE_EVERY_S: Final = 0.25
_LOOK_EVERY_S: Final = 2

log: Final = logging.getLogger(__name__)


@dataclass(frozen=True)
class Context:
    """What a question about one manager is given. The machine may have other managers too."""

    machine: Machine
    manager: ManagerView
    database: Database


class Replica:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._database = Database(setup.database)
        self._recorder = Recorder(self._database)
        self._partitions: dict[TopicPartition, Partition] = {}
        self._ends: dict[TopicPartition, int] = {}
        # Each manager's count of events at an opening from which all has been recorded.
        self._recorded_from: dict[str, int] = {}
        self._level_at = self._written_at = time.monotonic()
        self._level_waiters: list[asyncio.Future[None]] = []
        self.is_ready = False
        # Set while the database lacks rows that only a replay can give.
        self.has_gap = asyncio.Event()
        self.has_gap.set()

    @property
    def events_behind(self) -> int:
        ends = self._ends.items()
        return sum(max(0, end - self._partitions[each].next_offset) for each, end in ends)

    @property
    def seconds_behind(self) -> float:
        return time.monotonic() - self._level_at

    @property
    def seeded(self) -> frozenset[str]:
        return frozenset(name for each in self._partitions.values() for name in each.seeded)

    def counts(self) -> dict[str, int]:
        return {
            name: partition.progress[name].events if name in partition.progress else 0
            for partition in self._partitions.values()
            for name in partition.machine.managers
        }

    def context(self, manager: str) -> Context:
        if not self.is_ready:
            raise FollowerUnavailable("the follower is still reading the log; try again shortly")
        partitions = list(self._partitions.values())
        partition = partitions[partition_for(manager, len(partitions))]
        if partition.loss:
            raise UserError(partition.loss)
        if manager not in partition.machine.managers:
            raise UserError(f"`manager`: no manager is set up as {printable(manager)}")
        return Context(partition.machine, partition.machine.managers[manager], self._database)

    async def catch_up(self) -> None:
        """Until all that is in the log now has been applied and recorded."""
        self._level_waiters.append(asyncio.get_running_loop().create_future())
        await self._level_waiters[-1]

    async def follow(self) -> None:
        """Until Kafka fails. The next call goes on from the same state."""
        if not self._partitions:
            await self._load()
        connection = self._setup.connection
        # A question about the log's end queues behind any fetch that the broker is holding.
        options = {
            "auto_offset_reset": "none",
            "fetch_max_wait_ms": min(20, connection.fetch_wait_ms),
        }
        async with clients.consumer(connection, **options) as consumer:
            consumer.assign(list(self._partitions))
            for each, partition in self._partitions.items():
                consumer.seek(each, partition.next_offset)
            while True:
                waiters, looked_at = list(self._level_waiters), time.monotonic()
                self._ends = await consumer.end_offsets(list(self._partitions))
                if any(
                    self._partitions[each].next_offset > end for each, end in self._ends.items()
                ):
                    raise RuntimeError("the events topic ends before what has been applied")
                ends = dict(self._ends)
                while any(self._partitions[each].next_offset < end for each, end in ends.items()):
                    await self._read(consumer)
                self._write()
                self._level_at, self.is_ready = looked_at, True
                for waiter in waiters:
                    self._level_waiters.remove(waiter)
                    if not waiter.done():
                        waiter.set_result(None)
                while not self._level_waiters and time.monotonic() < looked_at + _LOOK_EVERY_S:
                    await self._read(consumer)
                    if not self.events_behind:
                        self._level_at = time.monotonic()
                        await asyncio.sleep(_GATHERING_S)

    async def _load(self) -> None:
        partitions = {}
        async with open_history(self._setup.connection, EVENTS) as history:
            store = history.store
            for number in range(history.layout):
                end = (await store.reader.span(store.events(number))).stop
                partition = await recover(
                    store,
                    number,
                    history.layout,
                    "",
                    end,
                    afresh=False,
                    archive=self._setup.archive,
                )
                partition.on_new_day = partial(self._note_new_day, partition)
                partitions[store.events(number)] = partition
        self._partitions = partitions

    async def _read(self, consumer: AIOKafkaConsumer) -> None:
        fetched = await consumer.getmany(timeout_ms=_POLL_MS)
        yield_at = time.monotonic() + _SLICE_S
        for each, records in fetched.items():
            partition = self._partitions[each]
            self._ends[each] = max(self._ends[each], consumer.last_stable_offset(each) or 0)
            for record in records:
                self._apply(partition, record)
                if time.monotonic() > yield_at:
                    await asyncio.sleep(0.001)
                    yield_at = time.monotonic() + _SLICE_S
        for each, partition in self._partitions.items():
            # Transactions' markers and aborted records take offsets, but never arrive.
            partition.next_offset = await consumer.position(each)
        if time.monotonic() > self._written_at + _WRITE_EVERY_S:
            self._write()

    def _write(self) -> None:
        """A full disk must not stop the console's reports."""
        self._written_at = time.monotonic()
        try:
            self._recorder.flush()
        except sqlite3.Error as error:
            if not self.has_gap.is_set():
                log.error("cannot write %s: %s", self._database.path, error)
            self._recorded_from.clear()
            self.has_gap.set()

    def _apply(self, partition: Partition, record: ConsumerRecord) -> None:
        raw = record.value or b""
        event = decode_for_engine(raw)
        apply, name = partial(partition.apply_decoded, record, event), event.manager
        is_applied = (
            name
            and not misplacement(name, record.key, partition.number, partition.layout)
            and record.offset >= partition.archived_until.get(name, 0)
        )
        if is_applied:
            entry = Entry(0, event, raw, record.offset, record.timestamp)
            self._recorder.record(partition.machine, entry, apply)
        else:
            apply()

    def _note_new_day(self, partition: Partition, manager: str) -> None:
        progress = partition.progress[manager]
        progress.take_index()
        if partition.is_counted:
            if (earlier := self._recorded_from.get(manager)) is not None:
                self._recorder.note_whole(manager, earlier, progress.events)
            self._recorded_from[manager] = progress.events
