"""How long one manager's largest events hold up another's orders, on the same gate.

A producer's requests wait for one another, whatever their partitions. So each event is sent twice
over: by the producer of the orders, and by one of its own, as another manager's would be.
"""

import multiprocessing
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, nullcontext
from http.client import HTTPConnection
from multiprocessing.synchronize import Barrier

from confluent_kafka import Producer

from benchmarks.broker import PARTITIONS, free_port, fresh_topics, real_kafka
from benchmarks.kafka import ECHO, between, timed, warm_up
from benchmarks.rows import Row
from fundgate.events.codec import MAX_EVENT_BYTES, encode
from fundgate.events.trading import MAX_BASKET_LEGS
from fundgate.kafka.connection import Connection
from fundgate.kafka.topics import EVENTS, partition_for
from fundgate.load import stage
from fundgate.load.house import TODAY, House, Shape
from fundgate.load.script import BUSY_SHAPE, Cue, Pace, manager_names, write_script

SECONDS_EACH = 4
SENT_AT_S = 0.5
ASK_EVERY_S = 0.005


def largest_events(house: House) -> dict[str, bytes]:
    def filled(kind: str, field: str, entries: list[object], **fields: object) -> bytes:
        size = len(house.line(kind, kind, **{field: entries}, **fields))
        fitting = entries[: len(entries) * (MAX_EVENT_BYTES - 1000) // size]
        return house.line(kind, f"largest-{kind}", **{field: fitting}, **fields)

    codes = [f"X{number:07}" for number in range(1_600_000)]
    stock = house.universe["stock"][0]
    leg = {"fund": "F0001", "side": "buy", "quantity": "100"}
    legs = [
        {"id": f"leg-{number}", "instrument": each.code, **leg}
        for number, each in enumerate(house.securities[:MAX_BASKET_LEGS])
    ]
    return {
        "a basket of 5,000 legs": house.line("basket", "largest", orders=legs),
        "a list of 16 MiB": filled("list", "members", codes, name="restricted"),
        "prices of 16 MiB": filled(
            "prices", "prices", [{"instrument": code, "price": "1.5"} for code in codes[:430_000]]
        ),
        "instruments of 16 MiB": filled(
            "instruments", "instruments", [stock.entry | {"code": code} for code in codes[:130_000]]
        ),
        "a close": house.line("day_close", "close", date=TODAY),
        "an open": house.line("day_open", "next", date="2026-11-03"),
    }


def by_one_producer(connection: Connection, orders: list[Cue], event: Cue) -> float:
    script = sorted([*orders, event], key=lambda cue: cue.due_s) if event.line else orders
    return timed(connection, script).latency_ms["max"]


def send_when_told(connection: Connection, event: Cue, meeting: Barrier) -> None:
    settings = {"bootstrap.servers": connection.brokers, "message.max.bytes": MAX_EVENT_BYTES}
    producer, topic = Producer(settings), connection.topic(EVENTS)
    producer.list_topics(topic)
    meeting.wait()
    # The orders begin after a lead of their own.
    time.sleep(event.due_s + 1)
    if event.line:
        producer.produce(topic, event.line, event.manager, partition_for(event.manager, PARTITIONS))
    unsent = producer.flush(30)
    meeting.wait()
    sys.exit(unsent)


def by_two_producers(connection: Connection, orders: list[Cue], event: Cue) -> float:
    """The second has a process of its own, as its copying would stop the orders' sender."""
    context = multiprocessing.get_context("spawn")
    meeting = context.Barrier(2, timeout=60)
    sender = context.Process(target=send_when_told, args=(connection, event, meeting))
    sender.start()
    meeting.wait()
    slowest_ms = timed(connection, orders).latency_ms["max"]
    meeting.wait()
    sender.join()
    if sender.exitcode:
        raise SystemExit("the large event was not sent")
    # Its manager must be done with it before the next begins.
    query = {
        "type": "query",
        "id": f"after-{orders[0].order}",
        "manager": event.manager,
        "fund": "*",
    }
    stage.send_setup(connection, [encode(query)])
    return slowest_ms


@contextmanager
def asking_health(port: int) -> Iterator[list[float]]:
    """The milliseconds of each answer. The heartbeat runs on the same event loop."""
    times_ms: list[float] = []
    is_over = threading.Event()

    def keep_asking() -> None:
        with closing(HTTPConnection("127.0.0.1", port)) as line:
            while not is_over.wait(ASK_EVERY_S):
                started = time.perf_counter()
                line.request("GET", "/healthz")
                line.getresponse().read()
                times_ms.append(1000 * (time.perf_counter() - started))

    with ThreadPoolExecutor(1) as pool:
        asking = pool.submit(keep_asking)
        try:
            yield times_ms
        finally:
            is_over.set()
        asking.result()


def run() -> Iterator[Row]:
    names, port = manager_names(2, PARTITIONS), free_port()
    large, other = House(names[0], BUSY_SHAPE, 1), House(names[1], Shape(5, 50, 500), 1)
    setup, events = [*large.setup(), *other.setup()], {"nothing": b"", **largest_events(large)}
    day = write_script([other], Pace(200, 0, SECONDS_EACH * len(events)))
    asked = (*stage.SERVE, "--http-host", "127.0.0.1", "--http-port", str(port))
    with real_kafka() as broker:
        warm_up(broker)
        for who, program, send in (
            ("two producers: the slowest order", stage.SERVE, by_two_producers),
            ("two producers: the slowest `/healthz`", asked, by_two_producers),
            ("one producer: the slowest order", stage.SERVE, by_one_producer),
            ("one producer, the echo: the slowest order", ECHO, by_one_producer),
        ):
            with fresh_topics(broker) as connection, stage.own_gates(connection, 1, program):
                if program != ECHO:
                    stage.send_setup(connection, setup)
                for number, (what, line) in enumerate(events.items()):
                    orders = between(day, number * SECONDS_EACH, (number + 1) * SECONDS_EACH)
                    with asking_health(port) if program == asked else nullcontext([]) as health_ms:
                        order_ms = send(connection, orders, Cue(SENT_AT_S, large.name, line))
                    slowest_ms = max(health_ms, default=order_ms)
                    target = None if program == ECHO else 50
                    yield Row(f"{who} beside {what}", slowest_ms, "ms", at_most=target)
