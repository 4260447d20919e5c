"""Keeps one hung broker from holding up an aiokafka client.

aiokafka asks one broker at a time, connects to one at a time, and gives each its whole request
timeout. A shorter timeout would fail requests that are merely slow. So instead:

* What any broker can answer is also put to the next one, if the first takes a moment.
* While a request waits, the other brokers are asked who is in the cluster. Once Kafka has dropped
  the silent one, its requests fail, and aiokafka sends them again to the new leaders.

This overrides private parts of aiokafka, which is why its version is pinned.
"""

import asyncio
import logging
import random
from contextlib import AbstractAsyncContextManager, nullcontext
from typing import Any, Final

from aiokafka import errors
from aiokafka.client import AIOKafkaClient, ConnectionGroup
from aiokafka.conn import CloseReason
from aiokafka.protocol.metadata import MetadataRequest

from fundgate.kafka.large_answers import Stream

_HEAD_START_S: Final = 0.25
_ASK_AGAIN_S: Final = 1
_LOOK_EVERY_S: Final = 0.3
_ANY_BROKER: Final = "any"

# A broker's number, or a name for one of the addresses that the client was given.
_Node = int | str
# A broker has one connection for the group's business, one for each partition that a gate
# fetches, and one for the rest.
_Line = tuple[_Node, object]

log: Final = logging.getLogger("aiokafka.failover")


def add_failover(client: AIOKafkaClient) -> None:
    """For a client that has yet to start. aiokafka builds them itself, and takes no other class."""
    client.__class__ = _Client
    client.connecting = {}


class _Client(AIOKafkaClient):  # type: ignore[misc]
    connecting: dict[_Line, asyncio.Task[Any]]
    _last_to_answer: _Node | None = None
    _watching: asyncio.Task[None] | None = None

    async def bootstrap(self) -> None:
        if self._watching:
            return
        self.cluster.config["bootstrap_servers"] = self._bootstrap_servers
        self.cluster._bootstrap_brokers = self.cluster._generate_bootstrap_brokers()
        try:
            metadata = await self._first_answer(self._addresses(), MetadataRequest([]))
        except errors.KafkaError as error:
            raise errors.KafkaConnectionError(f"no broker answers: {error}") from error
        self.cluster.update_metadata(metadata)
        for line in self._waits().keys() | self._conns.keys():
            self._hang_up(line, CloseReason.SHUTDOWN)
        self._sync_task = asyncio.create_task(self._md_synchronizer())
        self._watching = asyncio.create_task(self._watch())

    async def close(self) -> None:
        for task in filter(None, [self._watching, self._sync_task, *self.connecting.values()]):
            task.cancel()
        # Closing gracefully would wait until a hung broker has read all that was sent to it.
        for line in list(self._conns):
            self._hang_up(line, CloseReason.SHUTDOWN)
        await super().close()

    def get_random_node(self) -> _Node:
        return _ANY_BROKER

    def send(self, node_id: _Node, request: Any, *, group: object = ConnectionGroup.DEFAULT) -> Any:
        if node_id == _ANY_BROKER:
            return self._first_answer(self._brokers(), request)
        return super().send(node_id, request, group=group)

    async def _metadata_update(self, cluster_metadata: Any, topics: set[str] | None) -> bool:
        # Every broker that was last heard of may be gone, and others back.
        nodes = list(dict.fromkeys(self._brokers() + self._addresses()))
        try:
            metadata = await self._first_answer(nodes, MetadataRequest(list(topics or ()) or None))
        except errors.KafkaError as error:
            log.error("no broker tells who leads the partitions: %s", error)
            return False
        cluster_metadata.update_metadata(metadata)
        return bool(metadata.brokers)

    def _addresses(self) -> list[_Node]:
        return list(self.cluster._bootstrap_brokers)

    def _brokers(self) -> list[_Node]:
        nodes = [broker.nodeId for broker in self.cluster.brokers()]
        return sorted(nodes, key=lambda node: (node != self._last_to_answer, random.random()))

    async def _first_answer(self, nodes: list[_Node], request: Any) -> Any:
        """The request may reach several brokers, so it must do no harm twice."""
        untried = nodes[::-1]
        failed: list[_Node] = []
        asked: dict[asyncio.Task[Any], _Node] = {}
        try:
            while True:
                if untried:
                    node = untried.pop()
                    asked[asyncio.create_task(self.send(node, request))] = node
                patience_s = _HEAD_START_S if untried else _ASK_AGAIN_S
                done, _ = await asyncio.wait(
                    asked, timeout=patience_s, return_when=asyncio.FIRST_COMPLETED
                )
                for task in done:
                    node = asked.pop(task)
                    if not task.exception() or not (asked or untried):
                        self._last_to_answer = node
                        return task.result()
                    failed.append(node)
                if not (done or untried):
                    # One that was down may be back before one that hangs.
                    untried, failed = failed, []
        finally:
            for task in asked:
                if not task.cancel():
                    task.exception()

    @property
    def _get_conn_lock(self) -> AbstractAsyncContextManager[None]:
        return nullcontext()

    async def _get_conn(self, node_id: _Node, *, group: object = ConnectionGroup.DEFAULT) -> Any:
        line = (node_id, group)
        if (link := self._conns.get(line)) and link.connected():
            return link
        if not (task := self.connecting.get(line)):
            task = asyncio.create_task(super()._get_conn(node_id, group=group))
            self.connecting[line] = task
            task.add_done_callback(lambda _: self.connecting.pop(line))
        await asyncio.wait([task])
        link = None if task.cancelled() else task.result() and self._conns.get(line)
        if link and link.connected():
            link._reader.__class__ = Stream
        return link

    def _waits(self) -> dict[_Line, object]:
        """What each line is waiting for: to connect, or the answer to its oldest request."""
        oldest = {
            line: link._requests[0][2]
            for line, link in self._conns.items()
            if not all(answer.done() for *_, answer in link._requests)
        }
        return {**oldest, **self.connecting}

    async def _watch(self) -> None:
        earlier: dict[_Line, object] = {}
        while True:
            await asyncio.sleep(_LOOK_EVERY_S)
            waits = self._waits()
            stalled = [line for line, wait in waits.items() if earlier.get(line) is wait]
            earlier = waits
            if stalled and await self.force_metadata_update():
                members = self._brokers()
                for line in stalled:
                    if line[0] not in members:
                        self._hang_up(line, CloseReason.CONNECTION_TIMEOUT)
                        if isinstance(line[0], int):
                            log.warning("broker %s is silent, and Kafka has dropped it", line[0])

    def _hang_up(self, line: _Line, reason: CloseReason) -> None:
        if task := self.connecting.get(line):
            task.cancel()
        if (link := self._conns.get(line)) and link._writer:
            transport = link._writer.transport
            link.close(reason=reason)
            transport.abort()
