"""Fetches records for the gate, and hands them over in the moment that they arrive.

aiokafka's own fetcher passes each answer through three tasks, which takes longer than the engine
does over an order. So its consumer only keeps the group here, with every partition paused. Its
connections, its metadata and its reading of batches and transactions all still do their work.
"""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from typing import Any, Final, NamedTuple

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition, errors
from aiokafka.consumer import fetcher
from aiokafka.protocol.fetch import FetchRequest

_LOOK_EVERY_MS: Final = 50
_RETRY_S: Final = 0.05
_PARTITION_BYTES: Final = 1024 * 1024
_ANSWER_BYTES: Final = 50 * _PARTITION_BYTES
_NO_LEADER: Final = (None, -1)

log: Final = logging.getLogger("aiokafka.fetching")


class Fetched(NamedTuple):
    """The committed records among `offsets`. `log_end` is the partition's last stable offset."""

    partition: TopicPartition
    offsets: range
    records: list[ConsumerRecord]
    log_end: int


class Fetching:
    """`wanted` gives the partitions of one topic to read, each with the next offset.

    Each broker has one request at a time, and its next waits for `take`. What is wanted may have
    changed by the time of the answer, so `take` must look at the offsets.
    """

    def __init__(
        self,
        consumer: AIOKafkaConsumer,
        wanted: Callable[[], dict[TopicPartition, int]],
        take: Callable[[list[Fetched]], Awaitable[None]],
    ) -> None:
        self._consumer = consumer
        self._client = consumer._client
        self._wanted = wanted
        self._take = take

    async def run(self) -> None:
        readers: dict[int, asyncio.Task[None]] = {}
        try:
            while True:
                # This gives no records. It shows the group that we live, and raises its errors.
                await self._consumer.getmany(timeout_ms=_LOOK_EVERY_MS)
                for broker in [broker for broker, task in readers.items() if task.done()]:
                    readers.pop(broker).result()
                leaders = set(map(self._client.cluster.leader_for_partition, self._wanted()))
                for broker in leaders - readers.keys():
                    if broker in _NO_LEADER:
                        self._client.force_metadata_update()
                    else:
                        readers[broker] = asyncio.create_task(self._read_from(broker))
        finally:
            for task in readers.values():
                task.cancel()
            await asyncio.gather(*readers.values(), return_exceptions=True)

    async def _read_from(self, broker: int) -> None:
        leader_of, turn = self._client.cluster.leader_for_partition, 0
        while wanted := [each for each in self._wanted().items() if leader_of(each[0]) == broker]:
            # Only the first partition that has records may go over the size, so they take turns.
            turn = (turn + 1) % len(wanted)
            if fetched := await self._fetch(broker, wanted[turn:] + wanted[:turn]):
                await self._take(fetched)

    async def _fetch(self, broker: int, wanted: list[tuple[TopicPartition, int]]) -> list[Fetched]:
        places = [(each.partition, offset, _PARTITION_BYTES) for each, offset in wanted]
        wait_ms, topics = self._consumer._fetch_max_wait_ms, [(wanted[0][0].topic, places)]
        request = FetchRequest(wait_ms, 1, _ANSWER_BYTES, fetcher.READ_COMMITTED, topics)
        try:
            response = await self._client.send(broker, request)
        except errors.KafkaError as error:
            await self._back_off(error)
            return []
        asked, fetched, failure = {each[0].partition: each for each in wanted}, [], None
        for _, answers in response.topics:
            for number, code, _, log_end, *rest in answers:
                if code:
                    failure = _retriable(errors.for_code(code), *asked[number])
                elif rest[-1]:
                    aborted = rest[1] if response.API_VERSION >= 11 else rest[-2]
                    fetched.append(_read(*asked[number], rest[-1], aborted, log_end))
        if failure is not None:
            await self._back_off(failure, is_idle=not fetched)
        return fetched

    async def _back_off(self, error: errors.KafkaError, *, is_idle: bool = True) -> None:
        log.warning("a fetch has failed, and will be tried again: %r", error)
        self._client.force_metadata_update()
        if is_idle:
            await asyncio.sleep(_RETRY_S)


def _retriable(kind: Any, partition: TopicPartition, offset: int) -> errors.KafkaError:
    """Raise the errors that no retry mends."""
    if kind is errors.OffsetOutOfRangeError:
        raise kind({partition: offset})
    if kind is errors.TopicAuthorizationFailedError:
        raise kind(partition.topic)
    return kind(partition)


def _read(partition: TopicPartition, start: int, data: bytes, aborted: Any, end: int) -> Fetched:
    batches = fetcher.MemoryRecords(data)
    reading = fetcher.PartitionRecords(
        partition, batches, aborted, start, None, None, True, fetcher.READ_COMMITTED
    )
    records = list(reading)
    return Fetched(partition, range(start, reading.next_fetch_offset), records, end)
