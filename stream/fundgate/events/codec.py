"""Bytes to events, and outputs to bytes. Decoding never raises: bad input is a value."""

import codecs
import datetime as dt
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Final, get_args

import msgspec

from fundgate.events import actions, custody, duties, setup, state, trading
from fundgate.events.envelope import Event
from fundgate.events.hints import hinted
from fundgate.events.instrument import Instrument
from fundgate.events.outputs import AnyOutput

AnyEvent = (
    trading.Order
    | trading.Amend
    | trading.Basket
    | trading.Cancel
    | trading.Fill
    | trading.Bust
    | trading.Query
    | setup.Calendar
    | setup.DayOpen
    | setup.DayClose
    | setup.Instruments
    | setup.Prices
    | setup.Limits
    | setup.Fund
    | setup.NamedList
    | setup.Book
    | setup.Flow
    | setup.Pledge
    | setup.Approval
    | setup.Acknowledge
    | setup.Confirm
    | setup.Keys
    | actions.Action
    | state.State
    | custody.Authority
    | custody.Payment
    | custody.Nav
    | custody.Fee
    | custody.Distribution
    | duties.Done
    | duties.Occasion
)
EVENT_TYPES: Final[dict[str, type[Event]]] = {
    kind.__struct_config__.tag: kind for kind in get_args(AnyEvent)
}

MAX_EVENT_BYTES: Final = 16 * 1024 * 1024
MAX_DEPTH: Final = 64
_MAX_NAMED_ENTRIES: Final = 1000


def _decoder(shape: object) -> Callable[[bytes | msgspec.Raw], Any]:
    """Any number may come as a string or with a point, but msgspec takes that only when lax."""
    strict, lax = (msgspec.json.Decoder(shape, strict=each).decode for each in (True, False))

    def read(raw: bytes | msgspec.Raw) -> Any:
        try:
            return strict(raw)
        except msgspec.ValidationError as error:
            if not str(error).startswith("Expected `int"):
                raise
        return lax(raw)

    return read


_decode_event: Final = _decoder(AnyEvent)
decode_fields: Final = msgspec.json.Decoder(dict[str, msgspec.Raw]).decode
_decode_date: Final = msgspec.json.Decoder(dt.date).decode
_TRIED_TYPES: Final = (trading.Order, trading.Basket, custody.Distribution)
# The events whose good entries apply without the bad ones: each entry's type, and its name.
_BATCHES: Final = {"instruments": (Instrument, "code"), "prices": (setup.Quote, "instrument")}
_ENTRY_DECODERS: Final = {shape: _decoder(shape) for shape, _ in _BATCHES.values()}
_STRING: Final = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_SQUARE: Final = bytes.maketrans(b"{}", b"[]")
_NOT_STRUCTURE: Final = bytes(set(range(256)) - set(b'[]{}"'))
_DEPTH_STEP_BYTES: Final = 256 * 1024
_FLAT_NAME: Final = re.compile(rb'"(type|id|manager|fund)"\s*:\s*("(?:[^"\\]|\\.){1,256}")')
_SCANNED_BYTES: Final = 4096

encode: Final = msgspec.json.Encoder().encode
decode_output: Final = msgspec.json.Decoder(AnyOutput).decode


class Unreadable(msgspec.Struct, kw_only=True):
    """A record that is no valid event, with as much of its envelope as could be read.

    `remainder` is the good part of an `instruments` or `prices` event, and `bad_entries` says
    what it lacks.
    """

    reason: str
    type: str | None = None
    id: str | None = None
    manager: str | None = None
    fund: str | None = None
    date: dt.date | None = None
    remainder: setup.Instruments | setup.Prices | None = None
    bad_entries: tuple[str, ...] = ()


def decode(raw: bytes) -> Event | Unreadable:
    # Depth is checked here because the parser's own limit moves with the caller's stack.
    if len(raw) > 4 * MAX_DEPTH:
        if len(raw) > MAX_EVENT_BYTES:
            return _scan(raw, f"the event has {len(raw)} bytes; the limit is {MAX_EVENT_BYTES}")
        if too_deep(raw):
            return _scan(raw, f"the JSON is nested more than {MAX_DEPTH} levels deep")
    if not raw.isascii():
        try:
            raw.decode()
        except UnicodeDecodeError as error:
            return _scan(raw, f"the record is not UTF-8 (byte {error.start})")
        raw = raw.removeprefix(codecs.BOM_UTF8)
    try:
        event: Event = _decode_event(raw)
    except (ValueError, ArithmeticError) as error:
        return _salvage(raw, str(error)[:500])
    if type(event) not in _TRIED_TYPES and b"what_if" in raw:
        return _refuse_what_if(decode_fields(raw)) or event
    return event


def _refuse_what_if(fields: dict[str, msgspec.Raw]) -> Unreadable | None:
    """Were the field ignored, a trial would be booked as the real thing."""
    if bytes(fields.get("what_if", b"null")) in (b"null", b"false"):
        return None
    return _with_envelope(fields, "`what_if` is for an order, a basket or a distribution only")


