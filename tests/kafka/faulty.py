"""`fundgate` with one fault planted, named by the variable FAULT. The product has no such hooks."""

import asyncio
import os
import signal
import sys
import time
from pathlib import Path

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.errors import KafkaTimeoutError

from fundgate.cli import main
from fundgate.engine import machine
from fundgate.gate import chunks
from fundgate.gate.partition import Partition
from fundgate.kafka.sending import Sender

FAULT = os.environ["FAULT"]
applied = 0


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def die_around(owner, name, is_before, when=lambda *_: True):
    original = getattr(owner, name)

    async def wrapper(*args, **options):
        is_due = applied > 0 and when(*args)
        if is_due and is_before:
            die()
        result = await original(*args, **options)
        if is_due:
            die()
        return result

    setattr(owner, name, wrapper)


def counting_apply(partition, record, event, apply=Partition._outputs_for):
    global applied
    if record.offset >= partition.answered_until:
        if FAULT == "fetched" or (FAULT == "half-applied" and applied == 20):
            die()
        applied += 1
    return apply(partition, record, event)


def planted_apply_event(manager, event, *rest, apply_event=machine.apply_event):
    if FAULT == "engine" and event.id == "fatal":
        raise ZeroDivisionError("a planted bug")
    if FAULT == "slow" and event.id == "slow":
        time.sleep(3)
    outputs = apply_event(manager, event, *rest)
    if FAULT == "held" and event.id.startswith("held"):
        # It keeps Python busy, as a large event does, until the test lets it go.
        place = Path(os.environ["HOLD"], event.id)
        place.touch()
        while place.exists():
            sum(range(10_000))
    return outputs


async def swallow(*_, **__):
    return asyncio.get_running_loop().create_future()


async def lose_the_first(*_, send_batch=Sender.send_batch, **__):
    Sender.send_batch = send_batch
    sent = await swallow()
    sent.set_exception(KafkaTimeoutError())
    return sent


Partition._outputs_for = counting_apply
machine.apply_event = planted_apply_event
match FAULT:
    case "applied":
        die_around(Sender, "send_batch", is_before=True)
    case "half-produced":
        die_around(Sender, "send_batch", True, lambda *args: "alerts" in args[2])
    case "acknowledged":
        die_around(AIOKafkaConsumer, "commit", is_before=True)
    case "committed":
        die_around(AIOKafkaConsumer, "commit", is_before=False)
    case "small-chunks":
        chunks.CHUNK_BYTES = 100
    case "mid-snapshot":
        chunks.CHUNK_BYTES = 100
        die_around(AIOKafkaProducer, "send", True, lambda *args: args[3].split(b"/")[2] == b"1")
    case "never-acknowledged":
        Sender.send_batch = swallow
    case "one-batch-lost":
        Sender.send_batch = lose_the_first

sys.exit(main())
