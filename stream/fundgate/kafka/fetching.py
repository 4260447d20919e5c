"""Fetches one partition for the gate, on a connection of its own.

aiokafka's own fetcher passes each answer through three tasks, which takes longer than the engine
does over an order, and one partition's large record holds up the others' behind it. Its
connections, its metadata and its reading of batches and transactions still do their work here.
"""

import asyncio
import logging
from io import SEEK_END, BytesIO
from typing import Any, Final, NamedTuple

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition, errors
from aiokafka.consumer import fetcher
from aiokafka.protocol.fetch import FetchRequest

from fundgate.kafka.large_answers import LARGE_BYTES, Buffer

_RETRY_S: Final = 0.05
# Kafka sends a larger batch all the same, if it is the first.
_MOST_BYTES: Final = 1024 * 1024
_BEYOND_RETRIES: Final = (
    errors.OffsetOutOfRangeError,
    errors.TopicAuthorizationFailedError,
    errors.CorruptRecordException,
    errors.UnsupportedCodecError,
)

log: Final = logging.getLogger("aiokafka.fetching")


class Fetched(NamedTuple):
    """The committed records before `end`. `log_end` is the partition's last stable offset."""

    records: list[ConsumerRecord]
    end: int
    log_end: int


class _Answer:
    """Takes the place of a response's class, so that aiokafka leaves the decoding to us."""

    def __init__(self, kind: Any) -> None:
        self._kind = kind

    def decode(self, data: BytesIO) -> "_Answer":
        self._data, self._start, self.size_bytes = data, data.tell(), data.seek(0, SEEK_END)
        return self

    def read(self, partition: TopicPartition, offset: int) -> Fetched:
        data = self._data if self.size_bytes < LARGE_BYTES else Buffer(self._data.getvalue())
        data.seek(self._start)
        response = self._kind.decode(data)
        for _, code, _, log_end, *rest in (each for _, some in response.topics for each in some):
            if code:
                kind = errors.for_code(code)
                is_lost = kind is errors.OffsetOutOfRangeError
                raise kind({partition: offset} if is_lost else partition.topic)
            aborted = rest[1] if response.API_VERSION >= 11 else rest[-2]
            batches, level = fetcher.MemoryRecords(rest[-1] or b""), fetcher.READ_COMMITTED
            records = fetcher.PartitionRecords(
                partition, batches, aborted, offset, None, None, True, level
            )
            return Fetched(list(records), records.next_fetch_offset, log_end)
        # A client that is over its quota is told nothing.
        return Fetched([], offset, 0)


class _Request(FetchRequest):  # type: ignore[misc]
    def build(self, version: Any) -> Any:
        request = super().build(version)
        request.RESPONSE_TYPE = _Answer(request.RESPONSE_TYPE)
        return request


async def fetch(consumer: AIOKafkaConsumer, partition: TopicPartition, offset: int) -> Fetched:
    """It may come back with nothing, as after a fault that is worth another try."""
    client, wanted = consumer._client, [(partition.partition, offset, _MOST_BYTES)]
    wait_ms, level = consumer._fetch_max_wait_ms, fetcher.READ_COMMITTED
    request = _Request(wait_ms, 1, _MOST_BYTES, level, [(partition.topic, wanted)])
    try:
        if (leader := client.cluster.leader_for_partition(partition)) in (None, -1):
            raise errors.LeaderNotAvailableError(partition)
        answer: _Answer = await client.send(leader, request, group=partition)
        if answer.size_bytes < LARGE_BYTES:
            return answer.read(partition, offset)
        return await asyncio.to_thread(answer.read, partition, offset)
    except errors.KafkaError as error:
        if isinstance(error, _BEYOND_RETRIES):
            raise
        log.warning("a fetch has failed, and will be tried again: %r", error)
        client.force_metadata_update()
        await asyncio.sleep(_RETRY_S)
        return Fetched([], offset, 0)
