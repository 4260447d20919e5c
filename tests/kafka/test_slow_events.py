"""A slow event holds up its own partition, and nothing else."""

from itertools import count

import pytest

from fundgate.kafka.topics import partition_for
from tests.desk import TODAY
from tests.kafka.harness import PATIENCE_S, planted, wait_for
from tests.kafka.replaying import assert_equals_replay, trade, trading_desk

OTHER = next(name for name in map(str, count()) if partition_for(name, 4) != partition_for("m", 4))


@pytest.mark.parametrize("then", ["it ends", "stopped", "rebalanced"])
def test_other_partitions_are_answered_meanwhile_and_no_output_is_lost(
    oms, start_gate, tmp_path, then
):
    options = ("--snapshot-events", 1, "--session-timeout-ms", 3000)
    gate, held = start_gate(*options, **planted("held"), HOLD=tmp_path), tmp_path / "held"
    desk, other = trading_desk(), trading_desk(OTHER)
    before = len(desk.log)
    assert desk.accept("day_close", id="held", date=TODAY)
    desk.accept("day_open", date="2026-11-03")
    trade(desk, 10)
    oms.send(desk.log)
    wait_for(held.exists)

    other.order("buy", "A", 1, id="meanwhile")
    oms.send(other.log)
    assert oms.answer("meanwhile")["verdict"] != "block"
    assert gate.get("/healthz")[0] == gate.get("/metrics")[0] == 200
    wait_for(lambda: oms.committed() == before + len(other.log))
    if then == "it ends":
        oms.send(trade(desk, 5))
        lag = f'lag_events{{partition="{partition_for("m", 4)}"}} {len(desk.log) - before}.0'
        wait_for(lambda: lag in gate.get("/metrics")[1], "the lag to show")

    if then == "stopped":
        gate.process.terminate()
    elif then == "rebalanced":
        second = start_gate(*options, wait=False)
        wait_for(lambda: len(gate.logs("assigned")) > 1)
        second.stop()
        wait_for(lambda: len(gate.logs("assigned")) > 2)
    held.unlink()
    if then == "stopped":
        assert gate.process.wait(PATIENCE_S) == 0
        start_gate(*options)
    oms.send(trade(desk, 5))
    is_once = then in ("it ends", "stopped")
    assert_equals_replay(oms, desk.log + other.log, copies=1 if is_once else None)
    assert not gate.logs("no snapshot")
