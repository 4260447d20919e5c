"""The order path: fetch, apply, hand over. It waits for no acknowledgement and no commit.

An order, a fill or a few prices take microseconds, and are applied as they arrive. Any other event
may take seconds, so it goes to a thread. What must wait for it, or does not fit in one slice of
time, queues in the partition's *backlog*. That has a task of its own, so the other partitions, the
heartbeat and `/healthz` go on.
"""

import asyncio
from collections import deque
from concurrent.futures import Future, wait
from functools import partial
from time import perf_counter
from typing import Any, Final

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from fundgate.events.codec import decode
from fundgate.events.outputs import Output
from fundgate.gate.assignment import Assignment
from fundgate.gate.output_writer import OutputWriter
from fundgate.gate.partition import Partition
from fundgate.gate.tally import Tally
from fundgate.kafka.fetching import Fetched, Fetching

# After this long on one partition, heartbeats, a snapshot and the next fetch get their turn.
_SLICE_S: Final = 0.002
# Each dispatch costs a request to Kafka. Behind a long backlog, fewer answer everyone sooner.
_LONG_GATHERING_S: Final = 0.025
_LONG_BACKLOG: Final = 1_000
# Fetching records that can only queue would take half of Python from those that they wait for.
_QUEUED_REST_S: Final = 0.008
# Sharing Python with the loop makes a thread twice as slow, so the loop first stands still for it.
_STANDING_STILL_S: Final = 0.02
_QUICK_BYTES: Final = 4096
# Past this, the partition's records wait in Kafka.
_FULL_BACKLOG_BYTES: Final = 8 * 1024 * 1024
_RECORD_OVERHEAD_BYTES: Final = 500


def _weight(record: ConsumerRecord) -> int:
    return len(record.value or b"") + _RECORD_OVERHEAD_BYTES


class _Backlog:
    """`end` is the offset that the next fetch starts at."""

    def __init__(self) -> None:
        self.records: deque[ConsumerRecord] = deque()
        self.size_bytes = self.end = 0

    def extend(self, records: list[ConsumerRecord], end: int) -> None:
        self.records += records
        self.size_bytes += sum(map(_weight, records))
        self.end = end

    def take(self) -> ConsumerRecord:
        self.size_bytes -= _weight(self.records[0])
        return self.records.popleft()


class _Answerer:
    def __init__(self, assignment: Assignment, writer: OutputWriter, tally: Tally) -> None:
        self._assignment = assignment
        self._writer = writer
        self._tally = tally
        self._backlogs: dict[Partition, _Backlog] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._dispatch_at = self._may_stand_still_at = 0.0

    async def run(self, consumer: AIOKafkaConsumer) -> None:
        try:
            await Fetching(consumer, self._wanted, self._take_all).run()
        finally:
            for task in self._tasks:
                task.cancel()
            await asyncio.gather(*self._tasks, return_exceptions=True)

    def _wanted(self) -> dict[TopicPartition, int]:
        wanted = {}
        for each, partition in self._assignment.live.items():
            if (backlog := self._backlogs.get(partition)) is None:
                wanted[each] = partition.next_offset
            elif backlog.size_bytes < _FULL_BACKLOG_BYTES:
                wanted[each] = backlog.end
        return wanted

    async def _take_all(self, fetched: list[Fetched]) -> None:
        for each in fetched:
            self._take(each)
        await self._writer.dispatch()
        live, tasks = self._assignment.live, self._tasks
        if tasks and all(live.get(each.partition) in self._backlogs for each in fetched):
            await asyncio.wait(tasks, timeout=_QUEUED_REST_S, return_when=asyncio.FIRST_COMPLETED)
        else:
            # The outputs go on the wire before the next fetch does.
            await asyncio.sleep(0)

    def _take(self, fetched: Fetched) -> None:
        each, offsets, records, log_end = fetched
        if (partition := self._assignment.live.get(each)) is None:
            return
        backlog = self._backlogs.get(partition)
        # After a rebalance or a change of leader, the same records may be fetched twice.
        if offsets.start != (partition.next_offset if backlog is None else backlog.end):
            return
        partition.log_end = log_end
        if backlog is not None:
            backlog.extend(records, offsets.stop)
            return
        until = perf_counter() + _SLICE_S
        for index, record in enumerate(records):
            if perf_counter() > until or not self._apply_if_quick(partition, record):
                backlog = self._backlogs[partition] = _Backlog()
                backlog.extend(records[index:], offsets.stop)
                task = asyncio.create_task(self._work_off(each, partition, backlog))
                self._tasks.add(task)
                task.add_done_callback(self._tasks.discard)
                task.add_done_callback(self._assignment.note_failure)
                return
        # Transactions' markers and aborted records take offsets, but never arrive.
        partition.next_offset = offsets.stop

    async def _work_off(
        self, each: TopicPartition, partition: Partition, backlog: _Backlog
    ) -> None:
        until = 0.0
        # After a rebalance, whatever is left is fetched again.
        while backlog.records and self._assignment.live.get(each) is partition:
            if perf_counter() > until:
                await self._make_way(is_long=len(backlog.records) > _LONG_BACKLOG)
                until = perf_counter() + _SLICE_S
            elif not self._apply_if_quick(partition, record := backlog.take()):
                await self._make_way(is_long=False)
                deliver = partial(self._add_slowly, partition, record)
                await partition.apply_aside(record, deliver, self._stand_still)
        if not backlog.records:
            partition.next_offset = backlog.end
        del self._backlogs[partition]
        await self._writer.dispatch()

    def _stand_still(self, work: "Future[Any]") -> None:
        """For a third of the time at most, however many partitions have slow events."""
        if (started := perf_counter()) > self._may_stand_still_at:
            wait([work], _STANDING_STILL_S)
            self._may_stand_still_at = started + 3 * (perf_counter() - started)

    def _apply_if_quick(self, partition: Partition, record: ConsumerRecord) -> bool:
        started, raw = perf_counter(), record.value or b""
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
        self, partition: Partition, record: ConsumerRecord, outputs: list[Output], took_s: float
    ) -> None:
        partition.work_since_snapshot_s += took_s
        if record.offset >= partition.answered_until:
            self._tally.events += 1
            yield_at = perf_counter() + _SLICE_S
            for output in outputs:
                self._writer.add(output, record)
                self._tally.count(output, took_s)
                if perf_counter() > yield_at:
                    await asyncio.sleep(0)
                    yield_at = perf_counter() + _SLICE_S

    async def _make_way(self, *, is_long: bool) -> None:
        if (now := perf_counter()) > self._dispatch_at or not is_long:
            self._dispatch_at = now + _LONG_GATHERING_S
            await self._writer.dispatch()
        await asyncio.sleep(0)


async def answer(
    consumer: AIOKafkaConsumer, assignment: Assignment, writer: OutputWriter, tally: Tally
) -> None:
    await _Answerer(assignment, writer, tally).run(consumer)
