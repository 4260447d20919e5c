"""Outputs on their way to Kafka, in order, a batch at a time.

`add` never waits, so a partition's offset and its queued outputs always move together. A batch
stays open until the sender puts it on the wire, so outputs gather for as long as the request
before them takes, and no longer. That rules out an idempotent producer, which numbers a batch
earlier; a retry may repeat outputs, as a restart may.
"""

import asyncio
from collections import deque
from collections.abc import Mapping
from typing import Any, Final

from aiokafka import ConsumerRecord
from aiokafka.producer.message_accumulator import BatchBuilder
from msgspec.structs import replace

from fundgate.events.codec import encode
from fundgate.events.outputs import (
    Breach,
    Decision,
    Duty,
    Notice,
    Output,
    Rejected,
    Review,
    Roster,
)
from fundgate.gate.checks import Shape
from fundgate.kafka.connection import Connection
from fundgate.kafka.sending import Sender
from fundgate.kafka.topics import (
    ALERTS,
    DECISIONS,
    OUTPUT_TOPICS,
    REJECTS,
    SOURCE_OFFSET,
    SOURCE_PARTITION,
    partition_for,
)

_DECISIONS: Final = (DECISIONS,)
_BOTH: Final = (DECISIONS, ALERTS)
_TOPICS: Final[Mapping[type[Output], tuple[str, ...]]] = {
    Breach: (ALERTS,),
    Duty: (ALERTS,),
    Notice: (ALERTS,),
    Rejected: (REJECTS,),
}
_KEPT_CHARACTERS: Final = 10_000
_KEPT_FINDINGS: Final = 20


def topics_for(output: Output) -> tuple[str, ...]:
    if type(output) is Decision:
        return _DECISIONS if output.verdict == "allow" else _BOTH
    if type(output) is Review:
        return _DECISIONS if output.status == "ok" else _BOTH
    return _TOPICS.get(type(output), _DECISIONS)


def shortened(output: Output, size_bytes: int, topic: str) -> Output:
    """What stands in for an output that its topic would refuse, and so stop the partition."""
    if isinstance(output, Decision):
        blocks_first = sorted(output.findings, key=lambda finding: finding.level != "block")
        return replace(output, findings=tuple(blocks_first[:_KEPT_FINDINGS]))
    if isinstance(output, Rejected):
        return replace(
            output,
            reason=output.reason[:_KEPT_CHARACTERS],
            original=output.original and output.original[:_KEPT_CHARACTERS],
            original_base64=output.original_base64 and output.original_base64[:_KEPT_CHARACTERS],
            truncated=True,
        )
    return Notice(
        id=output.id,
        manager=output.manager,
        event=output.event,
        code="output-too-large",
        message=f"An output of {size_bytes} bytes does not fit {topic}; raise max.message.bytes.",
    )


class _Lane:
    """One partition of an output topic, and the batch that is open for it."""

    __slots__ = ("batch", "partition", "room_bytes", "topic")

    def __init__(self, topic: str, partition: int, room_bytes: int) -> None:
        self.topic = topic
        self.partition = partition
        self.room_bytes = room_bytes
        self.batch: BatchBuilder | None = None


class OutputWriter:
    def __init__(self, sender: Sender, connection: Connection, shape: Shape) -> None:
        self._sender = sender
        self._lanes = {
            name: [
                _Lane(connection.topic(name), number, shape.room_bytes[name])
                for number in range(shape.counts[name])
            ]
            for name in OUTPUT_TOPICS
        }
        # Each batch with whether it must wait until Kafka holds all those before it.
        self._unsent: deque[tuple[_Lane, BatchBuilder, bool]] = deque()
        self._unacknowledged: set[asyncio.Future[Any]] = set()
        self._dispatching = asyncio.Lock()
        self._failure: BaseException | None = None

    def add(self, output: Output, source: ConsumerRecord | None = None) -> None:
        value, manager = encode(output), output.manager
        key = manager.encode() if manager else None
        headers = []
        if source is not None and type(output) is Rejected:
            headers.append((SOURCE_PARTITION, b"%d" % source.partition))
            headers.append((SOURCE_OFFSET, b"%d" % source.offset))
        # A roster tells its reader that every earlier output can be read, on whichever topic.
        is_barrier = type(output) is Roster
        for name in topics_for(output):
            lanes = self._lanes[name]
            lane = lanes[partition_for(manager, len(lanes)) if manager else 0]
            fitted = value
            if len(value) > lane.room_bytes:
                fitted = encode(shortened(output, len(value), lane.topic))
            batch = None if is_barrier else lane.batch
            if not (batch and batch.append(timestamp=None, key=key, value=fitted, headers=headers)):
                batch = lane.batch = self._sender.create_batch()
                batch.append(timestamp=None, key=key, value=fitted, headers=headers)
                self._unsent.append((lane, batch, is_barrier))

    async def dispatch(self) -> None:
        """Hand new batches to the sender. This waits only if that is full."""
        if self._failure:
            raise self._failure
        if not self._unsent:
            return
        async with self._dispatching:
            while self._unsent:
                lane, batch, is_barrier = self._unsent[0]
                if is_barrier:
                    await self._acknowledged()
                sent = await self._sender.send_batch(batch, lane.topic, lane.partition)
                self._unsent.popleft()
                self._unacknowledged.add(sent)
                sent.add_done_callback(self._settle)

    async def flush(self) -> None:
        """Return once Kafka holds everything that was added before this call."""
        await self.dispatch()
        await self._acknowledged()

    async def _acknowledged(self) -> None:
        if waiting := list(self._unacknowledged):
            await asyncio.wait(waiting)
            for sent in waiting:
                self._settle(sent)
        if self._failure:
            raise self._failure

    def _settle(self, sent: asyncio.Future[Any]) -> None:
        self._unacknowledged.discard(sent)
        self._failure = sent.exception() or self._failure
