"""Sends a script on its schedule, whatever the answers do, and notes when each answer comes.

This is on librdkafka, whose threads do most of the work, so that the test takes little of the
processor from what it measures.
"""

import threading
import time
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Final

from confluent_kafka import Consumer, KafkaException, Producer, TopicPartition

from fundgate.events.codec import MAX_EVENT_BYTES, encode
from fundgate.kafka.clients import KafkaUnavailable
from fundgate.kafka.connection import Connection
from fundgate.kafka.topics import DECISIONS, EVENTS, partition_for
from fundgate.load.script import Cue

_LAST: Final = "end-of-the-load-test"
_METADATA_TIMEOUT_S: Final = 15
_PROGRESS_EVERY_S: Final = 0.5
# librdkafka may take half a second to get its producer id, and sends nothing until then.
_LEAD_S: Final = 0.6


@dataclass
class Recording:
    """Times are in seconds from the start of the schedule."""

    arrivals: list[tuple[float, bytes]] = field(default_factory=list)
    sent: int = 0
    most_behind_s: float = 0


def play(
    connection: Connection,
    script: Sequence[Cue],
    patience_s: float,
    progress: Callable[[Recording], None] = lambda _: None,
    topic: str = EVENTS,
) -> Recording:
    """Return when the last answer is in, or when none has come for `patience_s`."""
    settings = _settings(connection)
    sending = {"acks": "all", "enable.idempotence": True, "linger.ms": 0}
    producer = Producer(settings | sending | {"message.max.bytes": MAX_EVENT_BYTES})
    consumer = Consumer(
        settings
        | {"group.id": f"{connection.prefix}.{uuid.uuid4().hex}", "enable.auto.commit": False}
        | {"fetch.wait.max.ms": connection.fetch_wait_ms, "fetch.queue.backoff.ms": 1}
    )
    try:
        partitions = _partitions(producer, connection.topic(topic))
        _start_at_end(consumer, connection.topic(DECISIONS))
        run = _Run(connection.topic(topic), partitions, script, patience_s)
        sender = threading.Thread(target=run.send, args=(producer,), daemon=True)
        sender.start()
        try:
            run.receive(consumer, progress)
        finally:
            run.is_over = True
            sender.join()
        return run.recording
    except KafkaException as error:
        raise KafkaUnavailable(f"Kafka at {connection.brokers} failed: {error}") from None
    finally:
        producer.purge()
        consumer.close()


class _Run:
    def __init__(
        self, topic: str, partitions: int, script: Sequence[Cue], patience_s: float
    ) -> None:
        self._topic = topic
        self._homes = {
            name: partition_for(name, partitions) for name in {c.manager for c in script}
        }
        self._end_s = script[-1].due_s
        # A gate answers in order, so a manager's roster comes after all of its decisions.
        last = {"type": "query", "id": f"{_LAST}-{uuid.uuid4().hex}", "fund": "*"}
        ends = [Cue(self._end_s, name, encode(last | {"manager": name})) for name in self._homes]
        self._script = [*script, *ends]
        self._patience_s = patience_s
        self._start = time.perf_counter() + _LEAD_S
        self.recording = Recording()
        self.is_over = False

    def send(self, producer: Any) -> None:
        recording = self.recording
        for due_s, manager, line, order in self._script:
            early_s = self._start + due_s - time.perf_counter()
            if early_s > 0:
                time.sleep(early_s)
                producer.poll(0)
            elif -early_s > recording.most_behind_s:
                recording.most_behind_s = -early_s
            while not self.is_over:
                try:
                    producer.produce(self._topic, line, manager, self._homes[manager])
                    break
                except BufferError:
                    producer.poll(0.01)
            if self.is_over:
                return
            recording.sent += order is not None

    def receive(self, consumer: Any, progress: Callable[[Recording], None]) -> None:
        arrivals, unfinished, marker = self.recording.arrivals, set(self._homes), _LAST.encode()
        heard_s = tell_s = 0.0
        while unfinished:
            first = consumer.poll(0.1)
            messages = [first, *consumer.consume(10_000, 0)] if first is not None else []
            now_s = time.perf_counter() - self._start
            for message in messages:
                if message.error() is None:
                    heard_s, value = now_s, message.value()
                    if marker in value:
                        unfinished.discard(message.key().decode())
                    else:
                        arrivals.append((now_s, value))
            if now_s > tell_s:
                tell_s = now_s + _PROGRESS_EVERY_S
                progress(self.recording)
            if now_s > max(heard_s, self._end_s) + self._patience_s:
                return


def _partitions(client: Any, topic: str) -> int:
    return len(client.list_topics(topic, timeout=_METADATA_TIMEOUT_S).topics[topic].partitions)


def _start_at_end(consumer: Any, topic: str) -> None:
    places = [TopicPartition(topic, number) for number in range(_partitions(consumer, topic))]
    for place in places:
        _, place.offset = consumer.get_watermark_offsets(place, timeout=_METADATA_TIMEOUT_S)
    consumer.assign(places)


def _settings(connection: Connection) -> dict[str, Any]:
    security = connection.security_options()
    settings = {
        "bootstrap.servers": ",".join(connection.broker_list),
        "log_level": 0,
        "socket.nagle.disable": True,
        "security.protocol": security["security_protocol"],
        "ssl.ca.location": connection.tls_ca or ("probe" if connection.uses_tls else None),
        "ssl.certificate.location": connection.tls_cert,
        "ssl.key.location": connection.tls_key or connection.tls_cert,
        "ssl.key.password": connection.tls_key_password,
        "sasl.mechanism": security.get("sasl_mechanism"),
        "sasl.username": connection.sasl_username,
        "sasl.password": connection.sasl_password,
    }
    return {name: value for name, value in settings.items() if value is not None}
