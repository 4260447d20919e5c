"""The partitions that the group gives this gate: taking them up, committing, and letting go.

A partition's state is a function of its log alone, so it stays good through any rebalance. A gate
that was thrown out of its group for being slow comes back with its work intact.
"""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Collection
from contextlib import suppress
from typing import Any, Final

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, TopicPartition, errors

from fundgate.gate.layout import LAYOUT_NOTE
from fundgate.gate.output_writer import OutputWriter
from fundgate.gate.partition import Partition

_HANDOVER_TIMEOUT_S: Final = 2
_NO_LONGER_OURS: Final = (
    errors.CommitFailedError,
    errors.IllegalStateError,
    errors.IllegalGenerationError,
    errors.RebalanceInProgressError,
    errors.UnknownMemberIdError,
)

log: Final = logging.getLogger(__name__)


class Assignment(ConsumerRebalanceListener):  # type: ignore[misc]
    """`live` has the partitions being read. Each rebalance puts a new dict in its place."""

    def __init__(
        self,
        consumer: AIOKafkaConsumer,
        writer: OutputWriter,
        recover: Callable[[int, int | None], Awaitable[Partition]],
    ) -> None:
        self._consumer = consumer
        self._writer = writer
        self._recover = recover
        self._states: dict[TopicPartition, asyncio.Task[Partition]] = {}
        self._taking_up: list[asyncio.Task[None]] = []
        self.assigned: Collection[TopicPartition] | None = None
        self.live: dict[TopicPartition, Partition] = {}
        self.failure: asyncio.Future[None] = asyncio.get_running_loop().create_future()

    async def on_partitions_revoked(self, revoked: Collection[TopicPartition]) -> None:
        leaving, self.live, self.assigned = self.live, {}, None
        for task in self._taking_up:
            task.cancel()
        # Without this commit the next owner repeats more, but loses nothing.
        with suppress(TimeoutError, errors.KafkaError):
            async with asyncio.timeout(_HANDOVER_TIMEOUT_S):
                await self.commit(leaving)

    def on_partitions_assigned(self, assigned: Collection[TopicPartition]) -> None:
        log.info("assigned", extra={"partitions": sorted(each.partition for each in assigned)})
        for gone in self._states.keys() - assigned:
            self._states.pop(gone).cancel()
        for each in assigned:
            # The gate fetches for itself. Without a position, aiokafka would still look for one.
            self._consumer.seek(each, 0)
            self._consumer.pause(each)
        self.live, self.assigned = {}, assigned
        self._taking_up = [asyncio.create_task(self._take_up(each)) for each in assigned]
        for task in self._taking_up:
            task.add_done_callback(self._note_failure)

    async def commit(self, partitions: dict[TopicPartition, Partition]) -> None:
        """1. Note the offsets. 2. Wait until Kafka holds their outputs. 3. Commit them."""
        offsets = {
            each: (state.next_offset, f"{LAYOUT_NOTE}{state.layout}")
            for each, state in partitions.items()
            if state.next_offset > (state.committed or 0)
        }
        await self._writer.flush()
        if offsets:
            with suppress(*_NO_LONGER_OURS):
                await self._consumer.commit(offsets)
                for each, (offset, _) in offsets.items():
                    partitions[each].committed = offset

    async def close(self) -> None:
        tasks: list[asyncio.Task[Any]] = [*self._taking_up, *self._states.values()]
        self.live, self._states = {}, {}
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    async def _take_up(self, each: TopicPartition) -> None:
        committed = await self._consumer.committed(each)
        is_kept = each in self._states
        if not is_kept:
            self._states[each] = asyncio.ensure_future(self._recover(each.partition, committed))
        state = await asyncio.shield(self._states[each])
        # Another gate may have had the partition in between.
        if is_kept and committed is not None and committed > (state.committed or 0):
            end = (await self._consumer.end_offsets([each]))[each]
            if committed <= end:
                state.committed = state.answered_until = committed
                state.caught_up_at = end
        self.live[each] = state

    def _note_failure(self, task: asyncio.Task[None]) -> None:
        if not task.cancelled() and (error := task.exception()) and not self.failure.done():
            self.failure.set_exception(error)
