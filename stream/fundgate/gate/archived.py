"""Between Kafka and an archive: adding the closed days to it, and starting a partition from it."""

import asyncio
import logging
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from itertools import pairwise
from typing import Final

from fundgate.errors import UserError
from fundgate.gate import threads
from fundgate.gate.partition import Partition
from fundgate.gate.snapshot_store import SnapshotStore
from fundgate.gate.topic_log import TopicLog
from fundgate.history.archive import Archive, Piece
from fundgate.history.archiving import Added, Archiver, other_log
from fundgate.history.log import LostHistory, Stretch, machine_after
from fundgate.history.progress import Progress
from fundgate.kafka.topics import partition_for

log: Final = logging.getLogger(__name__)


def archive_topic(archive: Archive, topic: TopicLog) -> list[Added]:
    """One manager's trouble does not keep the others' days out."""
    results = []
    for number in range(topic.history.layout):
        names = tuple(topic.managers(number))
        for name in names:
            try:
                archiver = Archiver(archive, name)
            except UserError as error:
                results.append(Added(name, refusal=str(error)))
                continue
            archiver.neighbours = names
            with closing(archiver):
                try:
                    _archive_manager(archiver, topic)
                except UserError as error:
                    archiver.added.refusal = str(error)
            if archiver.added.last or archiver.added.refusal:
                results.append(archiver.added)
    return results


def _archive_manager(archiver: Archiver, topic: TopicLog) -> None:
    name, last = archiver.added.manager, archiver.added.last
    stretches = _covering_the_rest(topic, name, last)
    archiver.join(stretches[0])
    for stretch in stretches:
        for entry in stretch.entries():
            archiver.offer(entry)
    if last is not None and not archiver.is_joined:
        raise other_log(name, last.end.events)
    archiver.finish(stretches[-1].offsets.stop)


def _covering_the_rest(topic: TopicLog, name: str, last: Piece | None) -> Sequence[Stretch]:
    if last is not None and (rest := topic.rest_after(last)):
        return [rest]
    # A first run, the same events at other offsets, or a log that was begun from this archive.
    (timeline,) = topic.timelines(name)
    archived = last.end.events if last else 0
    earlier = [number for number, each in enumerate(timeline) if each.place.events <= archived]
    return timeline[max(earlier, default=0) :]


async def start_from_archive(
    partition: Partition, store: SnapshotStore, span: range, archive: Archive
) -> bool:
    """Give the partition the state at the archive's end, if the log goes on from there.

    It goes on either at the offsets where the archive ends, or from its first record if it is a
    new log: one on another cluster, say, after the old one was lost.
    """
    names = await asyncio.to_thread(archive.managers)
    names = [name for name in names if partition_for(name, partition.layout) == partition.number]
    if not names:
        return False
    ends: dict[str, int] = {}
    try:
        for name in names:
            ends[name] = await _going_on_at(archive, name, store, partition.number, span)
        last_pieces = [archive.chain(name).pieces[-1] for name in names]
        lacking = {each for piece in last_pieces for each in piece.neighbours} - {*names}
        if lacking and span.start > 0:
            raise LostHistory(f"it lacks {min(lacking)}, whose events are on this partition too")
        if span.start == 0 and 0 < partition.answered_until < max(ends.values()):
            raise LostHistory("this group has yet to answer some of its events")
    except LostHistory as error:
        log.warning("the archive is passed over: %s", error, extra={"partition": partition.number})
        return False
    for name, piece in zip(names, last_pieces, strict=True):
        snapshot = await asyncio.to_thread(_snapshot_at_end, archive, name)
        await threads.run(partial(partition.machine.restore, snapshot))
        partition.progress[name] = Progress(piece.end)
        if ends[name] == 0 or _has_changed_logs(archive.chain(name).pieces):
            partition.seeded.add(name)
    partition.archived_until = ends
    partition.next_offset = partition.loaded_at = 0 if lacking else min(ends.values())
    # So that a snapshot is due at once, even if the log is empty.
    partition.snapshot_offset, partition.has_closed_a_day = -1, True
    log.info("started from the archive", extra={"partition": partition.number, "managers": names})
    return True


async def _going_on_at(
    archive: Archive, name: str, store: SnapshotStore, number: int, span: range
) -> int:
    last = archive.chain(name).pieces[-1]
    if last.offsets is not None:
        end = last.offsets[1]
        if end < span.start:
            raise LostHistory(
                f"it has {name} up to offset {end}, but the log now starts at {span.start}"
            )
        if await store.is_of_log(number, end, last.last, span):
            return end
    if span.start > 0:
        raise LostHistory(f"its events of {name} are not from this log")
    first = next(archive.timeline(name)[0].records(), None)
    async for records in store.reader.batches(store.events(number), span):
        if own := [record.value for record in records if record.key == name.encode()]:
            if first is not None and own[0].strip() == first.raw.strip():
                raise LostHistory(f"the log has the events of {name} from their start")
            break
    return 0


def _snapshot_at_end(archive: Archive, name: str) -> bytes:
    machine = machine_after(archive.timeline(name)[-1])
    if name in machine.failures:
        raise UserError(f"cannot start {name} from the archive: {machine.managers[name].halted}")
    return machine.snapshot(name)


def _has_changed_logs(pieces: tuple[Piece, ...]) -> bool:
    return any(b.offsets and b.offsets[0] == 0 for _, b in pairwise(pieces))
