"""Where a partition's state comes from when a gate takes it up."""

import logging
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Final

from fundgate.gate import threads
from fundgate.gate.archived import start_from_archive
from fundgate.gate.chunks import SLOTS, Snapshot
from fundgate.gate.partition import Partition
from fundgate.gate.snapshot_store import SnapshotStore
from fundgate.history.archive import Archive
from fundgate.history.progress import Progress

# A group answers every event from its own offset on, unless it is further than this behind a
# snapshot. Then it skips what another group has answered already.
LONGEST_REPEAT: Final = 100_000
_MOST_COMPARED: Final = 8

log: Final = logging.getLogger(__name__)


async def recover(
    store: SnapshotStore,
    number: int,
    layout: int,
    group: str,
    committed: int | None,
    *,
    afresh: bool,
    archive: Path | None = None,
) -> Partition:
    """The state to replay the log from.

    It is that of a snapshot, or else of the archive's end, or else of the log's start. With
    `afresh`, a snapshot comes last.
    """
    span = await store.reader.span(store.events(number))
    if committed is not None and committed > span.stop:
        log.error("the log ends before the group's offset", extra={"partition": number})
        committed = None
    partition = Partition(number, layout)
    partition.committed, partition.caught_up_at = committed, span.stop
    partition.answered_until = committed or 0
    if afresh and await _from_archive(partition, store, span, archive):
        return partition
    if afresh and span.start == 0 and not await _is_seeded(store, number, span):
        return partition
    latest_first = _just_ahead_last(store.snapshots(number, span), committed or 0, span)
    async for snapshot in _furthest_first(latest_first, group, committed or 0):
        if await restore(partition, snapshot):
            if snapshot.label.group == group:
                partition.snapshot_slot = (snapshot.label.slot + 1) % SLOTS
            return partition
    if not afresh and await _from_archive(partition, store, span, archive):
        return partition
    if span.start > 0:
        partition.next_offset = max(span.start, partition.answered_until)
        partition.loss = (
            f"retention has deleted events of partition {number} that no snapshot covers, so the "
            "gate does not know this manager's state"
        )
        log.error(
            "retention has deleted events that no snapshot covers; this partition's orders are "
            "blocked",
            extra={"partition": number, "log_start": span.start},
        )
    return partition


async def restore(partition: Partition, snapshot: Snapshot) -> bool:
    label = snapshot.label
    try:
        # In a thread, so that heartbeats and other partitions' orders go on meanwhile.
        partition.machine = await threads.run(snapshot.restore)
    except Exception as error:  # Whatever is wrong with it, the one before may do.
        facts = {"partition": label.partition, "offset": label.offset}
        log.warning("a snapshot is passed over: %s", error, extra=facts)
        return False
    partition.next_offset = partition.snapshot_offset = label.offset
    partition.last_in_snapshot, partition.seeded = label.last, set(label.seeded)
    partition.is_counted = label.places is not None
    partition.progress = {name: Progress(place) for name, _, place in label.places or ()}
    partition.loaded_at = label.offset
    return True


async def _from_archive(
    partition: Partition, store: SnapshotStore, span: range, path: Path | None
) -> bool:
    if path is None:
        return False
    return await start_from_archive(partition, store, span, Archive(path, may_be_empty=True))


async def _is_seeded(store: SnapshotStore, number: int, span: range) -> bool:
    """A log that was begun from an archive does not give the state by itself."""
    async for snapshot in store.snapshots(number, span):
        return bool(snapshot.label.seeded)
    return False


async def _furthest_first(
    snapshots: AsyncIterator[Snapshot], group: str, committed: int
) -> AsyncIterator[Snapshot]:
    """The latest may be of a group that lags, so compare those back to this group's own."""
    compared: list[Snapshot] = []
    async for snapshot in snapshots:
        compared.append(snapshot)
        label = snapshot.label
        if label.group == group or label.offset >= committed or len(compared) == _MOST_COMPARED:
            break
    compared.sort(key=lambda snapshot: snapshot.label.offset)
    while compared:
        yield compared.pop()
    async for snapshot in snapshots:
        yield snapshot


async def _just_ahead_last(
    snapshots: AsyncIterator[Snapshot], committed: int, span: range
) -> AsyncIterator[Snapshot]:
    """To start a little past the group's offset would leave those events unanswered by it."""
    just_ahead: list[Snapshot] = []
    async for snapshot in snapshots:
        if committed < snapshot.label.offset <= committed + LONGEST_REPEAT:
            just_ahead = [*just_ahead[-SLOTS:], snapshot]
        else:
            yield snapshot
    if span.start > 0 or committed > LONGEST_REPEAT:
        for snapshot in reversed(just_ahead):
            yield snapshot
