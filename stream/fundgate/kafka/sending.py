"""Sends the gate's batches, with fewer steps than aiokafka's own sender takes to the wire.

The producer's connections and metadata still do their work. A partition has one batch on the wire
at a time, and sends it again until every replica has it. So a batch may repeat, but never overtake.
"""

import asyncio
import logging
import time
from collections import defaultdict, deque
from typing import Final, NamedTuple

from aiokafka import AIOKafkaProducer, TopicPartition, errors
from aiokafka.producer.message_accumulator import BatchBuilder
from aiokafka.protocol.produce import ProduceRequest

_EVERY_REPLICA: Final = -1
_RETRY_S: Final = 0.05
_LONGEST_QUEUE: Final = 2

log: Final = logging.getLogger("aiokafka.sending")

Faults = dict[TopicPartition, errors.KafkaError]


class _Queued(NamedTuple):
    batch: BatchBuilder
    sent: "asyncio.Future[None]"
    deadline: float


class Sender:
    """After one batch has failed for good, all others fail with it, as none may pass it."""

    def __init__(self, producer: AIOKafkaProducer) -> None:
        self.create_batch = producer.create_batch
        self._client = producer.client
        self._timeout_ms: int = producer._request_timeout_ms
        self._queues: dict[TopicPartition, deque[_Queued]] = {}
        self._on_the_wire: set[TopicPartition] = set()
        # By broker. Partitions that have no leader wait under None or -1.
        self._tasks: dict[int | None, asyncio.Task[None]] = {}
        self._failure: Exception | None = None

    async def send_batch(
        self, batch: BatchBuilder, topic: str, partition: int
    ) -> "asyncio.Future[None]":
        """The batch stays open until it goes on the wire. This waits only for a full queue."""
        place = TopicPartition(topic, partition)
        while (queue := self._queues.get(place)) and len(queue) >= _LONGEST_QUEUE:
            await asyncio.wait([queue[0].sent])
        if self._failure:
            raise self._failure
        sent = asyncio.get_running_loop().create_future()
        deadline = time.monotonic() + self._timeout_ms / 1000
        self._queues.setdefault(place, deque()).append(_Queued(batch, sent, deadline))
        self._route()
        return sent

    async def aclose(self) -> None:
        """Await what you have sent before this."""
        tasks = list(self._tasks.values())
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    def _waiting(self) -> list[tuple[TopicPartition, int | None]]:
        leader_of = self._client.cluster.leader_for_partition
        return [(each, leader_of(each)) for each in self._queues if each not in self._on_the_wire]

    def _route(self) -> None:
        for _, broker in self._waiting():
            if broker not in self._tasks:
                self._tasks[broker] = asyncio.create_task(self._send_to(broker))

    async def _send_to(self, broker: int | None) -> None:
        places = [place for place, leader in self._waiting() if leader == broker]
        self._on_the_wire.update(places)
        try:
            faults = await self._request(broker, places) if places else {}
            if self._failure is None:
                self._settle(places, faults)
            if faults:
                self._client.force_metadata_update()
                await asyncio.sleep(_RETRY_S)
        except Exception as error:  # Those who wait for the batches must hear of it.
            self._fail(error)
        self._on_the_wire.difference_update(places)
        del self._tasks[broker]
        self._route()

    async def _request(self, broker: int | None, places: list[TopicPartition]) -> Faults:
        if broker in (None, -1):
            return dict.fromkeys(places, errors.LeaderNotAvailableError())
        topics = defaultdict(list)
        for place in places:
            topics[place.topic].append((place.partition, self._queues[place][0].batch._build()))
        request = ProduceRequest(None, _EVERY_REPLICA, self._timeout_ms, list(topics.items()))
        try:
            response = await self._client.send(broker, request)
        except errors.KafkaError as error:
            return dict.fromkeys(places, error)
        codes = {
            (topic, each[0]): each[1] for topic, answers in response.topics for each in answers
        }
        return {each: errors.for_code(codes[each])(each.topic) for each in places if codes[each]}

    def _settle(self, places: list[TopicPartition], faults: Faults) -> None:
        for place in places:
            queue, fault = self._queues[place], faults.get(place)
            if fault is None:
                queue.popleft().sent.set_result(None)
                if not queue:
                    del self._queues[place]
            elif fault.retriable and time.monotonic() < queue[0].deadline:
                log.warning("a batch was not taken, and will be sent again: %r", fault)
            else:
                raise fault

    def _fail(self, error: Exception) -> None:
        queues, self._queues, self._failure = self._queues, {}, self._failure or error
        for each in (each for queue in queues.values() for each in queue):
            each.sent.set_exception(error)
