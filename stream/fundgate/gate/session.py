"""One spell of work on one set of Kafka clients. If Kafka fails it, the next starts from Kafka."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator
from contextlib import aclosing, asynccontextmanager, suppress
from typing import Any, Final

from aiokafka import AIOKafkaConsumer, errors
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.coordinator.assignors.sticky.sticky_assignor import StickyPartitionAssignor

from fundgate.errors import UserError
from fundgate.gate.answering import answer
from fundgate.gate.assignment import Assignment
from fundgate.gate.checks import Shape, prepare_topics
from fundgate.gate.layout import find_layout, moved
from fundgate.gate.openings import count_earlier_events, prepare_openings
from fundgate.gate.output_writer import OutputWriter
from fundgate.gate.partition import Partition
from fundgate.gate.recovery import recover
from fundgate.gate.retention import Retention
from fundgate.gate.settings import Settings
from fundgate.gate.snapshot_store import SnapshotStore
from fundgate.gate.snapshotting import Snapshotter, has_news
from fundgate.gate.tally import Tally
from fundgate.kafka import clients
from fundgate.kafka.connection import Connection
from fundgate.kafka.reading import reader
from fundgate.kafka.sending import Sender
from fundgate.kafka.topics import EVENTS, OUTPUT_TOPICS, SNAPSHOTS, partition_counts, partition_for

_COMMIT_EVERY_S: Final = 0.25
_SNAPSHOT_POLL_S: Final = 0.1
_WATCH_EVERY_S: Final = 2
_OUT_OF_TOUCH_S: Final = 3 * _WATCH_EVERY_S
_LAST_COMMIT_TIMEOUT_S: Final = 5
_LAST_SNAPSHOTS_TIMEOUT_S: Final = 15
_LARGEST_READY_LAG: Final = 10_000
_RECOVERIES_AT_ONCE: Final = 4
_BATCH_BYTES: Final = 512 * 1024

log: Final = logging.getLogger(__name__)


class Session:
    def __init__(
        self,
        connection: Connection,
        settings: Settings,
        shape: Shape,
        layout: int,
        tally: Tally,
        admin: AIOKafkaAdminClient,
        consumer: AIOKafkaConsumer,
        writer: OutputWriter,
        snapshotter: Snapshotter,
    ) -> None:
        self._connection = connection
        self._settings = settings
        self._tally = tally
        self._admin = admin
        self._consumer = consumer
        self._writer = writer
        self._snapshotter = snapshotter
        self._recovering = asyncio.Semaphore(_RECOVERIES_AT_ONCE)
        self._in_touch_at = time.monotonic()
        self.shape = shape
        self.layout = layout
        self.assignment = Assignment(consumer, writer, self._recover)
        self.retention = Retention(consumer, self.assignment)

    def lags(self) -> dict[int, int]:
        return {
            each.number: max(0, max(each.log_end, each.caught_up_at) - each.next_offset)
            for each in self.assignment.live.values()
        }

    def why_not_ready(self) -> str | None:
        assigned, live = self.assignment.assigned, self.assignment.live
        if time.monotonic() - self._in_touch_at > _OUT_OF_TOUCH_S:
            return "Kafka does not answer"
        if assigned is None:
            return "joining the group"
        if waiting := [each.partition for each in assigned if each not in live]:
            return f"loading partition {min(waiting)}"
        for partition, lag in zip(live.values(), self.lags().values(), strict=True):
            if partition.loss:
                return partition.loss
            if partition.next_offset < partition.caught_up_at or lag > _LARGEST_READY_LAG:
                return f"partition {partition.number} is {lag} events behind"
        return None

    async def run(self, stopping: asyncio.Event) -> None:
        """Until told to stop, or until a topic's partitions change."""
        self._consumer.subscribe([self._connection.topic(EVENTS)], listener=self.assignment)
        duties = (
            answer(self._consumer, self.assignment, self._writer, self._tally),
            self._keep_committing(),
            self._keep_snapshots(),
            self._count_events(),
            self._watch_topics(),
            self._watch_log_ends(),
            self.retention.watch(),
            stopping.wait(),
        )
        tasks: list[asyncio.Future[Any]] = [*map(asyncio.ensure_future, duties)]
        tasks.append(self.assignment.failure)
        try:
            try:
                done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            finally:
                for task in tasks:
                    task.cancel()
                await asyncio.gather(*tasks, return_exceptions=True)
            for task in done:
                task.result()
            await self._finish()
        finally:
            await self.assignment.close()

    async def _finish(self) -> None:
        live = dict(self.assignment.live)
        try:
            async with asyncio.timeout(_LAST_COMMIT_TIMEOUT_S):
                await self.assignment.commit(live)
                # If Kafka is away, find that out now rather than over a snapshot.
                await partition_counts(self._admin, [self._connection.topic(SNAPSHOTS)])
            async with asyncio.timeout(_LAST_SNAPSHOTS_TIMEOUT_S):
                for partition in filter(has_news, live.values()):
                    await self._snapshotter.write(partition, is_last=True)
        except (TimeoutError, errors.KafkaError):
            log.warning("Kafka did not take the last commit or snapshot; the next start replays")

    async def _keep_committing(self) -> None:
        while True:
            await asyncio.sleep(_COMMIT_EVERY_S)
            await self.assignment.commit(dict(self.assignment.live))

    async def _keep_snapshots(self) -> None:
        while True:
            await asyncio.sleep(_SNAPSHOT_POLL_S)
            for partition in list(self.assignment.live.values()):
                await self._snapshotter.write_openings(partition)
                is_urgent = self.retention.has_passed_snapshot(partition)
                if self._snapshotter.is_due(partition, is_urgent=is_urgent):
                    await self._snapshotter.write(partition)

    async def _count_events(self) -> None:
        while True:
            await asyncio.sleep(_WATCH_EVERY_S)
            for partition in list(self.assignment.live.values()):
                if not partition.is_counted:
                    with suppress(UserError):  # It is tried again.
                        async with reader(self._connection) as source:
                            store = SnapshotStore(source, self._connection, self.shape.counts)
                            await count_earlier_events(partition, store)

    async def _watch_topics(self) -> None:
        known = {self._connection.topic(name): count for name, count in self.shape.counts.items()}
        while True:
            await asyncio.sleep(_WATCH_EVERY_S)
            try:
                counts = await partition_counts(self._admin, list(known))
            except errors.KafkaError:
                continue
            self._in_touch_at = time.monotonic()
            for topic, count in known.items():
                if counts.get(topic, count) != count:
                    log.warning("the partition count of %s has changed", topic)
                    return

    async def _watch_log_ends(self) -> None:
        """A partition fetches nothing during a slow event, and its lag must show all the same."""
        while True:
            await asyncio.sleep(_WATCH_EVERY_S)
            live = dict(self.assignment.live)
            with suppress(errors.KafkaError):
                for each, end in (await self._consumer.end_offsets(list(live))).items():
                    live[each].log_end = max(live[each].log_end, end)

    async def _recover(self, number: int, committed: int | None) -> Partition:
        started, count = time.monotonic(), self.shape.counts[EVENTS]
        group = self._settings.group_for(self._connection.prefix)
        async with self._recovering, reader(self._connection) as source:
            store = SnapshotStore(source, self._connection, self.shape.counts)
            afresh, archive = self._settings.ignore_snapshots, self._settings.archive
            partition = await recover(
                store, number, self.layout, group, committed, afresh=afresh, archive=archive
            )
        if self._snapshotter.openings:
            self._snapshotter.openings.watch(partition)
        facts = {"partition": number, "offset": partition.next_offset, "committed": committed}
        log.info("loaded", extra=facts | {"seconds": round(time.monotonic() - started, 3)})
        for manager in partition.machine.managers:
            if partition_for(manager, count) != number:
                self._writer.add(moved(manager, number, self.layout, count))
        return partition


