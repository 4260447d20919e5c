"""How long one manager's largest events hold up another's orders, on the same gate."""

from collections.abc import Iterator

from benchmarks.broker import PARTITIONS, fresh_topics, real_kafka
from benchmarks.kafka import ECHO, between, timed, warm_up
from benchmarks.rows import Row
from fundgate.events.codec import MAX_EVENT_BYTES
from fundgate.events.trading import MAX_BASKET_LEGS
from fundgate.load import stage
from fundgate.load.house import TODAY, House, Shape
from fundgate.load.script import BUSY_SHAPE, Cue, Pace, manager_names, write_script

SECONDS_EACH = 4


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


def run() -> Iterator[Row]:
    names = manager_names(2, PARTITIONS)
    large, other = House(names[0], BUSY_SHAPE, 1), House(names[1], Shape(5, 50, 500), 1)
    setup, events = [*large.setup(), *other.setup()], {"nothing": b"", **largest_events(large)}
    day = write_script([other], Pace(200, 0, SECONDS_EACH * len(events)))
    with real_kafka() as broker:
        warm_up(broker)
        with (
            fresh_topics(broker) as gated,
            fresh_topics(broker) as echoed,
            stage.own_gates(gated, 1),
            stage.own_gates(echoed, 1, ECHO),
        ):
            stage.send_setup(gated, setup)
            for number, (what, line) in enumerate(events.items()):
                script = between(day, number * SECONDS_EACH, (number + 1) * SECONDS_EACH)
                if line:
                    script = sorted([*script, Cue(0.5, large.name, line)], key=lambda c: c.due_s)
                gate, echo = (timed(each, script).latency_ms["max"] for each in (gated, echoed))
                yield Row(f"another manager's slowest order, beside {what}", gate, "ms", at_most=50)
                yield Row("the same through the echo", echo, "ms")
