"""The engine: records in, outputs out, with one state machine for each manager."""

import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from fundgate.engine.effort import is_brief
from fundgate.engine.handlers.dispatch import apply_event, reject_unreadable
from fundgate.engine.outcome import Outcome
from fundgate.engine.snapshot import carrying
from fundgate.engine.snapshot.draft import Draft
from fundgate.engine.snapshot.loading import load
from fundgate.engine.state.manager import Manager
from fundgate.engine.supervision import unopened
from fundgate.engine.views.manager import ManagerView
from fundgate.events.codec import Unreadable
from fundgate.events.envelope import Event
from fundgate.events.large_events import decode_for_engine
from fundgate.events.outputs import Notice, Output
from fundgate.events.quote_table import as_table
from fundgate.events.rejections import refuse
from fundgate.events.setup import Prices
from fundgate.events.state import State
from fundgate.events.trading import Query
from fundgate.limits.catalog import Catalog


class Machine:
    """`trials` puts other TOML in the place of limit sets, by `name@version`."""

    def __init__(self, trials: Mapping[str, str] | None = None) -> None:
        self._trials = trials
        self._managers: dict[str, Manager] = {}
        self.managers: dict[str, ManagerView] = {}
        # For each halted manager, the traceback, which is for a log and not for an output.
        self.failures: dict[str, str] = {}
        self._drafts: list[Draft] = []

    def apply(self, raw: bytes) -> list[Output]:
        """Apply one record. This never raises."""
        return self.apply_decoded(decode_for_engine(raw), raw)

    def apply_decoded(self, record: Event | Unreadable, raw: bytes) -> list[Output]:
        bad_entries: tuple[str, ...] = ()
        if isinstance(record, Unreadable):
            if record.remainder is None:
                for draft in self._drafts:
                    draft.before(record)
                return reject_unreadable(self._managers.get(record.manager or ""), record, raw)
            bad_entries, record = record.bad_entries, record.remainder
        if type(record) is Prices:
            record = as_table(record)
        manager = self._managers.get(record.manager)
        if manager is None:
            manager = self._add(Manager(record.manager, Catalog(self._trials)))
        if manager.halted is not None:
            return refuse(record, raw, manager.halted)
        for draft in self._drafts:
            draft.before(record)
        try:
            handler = self._on_state if type(record) is State else None
            outputs = apply_event(manager, record, raw, bad_entries, handler)
            if record.time is None or type(record) is Query:
                return outputs
            return outputs + unopened.alarm(manager, record, record.time, outputs)
        except Exception as error:  # A bug must stop this manager, and no other.
            return self._halt(manager, record, raw, error)

    def is_brief(self, record: Event | Unreadable) -> bool:
        """Whether this small record is sure to be applied in a few milliseconds."""
        return is_brief(self._managers.get(record.manager or ""), record)

    @contextmanager
    def drafting(self, manager: str | None = None) -> Iterator[Iterator[bytes]]:
        """The pages of a snapshot of one manager, or of all, as of now. Events may come between.

        A manager's drafts share its pages of repeat keys. So only one may be begun while another
        is unfinished: that of a manager which has just begun a day, and has new repeat keys.
        """
        assert manager is not None or not self._drafts, "one snapshot at a time"
        draft = Draft(self._managers if manager is None else {manager: self._managers[manager]})
        self._drafts.append(draft)
        try:
            yield draft.pages()
        finally:
            self._drafts.remove(draft)

    def snapshot(self, manager: str) -> bytes:
        assert not self._drafts, "one snapshot at a time"
        return b"".join(Draft({manager: self._managers[manager]}).pages())

    def restore(self, data: bytes) -> None:
        """Put a snapshot's managers in place, all or none. Raises `SnapshotError`."""
        for manager in load(data, lambda: Catalog(self._trials)):
            self._add(manager)

    def forget_keys(self) -> None:
        """For a copy on which events are tried: it then takes them unsigned."""
        for manager in self._managers.values():
            manager.access.keys = {}

    def state_text(self, manager: str) -> str:
        """The manager's state, as `state` events carry it."""
        return carrying.as_text(self.snapshot(manager))

    def _on_state(self, manager: Manager, event: State) -> Outcome:
        new = carrying.receive(manager, event, lambda: Catalog(self._trials))
        if not isinstance(new, Manager):
            return new or []
        return carrying.announce(manager, self._add(new), event)

    def _add(self, manager: Manager) -> Manager:
        self._managers[manager.name] = manager
        self.managers[manager.name] = ManagerView(manager)
        return manager

    def _halt(self, manager: Manager, event: Event, raw: bytes, error: Exception) -> list[Output]:
        cause = f"{type(error).__name__}: {error!s:.200}"
        manager.halted = (
            f"the engine failed on event {event.id} ({cause}), so this manager is halted"
        )
        self.failures[manager.name] = "".join(traceback.format_exception(error))
        alert = Notice(
            id=f"{manager.id_prefix}halted",
            manager=manager.name,
            event=event.id,
            code="manager-halted",
            message=f"All orders are blocked: {manager.halted}.",
            date=manager.today,
        )
        return [*refuse(event, raw, manager.halted), alert]
