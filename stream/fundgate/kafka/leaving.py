"""Lets a consumer leave its group even while the group's coordinator is moving to another broker.

aiokafka tries once, at the broker that it last knew of. If that fails, the partitions stay with the
stopped process until its session times out. It has no setting for this, so one method is replaced.
"""

import asyncio
from contextlib import suppress
from typing import Any, Final

from aiokafka import errors
from aiokafka.client import ConnectionGroup, CoordinationType
from aiokafka.consumer.group_coordinator import GroupCoordinator
from aiokafka.protocol.group import LeaveGroupRequest

_PATIENCE_S: Final = 1.5
_RETRY_S: Final = 0.1
_WRONG_BROKER: Final = (
    errors.GroupLoadInProgressError,
    errors.GroupCoordinatorNotAvailableError,
    errors.NotCoordinatorForGroupError,
)


async def leave(member: Any) -> None:
    if member.generation > 0 and member._group_instance_id is None:
        with suppress(TimeoutError):
            async with asyncio.timeout(_PATIENCE_S):
                while not await _is_heard(member):  # noqa: ASYNC110
                    await asyncio.sleep(_RETRY_S)
    member.reset_generation()


async def _is_heard(member: Any) -> bool:
    client, request = member._client, LeaveGroupRequest(member.group_id, member.member_id)
    try:
        broker = await client.coordinator_lookup(CoordinationType.GROUP, member.group_id)
        answer = await client.send(broker, request, group=ConnectionGroup.COORDINATION)
    except errors.KafkaError:
        return False
    return errors.for_code(answer.error_code) not in _WRONG_BROKER


def insist() -> None:
    GroupCoordinator._maybe_leave_group = leave
