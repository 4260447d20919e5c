"""The gate's sender, against brokers that answer as each test says."""

import asyncio
from contextlib import aclosing
from types import SimpleNamespace

import pytest
from aiokafka import errors
from aiokafka.producer.message_accumulator import BatchBuilder
from aiokafka.record.memory_records import MemoryRecords

from fundgate.kafka import sending


class Brokers:
    """`requests` gives each one's broker, its values by partition, and the future of its codes."""

    def __init__(self):
        self.leaders, self.requests, self.refreshes = {0: 1, 1: 1, 2: 2}, asyncio.Queue(), 0
        self.cluster = SimpleNamespace(leader_for_partition=lambda p: self.leaders[p.partition])

    def force_metadata_update(self):
        self.refreshes += 1

    async def send(self, broker, request):
        assert request.required_acks == -1
        ((topic, batches),) = request._topics
        values = {n: [r.value for r in MemoryRecords(bytes(b)).next_batch()] for n, b in batches}
        self.requests.put_nowait((broker, values, codes := asyncio.Future()))
        return SimpleNamespace(topics=[(topic, [(n, (await codes).get(n, 0)) for n in values])])

    async def answer(self, codes=None):
        broker, values, future = await asyncio.wait_for(self.requests.get(), 30)
        if isinstance(codes, Exception):
            future.set_exception(codes)
        else:
            future.set_result(codes or {})
        return broker, values


@pytest.fixture
def brokers():
    return Brokers()


@pytest.fixture
async def sender(brokers, monkeypatch):
    monkeypatch.setattr(sending, "_RETRY_S", 0)
    producer = SimpleNamespace(create_batch=None, client=brokers, _request_timeout_ms=60_000)
    async with aclosing(sending.Sender(producer)) as sender:
        yield sender


async def send(sender, partition, value):
    batch = BatchBuilder(1000, 0)
    batch.append(timestamp=None, key=None, value=value)
    return await sender.send_batch(batch, "t", partition)


@pytest.mark.parametrize(
    "fault", [{0: errors.NotLeaderForPartitionError.errno}, errors.KafkaConnectionError()]
)
async def test_a_batch_follows_its_leader_and_is_not_overtaken(sender, brokers, fault):
    first, second = await send(sender, 0, b"a"), await send(sender, 0, b"b")
    assert await brokers.answer(fault) == (1, {0: [b"a"]})
    brokers.leaders[0] = 2
    assert await brokers.answer() == (2, {0: [b"a"]})
    await first
    assert brokers.refreshes and not second.done()
    assert await brokers.answer() == (2, {0: [b"b"]})
    await second


async def test_a_new_leader_waits_for_the_answer_of_the_old_one(sender, brokers):
    await send(sender, 0, b"a")
    await asyncio.sleep(0)
    brokers.leaders[0] = 2
    await send(sender, 0, b"b"), await send(sender, 2, b"c")
    assert [await brokers.answer() for _ in range(3)] == [
        (1, {0: [b"a"]}),
        (2, {2: [b"c"]}),
        (2, {0: [b"b"]}),
    ]


async def test_only_the_partition_that_failed_is_sent_again(sender, brokers):
    await send(sender, 0, b"a"), await send(sender, 1, b"b")
    fault = {1: errors.NotEnoughReplicasError.errno}
    assert await brokers.answer(fault) == (1, {0: [b"a"], 1: [b"b"]})
    assert await brokers.answer() == (1, {1: [b"b"]})


async def test_a_batch_waits_for_a_leader(sender, brokers):
    brokers.leaders[0] = -1
    await send(sender, 0, b"a")
    while not brokers.refreshes:  # noqa: ASYNC110
        await asyncio.sleep(0)
    brokers.leaders[0] = 2
    assert await brokers.answer() == (2, {0: [b"a"]})


@pytest.mark.parametrize(
    "error", [errors.TopicAuthorizationFailedError, errors.NotEnoughReplicasError]
)
async def test_nothing_passes_a_batch_that_is_refused_or_out_of_time(sender, brokers, error):
    if error.retriable:
        sender._timeout_ms = 0
    futures = [await send(sender, 0, b"a"), await send(sender, 0, b"b")]
    await brokers.answer({0: error.errno})
    assert [type(e) for e in await asyncio.gather(*futures, return_exceptions=True)] == [error] * 2
    with pytest.raises(error):
        await send(sender, 1, b"c")
    assert brokers.requests.empty()
