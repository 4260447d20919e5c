"""The order path: fetch, apply, hand over. It waits for no acknowledgement and no commit.

Each partition has a task of its own. An order, a fill or a few prices take microseconds, and are
applied on the event loop. Any other event may take seconds, so it goes to a thread, while the
other partitions, the heartbeat and `/healthz` go on.
"""

import asyncio
from functools import partial
from time import perf_counter
from typing import Final

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from fundgate.events.codec import decode
from fundgate.events.outputs import Output
from fundgate.gate.assignment import Assignment
from fundgate.gate.output_writer import OutputWriter
from fundgate.gate.partition import Partition
from fundgate.gate.tally import Tally
from fundgate.kafka.fetching import fetch

_LOOK_EVERY_MS: Final = 50
# After this long on one partition, the others, heartbeats and a snapshot get their turn.
_SLICE_S: Final = 0.002
# Each dispatch costs a request to Kafka. Behind a long backlog, fewer answer everyone sooner.
_LONG_GATHERING_S: Final = 0.025
_LONG_BACKLOG: Final = 1_000
_QUICK_BYTES: Final = 4096
# To unpack such a record, and to scan it, each stop all threads. Other orders get out in between.
_HUGE_BYTES: Final = 4 * 1024 * 1024
_BREATH_S: Final = 0.02


class _Answerer:
    """For one partition, for as long as it is this gate's."""

    def __init__(self, partition: Partition, writer: OutputWriter, tally: Tally) -> None:
        self._partition = partition
        self._writer = writer
        self._tally = tally
        self._dispatch_at = 0.0

    async def run(
        self, consumer: AIOKafkaConsumer, assignment: Assignment, each: TopicPartition
    ) -> None:
        partition = self._partition
        while assignment.live.get(each) is partition:
            records, end, log_end = await fetch(consumer, each, partition.next_offset)
            partition.log_end, until = max(partition.log_end, log_end), perf_counter() + _SLICE_S
            for record in records:
                if assignment.live.get(each) is not partition:
                    return
                if not self._apply_if_quick(record):
                    await self._writer.dispatch()
                    if len(record.value or b"") > _HUGE_BYTES:
                        await asyncio.sleep(_BREATH_S)
                    await partition.apply_aside(record, partial(self._add_slowly, record))
                    until = perf_counter() + _SLICE_S
                elif perf_counter() > until:
                    await self._make_way(is_long=log_end - record.offset > _LONG_BACKLOG)
                    until = perf_counter() + _SLICE_S
            # Transactions' markers and aborted records take offsets, but never arrive.
            partition.next_offset = end
            # This also lets the outputs go on the wire before the next fetch does.
            await self._make_way(is_long=False)

    def _apply_if_quick(self, record: ConsumerRecord) -> bool:
        partition, started, raw = self._partition, perf_counter(), record.value or b""
        if len(raw) > _QUICK_BYTES or not partition.machine.is_brief(event := decode(raw)):
            return False
        outputs = partition.apply_decoded(record, event)
        took_s = perf_counter() - started
        partition.work_since_snapshot_s += took_s
        if record.offset >= partition.answered_until:
            self._tally.events += 1
            for output in outputs:
                self._writer.add(output, record)
                self._tally.count(output, took_s)
        return True

    async def _add_slowly(
        self, record: ConsumerRecord, outputs: list[Output], took_s: float
    ) -> None:
        self._partition.work_since_snapshot_s += took_s
        if record.offset >= self._partition.answered_until:
            self._tally.events += 1
            until = perf_counter() + _SLICE_S
            for output in outputs:
                self._writer.add(output, record)
                self._tally.count(output, took_s)
                if perf_counter() > until:
                    await asyncio.sleep(0)
                    until = perf_counter() + _SLICE_S

    async def _make_way(self, *, is_long: bool) -> None:
        if (now := perf_counter()) > self._dispatch_at or not is_long:
            self._dispatch_at = now + _LONG_GATHERING_S
            await self._writer.dispatch()
        await asyncio.sleep(0)


async def answer(
    consumer: AIOKafkaConsumer, assignment: Assignment, writer: OutputWriter, tally: Tally
) -> None:
    tasks: dict[Partition, asyncio.Task[None]] = {}
    try:
        while True:
            # The consumer only keeps the group. This shows it that we live, and raises its errors.
            await consumer.getmany(timeout_ms=_LOOK_EVERY_MS)
            for partition in [partition for partition, task in tasks.items() if task.done()]:
                tasks.pop(partition).result()
            for each, partition in assignment.live.items():
                if partition not in tasks:
                    answering = _Answerer(partition, writer, tally).run(consumer, assignment, each)
                    tasks[partition] = asyncio.create_task(answering)
    finally:
        for task in tasks.values():
            task.cancel()
        await asyncio.gather(*tasks.values(), return_exceptions=True)