@asynccontextmanager
async def open_session(
    connection: Connection, settings: Settings, tally: Tally
) -> AsyncIterator[Session]:
    shape, group = await prepare_topics(connection, settings), settings.group_for(connection.prefix)
    membership = {
        "group_id": group,
        "auto_offset_reset": "none",
        "session_timeout_ms": settings.session_timeout_ms,
        "heartbeat_interval_ms": min(500, settings.session_timeout_ms // 4),
        # aiokafka keeps the last assignment on the class, so each gate needs a class of its own.
        "partition_assignment_strategy": (type("Sticky", (StickyPartitionAssignor,), {}),),
    }
    async with (
        clients.admin(connection) as admin,
        clients.consumer(connection, **membership) as consumer,
        clients.producer(connection, max_batch_size=_BATCH_BYTES) as outputs,
        aclosing(Sender(outputs)) as sender,
        clients.producer(connection) as snapshots,
    ):
        layout = await find_layout(connection, shape.counts, admin, group)
        # A producer that has named no topic refreshes the metadata of the whole cluster.
        for name in OUTPUT_TOPICS:
            await outputs.partitions_for(connection.topic(name))
        await snapshots.partitions_for(connection.topic(SNAPSHOTS))
        writer = OutputWriter(sender, connection, shape)
        topic, every = connection.topic(SNAPSHOTS), settings.snapshot_events
        openings = await prepare_openings(connection, settings, snapshots)
        snapshotter = Snapshotter(snapshots, topic, group, every, writer, tally, openings)
        yield Session(
            connection, settings, shape, layout, tally, admin, consumer, writer, snapshotter
        )
