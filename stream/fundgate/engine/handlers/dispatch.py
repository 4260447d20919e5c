"""Applies one event to one manager: repeats, signatures, its handler, and the outputs' ids."""

from collections.abc import Callable, Sequence
from hashlib import blake2b
from typing import Any, Final

import msgspec

from fundgate.engine.custody import distributions, payments, reviews
from fundgate.engine.duties import handlers as duties
from fundgate.engine.duties.watching import watched
from fundgate.engine.handlers import actions, books, days, fills, orders, prices, queries, reference
from fundgate.engine.outcome import Outcome, PartlyApplied, Refusal
from fundgate.engine.state.manager import Manager
from fundgate.engine.supervision import breaches, executed, nav_jumps
from fundgate.events import custody, pieces, setup, trading
from fundgate.events.actions import Action
from fundgate.events.codec import EVENT_TYPES, Unreadable, bad_entries_reason, encode
from fundgate.events.duties import Done, Occasion
from fundgate.events.envelope import Event
from fundgate.events.outputs import Breach, Decision, Duty, Notice, Output, Review
from fundgate.events.quote_table import PriceTable
from fundgate.events.rejections import described, reject

Handler = Callable[[Manager, Any], Outcome]

_HANDLERS: Final[dict[type[Event], Handler]] = {
    trading.Order: orders.on_order,
    trading.Amend: orders.on_amend,
    trading.Basket: orders.on_basket,
    trading.Cancel: orders.on_cancel,
    trading.Fill: fills.on_fill,
    trading.Bust: fills.on_bust,
    trading.Query: queries.on_query,
    setup.Calendar: days.on_calendar,
    setup.DayOpen: days.on_day_open,
    setup.DayClose: days.on_day_close,
    setup.Prices: prices.on_prices,
    PriceTable: prices.on_prices,
    setup.Book: books.on_book,
    setup.Flow: books.on_flow,
    setup.Pledge: books.on_pledge,
    setup.Instruments: reference.on_instruments,
    setup.Limits: reference.on_limits,
    setup.Fund: reference.on_fund,
    setup.NamedList: reference.on_list,
    setup.Approval: reference.on_approval,
    Action: actions.on_action,
    setup.Confirm: nav_jumps.on_confirm,
    setup.Keys: reference.on_keys,
    setup.Acknowledge: breaches.on_acknowledge,
    custody.Authority: payments.on_authority,
    custody.Payment: payments.on_payment,
    custody.Nav: reviews.on_nav,
    custody.Fee: reviews.on_fee,
    custody.Distribution: distributions.on_distribution,
    Done: duties.on_done,
    Occasion: duties.on_occasion,
}
_WATCHED: Final = {kind: watched(kind, handler) for kind, handler in _HANDLERS.items()}
_NAMES: Final = {
    kind: str(kind.__struct_config__.tag) for kind in (*_HANDLERS, *EVENT_TYPES.values())
}
_ALERTS: Final = (Breach, Decision, Duty, Notice, Review)
_DIGEST_BYTES: Final = 8
_LONG_BYTES: Final = 1024 * 1024
_CONFLICT: Final = "`id` has been used today for an event of this type with other content"

_new_digest: Final = blake2b(digest_size=_DIGEST_BYTES).copy
_canonical: Final = msgspec.json.Encoder(order="deterministic").encode
_decode_decision: Final = msgspec.json.Decoder(Decision).decode


def apply_event(
    manager: Manager,
    event: Event,
    raw: bytes,
    bad_entries: Sequence[str] = (),
    handler: Handler | None = None,
) -> list[Output]:
    """`bad_entries` says why the codec has left some entries out of the event."""
    kind = _NAMES[type(event)]
    key = f"{kind}/{event.id}"
    if type(event) is trading.Fill or type(event) is trading.Bust:
        key = f"{key}/{event.side}/{len(event.fund)}/{event.fund}/{event.instrument}"
        # The venue may use yesterday's ids again today.
        if event.date is not None and event.date == manager.previous_day and manager.is_open:
            key = f"late-{key}"
    # Neither is content. Taking them off for a moment is quicker than a copy without them.
    time, signature = event.time, event.signature
    event.time = event.signature = None
    digesting = _new_digest()
    if len(raw) < _LONG_BYTES:
        digesting.update(_canonical(event))
    else:
        for piece in pieces.encoded(event, _canonical):
            digesting.update(piece)
    if type(event) is PriceTable:
        digesting.update(event.table.content())
    content = digesting.digest()
    event.time, event.signature = time, signature

    earlier = manager.seen.get(key)
    if earlier is not None:
        if bad_entries or earlier[:_DIGEST_BYTES] != content:
            return reject(described(event, _CONFLICT), raw, with_decision=False)
        return _repeated(manager, event, key, earlier[_DIGEST_BYTES:])

    token = manager.access.verify(event, raw, manager.today) if manager.access.keys else None
    if isinstance(token, Refusal):
        return reject(described(event, token.reason), raw)

    outcome = (handler or _WATCHED[type(event)])(manager, event)
    if isinstance(outcome, Refusal):
        if type(event) is setup.Book:
            books.note_rejected_book(manager, event.fund, event.date)
        return reject(described(event, outcome.reason), raw)
    if token:
        manager.access.spend(token, event)
    if isinstance(outcome, PartlyApplied):
        bad_entries, outcome = [*bad_entries, *outcome.bad_entries], outcome.outputs
    if bad_entries:
        # Its key is not remembered and may come again, so the outputs' content goes into their ids.
        digest = blake2b(encode(outcome), digest_size=_DIGEST_BYTES).hexdigest()
        _stamp(manager, event, f"{key}/{digest}", outcome)
        return [*reject(described(event, bad_entries_reason(kind, bad_entries)), raw), *outcome]

    if outcome:
        _stamp(manager, event, key, outcome)
        first = outcome[0]
        # A plain allow is most of a day's outputs. It is not kept, as it can be made again.
        if type(first) is Decision and (kind != "order" or first.findings or first.what_if):
            content += encode(first)
            if first.verdict == "block" and not first.what_if:
                executed.note_blocked(manager, event)
    manager.seen.add(key, content)
    return outcome


def reject_unreadable(manager: Manager | None, record: Unreadable, raw: bytes) -> list[Output]:
    if manager is not None and manager.halted is None and record.type == "book":
        books.note_rejected_book(manager, record.fund, record.date)
    earlier = None if manager is None else manager.seen.get(f"{record.type}/{record.id}")
    return reject(record, raw, with_decision=earlier is None)


def _repeated(manager: Manager, event: Event, key: str, decision: bytes) -> list[Output]:
    if decision:
        return [_decode_decision(decision)]
    if not isinstance(event, trading.Order):
        return []
    outputs: list[Output] = [orders.allowed(manager, event)]
    _stamp(manager, event, key, outputs)
    return outputs


def _stamp(manager: Manager, event: Event, key: str, outputs: Sequence[Output]) -> None:
    """A key is used once a day, so ids need no counter that a stray record could shift."""
    for number, output in enumerate(outputs):
        output.id = f"{manager.id_prefix}{number}/{key}"
        output.manager = manager.name
        output.event = event.id
        if type(output) is Decision and not output.findings:
            continue
        if type(output) is Notice and output.date is None:
            output.date = manager.today
        # Whoever reads an alert knows the fund by its name.
        if isinstance(output, _ALERTS) and (fund := manager.funds.get(output.fund or "")):
            output.fund_name = fund.terms.name or msgspec.UNSET
