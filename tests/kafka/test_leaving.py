"""A consumer that stops must free its partitions, wherever the coordinator is by then."""

import uuid
from types import SimpleNamespace

import pytest
from aiokafka import errors

from fundgate.kafka import clients


@pytest.mark.parametrize("fault", ["forgotten", "moved"])
async def test_a_member_leaves_though_it_has_lost_its_coordinator(
    oms, connection, fault, monkeypatch
):
    codes, group = [], uuid.uuid4().hex
    async with clients.consumer(connection, group_id=group) as consumer:
        consumer.subscribe([connection.topic("events")])
        while not consumer.assignment():
            await consumer.getmany(timeout_ms=50)
        send = consumer._client.send

        async def watched(broker, request, **options):
            if type(request).__name__ != "LeaveGroupRequest":
                return await send(broker, request, **options)
            if fault == "moved" and not codes:
                codes.append(errors.NotCoordinatorForGroupError.errno)
                return SimpleNamespace(error_code=codes[-1])
            answer = await send(broker, request, **options)
            codes.append(answer.error_code)
            return answer

        monkeypatch.setattr(consumer._client, "send", watched)
        if fault == "forgotten":
            consumer._coordinator.coordinator_id = None
        await consumer._coordinator._maybe_leave_group()
    assert codes[-1:] == [0]
