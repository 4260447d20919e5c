"""Memory from day to day, under the gate's own garbage collection."""

import asyncio
import datetime as dt
import gc
import sys
from types import SimpleNamespace

import pytest

from fundgate.gate import garbage, threads
from fundgate.gate.partition import Partition
from fundgate.gate.tally import Tally
from tests.desk import TODAY
from tests.gate.records import feed
from tests.kafka.replaying import trade, trading_desk

WARM_UP_DAYS = 5


def twenty_days():
    desk, day = trading_desk(), dt.date(2026, 11, 2)
    for _ in range(20):
        desk.book({"B": 100}, date=day - dt.timedelta(days=1), cash="1000000")
        desk.fund("huiquan-anying@1")
        trade(desk, 100)
        desk.accept("day_close", date=day)
        day += dt.timedelta(days=1)
        desk.accept("day_open", date=day)
        yield desk.log
        desk.log = []


@pytest.fixture
async def partition(monkeypatch):
    """A partition of a gate that collects its own garbage."""
    held = Partition(0, 1)
    gate = SimpleNamespace(
        tally=Tally(), is_changing_hands=lambda: False, managers=held.machine.managers.values
    )
    monkeypatch.setattr(garbage, "_LOOK_EVERY_S", 0)
    thresholds = gc.get_threshold()
    collecting = asyncio.create_task(garbage.collect_between_days(gate))
    await looked_at()
    yield held
    collecting.cancel()
    await asyncio.wait([collecting])
    assert gc.get_threshold() == thresholds


async def looked_at():
    for _ in range(5):
        await asyncio.sleep(0)


async def test_memory_stays_flat(partition):
    days, blocks = list(twenty_days()), []
    for lines in days:
        feed(partition, lines)
        await looked_at()
        blocks.append(sys.getallocatedblocks())
    # A leak of one object for each order would be 1,400.
    assert blocks[-1] - blocks[WARM_UP_DAYS] < 500


async def test_no_full_collection_while_another_manager_trades(partition):
    def full_collections():
        return gc.get_stats()[-1]["collections"]

    desks = [trading_desk(name) for name in "ab"]
    for desk in desks:
        feed(partition, desk.log, desk.manager.encode())
    before, after_each_close = full_collections(), []
    for desk in desks:
        await looked_at()
        desk.accept("day_close", date=TODAY)
        feed(partition, desk.log[-1:], desk.manager.encode())
        await looked_at()
        after_each_close.append(full_collections() - before)
    assert after_each_close == [0, 1]


async def test_nothing_is_collected_while_a_thread_works_and_what_it_built_is_old():
    def work():
        return gc.isenabled(), [[] for _ in range(5000)]

    was_enabled, built = await threads.run(work)
    assert not was_enabled and gc.isenabled()
    assert not any(each is built for young in (0, 1) for each in gc.get_objects(young))
