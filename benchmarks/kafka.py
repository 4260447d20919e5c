"""Round trips in a busy market, on real Kafka with `acks=all`, beside a loop that only echoes."""

import gc
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import replace

from benchmarks.broker import PARTITIONS, fresh_topics, real_kafka
from benchmarks.rows import Row
from fundgate.kafka.connection import Connection
from fundgate.load import stage
from fundgate.load.driver import play
from fundgate.load.house import House, Shape
from fundgate.load.results import Timing, timing_of
from fundgate.load.script import BUSY_PACE, BUSY_SHAPE, Cue, Pace, manager_names, write_script

ECHO = ("-m", "benchmarks.echo")
PARSING_ECHO = (*ECHO, "--parse")
ROUNDS = 3
WARM_UP_S = 3
# Each round has three snapshots and three books, one change of ratings and one basket.
ROUND_S = 9
BUSY_ROUNDS = 7


def between(script: Sequence[Cue], start_s: float, end_s: float) -> list[Cue]:
    return [c._replace(due_s=c.due_s - start_s) for c in script if start_s <= c.due_s < end_s]


def timed(connection: Connection, script: Sequence[Cue], warm_up_s: float = 0) -> Timing:
    gc.disable()
    recording = play(connection, script, patience_s=30)
    gc.enable()
    timing = timing_of(script, recording, warm_up_s)
    if timing.answered != timing.orders:
        raise SystemExit(f"{timing.answered} of {timing.orders} orders were answered")
    return timing


def measure(
    broker: Connection,
    pace: Pace,
    program: Sequence[str] = stage.SERVE,
    gates: int = 1,
    managers: int = 1,
) -> Timing:
    shape = Shape(funds=200 // managers)
    houses = [House(name, shape, seed=1) for name in manager_names(managers, PARTITIONS)]
    setup = [line for house in houses for line in house.setup()]
    script = write_script(houses, pace)
    with fresh_topics(broker) as connection, stage.own_gates(connection, gates, program):
        if program == stage.SERVE:
            stage.send_setup(connection, setup)
        return timed(connection, script, WARM_UP_S)


def warm_up(broker: Connection) -> None:
    """Java compiles the broker's hot paths over its first tens of thousands of requests."""
    measure(broker, Pace(3_000, 500, seconds=10), ECHO)


def run() -> Iterator[Row]:
    house = House("m", BUSY_SHAPE, seed=1)
    setup = list(house.setup())
    day = write_script([house], replace(BUSY_PACE, seconds=(BUSY_ROUNDS + 1) * ROUND_S))
    rounds = [between(day, n * ROUND_S, (n + 1) * ROUND_S) for n in range(BUSY_ROUNDS + 1)]
    with real_kafka() as broker:
        warm_up(broker)
        with (
            fresh_topics(broker) as gated,
            fresh_topics(broker) as echoed,
            stage.own_gates(gated, 1),
            stage.own_gates(echoed, 1, PARSING_ECHO),
        ):
            stage.send_setup(gated, setup)
            # In the first round the broker still compiles, and takes twice the processor.
            _, *pairs = [(timed(gated, script), timed(echoed, script)) for script in rounds]
    for name, at_most in (("p50", 1.25), ("p99", 2), ("p99.9", None), ("max", None)):
        gate, echo = (
            statistics.median(timing.latency_ms[name] for timing in side)
            for side in zip(*pairs, strict=True)
        )
        yield Row(f"round trip in the busy market, {name}", gate, "ms", "echo", echo, at_most)