def too_deep(raw: bytes) -> bool:
    if len(raw) < _DEPTH_STEP_BYTES and raw.count(b"[") + raw.count(b"{") <= MAX_DEPTH:
        return False
    if b"\\" in raw:
        raw = raw.replace(b"\\\\", b"").replace(b'\\"', b"")
    depth, in_string = 0, False
    # In steps, as no other thread runs during one call.
    for start in range(0, len(raw), _DEPTH_STEP_BYTES):
        marks = raw[start : start + _DEPTH_STEP_BYTES].translate(_SQUARE, _NOT_STRUCTURE)
        pieces = marks.replace(b'""', b"").split(b'"')
        brackets = b"".join(pieces[in_string::2])
        in_string ^= len(pieces) % 2 == 0
        # A row of siblings is as deep as one of them.
        for bracket in brackets.replace(b"][", b""):
            depth += 1 if bracket == 0x5B else -1
            if depth > MAX_DEPTH:
                return True
    return False


def _scan(raw: bytes, reason: str) -> Unreadable:
    """Read the envelope off the flat head of a record that cannot be parsed as a whole."""
    head = raw[:_SCANNED_BYTES].lstrip()[1:]
    end = _STRING.sub(lambda found: b" " * len(found[0]), head).translate(_SQUARE).find(b"[")
    found = _FLAT_NAME.findall(head if end < 0 else head[:end])
    return _with_envelope({name.decode(): value for name, value in found}, reason)


def _salvage(raw: bytes, reason: str) -> Unreadable:
    try:
        fields = decode_fields(raw)
    except msgspec.ValidationError:
        return Unreadable(reason="the record is not a JSON object")
    except ValueError as error:
        return _scan(raw, f"the record is not JSON: {error}" if raw else "the record is empty")
    unreadable = _with_envelope(fields, reason)
    unreadable.reason = hinted(reason, EVENT_TYPES.get(unreadable.type or ""))
    if unreadable.type in _BATCHES and not _refuse_what_if(fields):
        _keep_good_entries(unreadable.type, fields, unreadable)
    with suppress(KeyError, ValueError, msgspec.DecodeError):
        unreadable.date = _decode_date(fields["date"])
    return unreadable


def _with_envelope(fields: dict[str, Any], reason: str) -> Unreadable:
    def name(field: str) -> str | None:
        try:
            value = str(msgspec.json.decode(fields[field], type=str | int))
        except (KeyError, ValueError):
            return None
        return value if 0 < len(value) <= 256 else None

    return Unreadable(
        reason=reason, type=name("type"), id=name("id"), manager=name("manager"), fund=name("fund")
    )


def _keep_good_entries(kind: str, fields: dict[str, msgspec.Raw], unreadable: Unreadable) -> None:
    rates, bad_rates = _sift_rates(fields) if kind == "prices" else ({}, [])
    try:
        listed = fields.get(kind, b"[]") if bad_rates else fields[kind]
        entries = msgspec.json.decode(listed, type=list[msgspec.Raw])
        rest = {"fx": rates or None} if bad_rates else {}
        event = _decode_event(encode({**fields, kind: [], **rest}))
    except (KeyError, ValueError, ArithmeticError, msgspec.DecodeError):
        return
    good, faults = _sift(kind, entries)
    faults += bad_rates
    if faults:
        setattr(event, kind, type(getattr(event, kind))(good))
        unreadable.reason = bad_entries_reason(kind, faults)
        unreadable.remainder, unreadable.bad_entries = event, tuple(faults)


def _sift_rates(fields: dict[str, msgspec.Raw]) -> tuple[dict[str, msgspec.Raw], list[str]]:
    """One currency's bad rate must not hold back the others, nor the prices."""
    good, faults = {}, []
    with suppress(KeyError, ValueError, msgspec.DecodeError):
        for currency, rate in decode_fields(fields["fx"]).items():
            try:
                _decode_event(
                    encode({"type": "prices", "id": "-", "manager": "-", "fx": {currency: rate}})
                )
                good[currency] = rate
            except (ValueError, ArithmeticError, msgspec.DecodeError) as error:
                faults.append(f"{currency[:256]}: {error!s:.200}")
    return good, faults


def _sift(kind: str, entries: Sequence[msgspec.Raw]) -> tuple[list[Any], list[str]]:
    faults: list[str] = []
    read = (read_entry(kind, faults, index, entry) for index, entry in enumerate(entries))
    return [each for each in read if each is not None], faults


def read_entry(kind: str, faults: list[str], index: int, entry: msgspec.Raw) -> Any:
    """A bad one adds to `faults`, and gives None."""
    shape, name = _BATCHES[kind]
    try:
        return _ENTRY_DECODERS[shape](entry)
    except (ValueError, ArithmeticError, msgspec.DecodeError) as error:
        fault = hinted(str(error)[:200], shape)
        faults.append(f"{_name_of(entry, name) or f'entry {index}'}: {fault}")
        return None


def _name_of(entry: bytes | msgspec.Raw, field: str) -> str | None:
    try:
        return msgspec.json.decode(decode_fields(entry)[field], type=str)[:256]
    except (KeyError, ValueError, msgspec.DecodeError):
        return None


def bad_entries_reason(kind: str, faults: Sequence[str]) -> str:
    unnamed = len(faults) - _MAX_NAMED_ENTRIES
    tail = f"; and {unnamed} more" if unnamed > 0 else ""
    return f"bad `{kind}` entries, the rest apply: {'; '.join(faults[:_MAX_NAMED_ENTRIES])}{tail}"
