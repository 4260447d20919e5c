"""Conditions: tables of tests on fields, compiled to functions with three answers.

A test gives True, False, or what is Missing. "And" is False as soon as one part is, and "or" True
as soon as one part is, so a missing field matters only where it would change the answer.
"""

import datetime as dt
import operator
from collections.abc import Callable, Mapping, Sequence
from hashlib import blake2b
from typing import Any, Final, NamedTuple

from fundgate.events.instrument import KINDS
from fundgate.events.numbers import ONE
from fundgate.limits.language.mistakes import LimitSetError, nearest, unknown, within
from fundgate.limits.language.ratings import RANKS, SHORT_TERM, plain_rating, rating_advice
from fundgate.limits.language.subject import (
    ATTRIBUTES,
    FACT,
    FIELDS,
    Field,
    Missing,
    Readings,
    Subject,
    as_day,
    as_number,
    as_rating,
    field_named,
    own_field_advice,
)
from fundgate.limits.language.syntax import unknown_key
from fundgate.limits.language.values import NEXT_OPEN_PERIOD, read_day, read_number
from fundgate.portfolio.sides import opening_sides

Answer = bool | Missing
Reads = frozenset[tuple[str, str | int | None]]
Test = Callable[[Subject], Answer]

_COMPARISONS: Final = {
    "at_least": operator.ge,
    "at_most": operator.le,
    "above": operator.gt,
    "below": operator.lt,
}
_OPERATORS: Final = (
    *_COMPARISONS,
    "given",
    "on_list",
    "not_on_list",
    "not_in_terms_of",
    "any_not",
    "same_as",
)
_CONNECTIVES: Final = ("is", "any", "all", "not")
# Both bound the work of one test, however selections build on each other.
_MAX_TESTS: Final = 500
_MAX_DEPTH: Final = 30
# A slip in a tag or a list's name would match nothing, and so allow everything.
_USUAL_TAGS: Final = (
    *("suspended", "defaulted", "lockup_unknown", "early_withdrawal"),
    *("index", "qdii", "hk_recognised", "structured", "closed"),
)
_USUAL_LISTS: Final = (
    *("restricted", "related_parties", "pool", "counterparties", "private_counterparties"),
    *("deposit_banks", "custodian_banks", "index_members", "principals"),
)
_SLIP: Final = 0.87


class Condition(NamedTuple):
    """`key` is equal for conditions that mean the same, in whichever set they stand.

    It is False for any instrument whose kind is not in `kinds`, which spares most tests. If it
    has `ceilings`, it is False for any order whose readings of those names are no higher.
    `reads` has each field that it tests, with the list or the number that it is held against.
    """

    test: Test
    key: str
    lists: frozenset[str] = frozenset()
    required_lists: frozenset[str] = frozenset()
    trade_fields: frozenset[str] = frozenset()
    tests: int = 1
    depth: int = 1
    kinds: frozenset[str] = KINDS
    ceilings: tuple[tuple[str, int], ...] = ()
    reads: Reads = frozenset()


ALWAYS: Final = Condition(lambda _: True, "always")


def digest(*parts: object) -> str:
    return blake2b(repr(parts).encode(errors="replace"), digest_size=12).hexdigest()


def _built_on(parts: Sequence[Condition], test: Test, how: str) -> Condition:
    tests, depth = sum(part.tests for part in parts), 1 + max(part.depth for part in parts)
    if tests > _MAX_TESTS or depth > _MAX_DEPTH:
        raise LimitSetError(f"more than {_MAX_TESTS} tests or {_MAX_DEPTH} levels; simplify it")
    return Condition(
        test,
        digest(how, [part.key for part in parts]),
        frozenset(name for part in parts for name in part.lists),
        frozenset(name for part in parts for name in part.required_lists),
        frozenset(name for part in parts for name in part.trade_fields),
        tests,
        depth,
        reads=frozenset(read for part in parts for read in part.reads),
    )


def _joined(parts: Sequence[Condition], decisive: bool) -> Condition:
    """With `decisive` True this is "or"; with False, "and"."""
    if len(parts) == 1:
        return parts[0]
    tests, otherwise = tuple(part.test for part in parts), not decisive

    def test(subject: Subject) -> Answer:
        result: Answer = otherwise
        for part in tests:
            answer = part(subject)
            if answer is decisive:
                return decisive
            if result is otherwise:
                result = answer
        return result

    kinds = (frozenset.union if decisive else frozenset.intersection)(*(p.kinds for p in parts))
    bounded = [part.ceilings for part in parts if part.ceilings]
    enough = bounded[:1] if not decisive else bounded if len(bounded) == len(parts) else []
    ceilings = tuple(ceiling for each in enough for ceiling in each)
    joined = _built_on(parts, test, "any" if decisive else "all")
    return joined._replace(kinds=kinds, ceilings=ceilings)


def _negated(part: Condition) -> Condition:
    inner = part.test

    def test(subject: Subject) -> Answer:
        answer = inner(subject)
        return answer if isinstance(answer, Missing) else not answer

    return _built_on([part], test, "not")


def _listed(value: object) -> list[Any]:
    items = value if isinstance(value, list) else [value]
    if not items:
        raise LimitSetError("the list is empty, so nothing could match it")
    return items


def _text(value: object) -> str:
    if not isinstance(value, str) or not value:
        raise LimitSetError(f"expected text in quotes, not `{value!s:.60}`")
    return value


class ConditionReader:
    """Compiles one set's conditions. `when_absent` has the set's word on each list."""

    def __init__(self, named: Callable[[str], Condition], when_absent: Mapping[str, str]) -> None:
        self._named = named
        self._when_absent = when_absent
        self._depth = 0
        self.lists_read: dict[str, str] = {}

    def read(self, written: object) -> Condition:
        if isinstance(written, str):
            return self._named(written)
        if not isinstance(written, dict) or not written:
            example = '{ kind = "stock" }'
            raise LimitSetError(f"expected a selection's name or a table such as {example}")
        self._depth += 1
        if self._depth > _MAX_DEPTH:
            raise LimitSetError(f"more than {_MAX_DEPTH} levels; simplify it")
        parts = []
        for key, value in written.items():
            if key not in (*_CONNECTIVES, ATTRIBUTES, *FIELDS):
                known = (*_CONNECTIVES, ATTRIBUTES, *FIELDS, "title", "weight", "traded")
                if key in known:
                    raise LimitSetError(f"`{key}` goes directly under a [selection.NAME]")
                raise unknown_key(key, known, own_field_advice(key))
            with within(f"`{key}`"):
                parts.append(self._entry(key, value))
        self._depth -= 1
        return _joined(parts, decisive=False)

    def _entry(self, key: str, value: object) -> Condition:
        if key in _CONNECTIVES:
            joined = _joined([self.read(item) for item in _listed(value)], decisive=key != "all")
            return _negated(joined) if key == "not" else joined
        if key != ATTRIBUTES:
            return self._on_field(FIELDS[key], value)
        if not isinstance(value, dict) or not value:
            raise LimitSetError('name the attribute, as in attributes.industry = "banks"')
        parts = [self._on_field(field_named(f"{key}.{name}"), v) for name, v in value.items()]
        return _joined(parts, decisive=False)

    def _on_field(self, field: Field, value: object) -> Condition:
        if not isinstance(value, dict):
            leaf = _leaf(field, _one_of(field, _listed(value)), value)
            return leaf._replace(kinds=frozenset(_listed(value))) if field.name == "kind" else leaf
        if not value:
            raise LimitSetError(f"the table is empty; use one of {', '.join(_OPERATORS)}")
        parts = [self._operation(field, name, operand) for name, operand in value.items()]
        return _joined(parts, decisive=False)

    def _operation(self, field: Field, name: str, operand: object) -> Condition:
        if name in _COMPARISONS:
            leaf = _leaf(field, _compared(_read_like(field, operand), name, operand), name, operand)
            if str(operand).strip().startswith(NEXT_OPEN_PERIOD):
                return leaf._replace(reads=leaf.reads | {(f"{FACT}next_open", None)})
            if field.name not in Readings._fields or name not in ("above", "at_least"):
                return leaf
            ceiling = (field.name, read_number(operand).scaled - (name == "at_least"))
            return leaf._replace(ceilings=(ceiling,), reads=frozenset([ceiling]))
        if name == "given":
            if not isinstance(operand, bool):
                raise LimitSetError("`given` is true or false")
            return _leaf(
                field, lambda s: (field.read(s) not in (None, ())) is operand, name, operand
            )
        if name == "any_not":
            if field.name != "collateral":
                raise LimitSetError("`any_not` is for `collateral` only")
            inner = self.read(operand)
            leaf = _leaf(field, _any_collateral_not(inner.test), name)
            return _built_on([leaf, inner], leaf.test, name)
        if name not in _OPERATORS:
            raise unknown("test", name, _OPERATORS)
        if field.type not in ("text", "attribute", "rating"):
            raise LimitSetError(f"`{name}` is for a field that holds one name")
        if name == "same_as":
            return _same_as_custodian(field, _text(operand))
        return self._against_list(field, name, _text(operand))

    def _against_list(self, field: Field, name: str, list_name: str) -> Condition:
        if list_name not in (*self._when_absent, *_USUAL_LISTS) and (
            match := nearest(list_name, _USUAL_LISTS, _SLIP)
        ):
            raise LimitSetError(
                f"did you mean the list `{match}`? If `{list_name}` is another one, "
                f"declare it under [list.{list_name}]"
            )
        absent = self.lists_read[list_name] = self._when_absent.get(list_name, "empty")
        no_list: Answer = {"empty": name == "not_on_list", "everyone": name == "on_list"}.get(
            absent, Missing("list", list_name)
        )
        read, missing, on_order = field.read, field.missing, field.on_order

        def test(subject: Subject) -> Answer:
            members = subject.context.lists[list_name]
            if members is None:
                return no_list
            if on_order and subject.order is None:
                return missing
            value = read(subject)
            if name == "on_list":
                return value in members
            if name == "not_on_list":
                return missing if value is None and not members.is_empty else value not in members
            methods = members.terms.get(subject.order.counterparty or "") if subject.order else None
            if not methods:
                return False
            return missing if value is None else value not in methods

        return Condition(
            test,
            digest(field.name, name, list_name, absent),
            frozenset([list_name]),
            frozenset([list_name] if absent == "missing" else []),
            _trade_fields(field),
            reads=frozenset([(field.name, list_name), *field.sources - {(field.name, None)}]),
        )


def _same_as_custodian(field: Field, fact: str) -> Condition:
    if fact != f"{FACT}custodian":
        raise unknown("fact", fact, [f"{FACT}custodian"])

    def test(subject: Subject) -> Answer:
        custodian = subject.context.facts.custodian
        return custodian is not None and field.read(subject) == custodian

    leaf = _leaf(field, test, "same_as", fact)
    return leaf._replace(reads=leaf.reads | {(fact, None)})


def _trade_fields(field: Field) -> frozenset[str]:
    return frozenset([field.name] if field.on_order or field.name == "side" else [])


def _leaf(field: Field, test: Test, *written: object) -> Condition:
    missing = field.missing

    def once_ordered(subject: Subject) -> Answer:
        return missing if subject.order is None else test(subject)

    key = digest(field.name, written)
    return Condition(
        once_ordered if field.on_order else test,
        key,
        trade_fields=_trade_fields(field),
        reads=field.sources,
    )


def _one_of(field: Field, items: list[Any]) -> Test:
    if field.type in ("number", "numbers", "day"):
        raise LimitSetError(f"compare it, as in {field.name} = {{ at_least = ... }}")
    names = frozenset(plain_rating(_text(i)) if field.type == "rating" else _text(i) for i in items)
    _check_names(field, names)
    read = field.read
    if field.type == "texts":
        return lambda subject: not names.isdisjoint(read(subject) or ())
    # Only funds have a fund type, and governments no issuer: absent is an answer there.
    absent = field.missing if field.on_order or field.type in ("rating", "attribute") else False
    if absent is False:
        return lambda subject: read(subject) in names
    return lambda subject: absent if (value := read(subject)) is None else value in names


def _check_names(field: Field, names: frozenset[str]) -> None:
    if field.type == "rating" and (strangers := names.difference(RANKS, SHORT_TERM)):
        advice = 'name ratings, as in ["AAA", "AA+"], or compare, as in { at_least = "AA" }'
        stranger = min(strangers)
        raise LimitSetError(f"unknown rating `{stranger:.60}`; {rating_advice(stranger, advice)}")
    if field.choices and (strangers := names.difference(field.choices)):
        if field.name == "kind" and min(strangers).lower() in ("bond", "bonds"):
            raise LimitSetError('bonds are of several kinds; write is = "bonds", of public-fund@1')
        raise unknown(field.name, min(strangers), field.choices)
    for tag in sorted(names.difference(_USUAL_TAGS)) if field.name == "tags" else ():
        if nearest(tag, _USUAL_TAGS, _SLIP):
            raise unknown("tag", tag, _USUAL_TAGS)


def _read_like(field: Field, operand: object) -> Field:
    """An attribute is text, and is read as whatever it is compared with."""
    if field.type != "attribute":
        return field
    if isinstance(operand, dt.date) or str(operand).startswith(("today", NEXT_OPEN_PERIOD)):
        return as_day(field)
    return as_rating(field) if str(operand)[:1].isalpha() else as_number(field)


def _compared(field: Field, name: str, operand: object) -> Test:
    compare, read, missing = _COMPARISONS[name], field.read, field.missing
    if field.type == "day":
        day = read_day(operand)

        def dated(s: Subject) -> Answer:
            return missing if (v := read(s)) is None else compare(v, s.context.date_of(day))

        if day.from_next_open:
            return lambda s: dated(s) if s.context.facts.next_open else Missing("open period")
        return dated
    if field.type == "rating":
        if (rank := RANKS.get(plain_rating(_text(operand)))) is None:
            raise LimitSetError(f"unknown rating `{operand:.60}`; {rating_advice(str(operand))}")
        off_scale = Missing("long-term rating", field.name)

        def ranked(subject: Subject) -> Answer:
            if (rating := read(subject)) is None:
                return missing
            return compare(RANKS[rating], rank) if rating in RANKS else off_scale

        return ranked
    if field.type not in ("number", "numbers"):
        raise LimitSetError(f"`{name}` is for numbers, dates and ratings")
    bound = read_number(operand).scaled
    if field.name in ("stock_shares", "margin_rate") and bound > ONE:
        raise LimitSetError(f'`{operand}` is over 100%; write a share like "60%"')
    if field.name == "days_to_maturity" and read_number(operand).unit not in ("", "days"):
        raise LimitSetError(f'it counts days; or write maturity.{name} = "today + 1 year"')
    if field.type == "numbers":
        return lambda s: missing if (v := read(s)) is None else all(compare(n, bound) for n in v)
    return lambda s: missing if (v := read(s)) is None else compare(v, bound)


def _any_collateral_not(wanted: Test) -> Test:
    def test(subject: Subject) -> Answer:
        result: Answer = False
        for code in FIELDS["collateral"].read(subject) or ():
            if (listing := subject.context.listings.get(code)) is None:
                result = Missing("instrument", code)
                continue
            side = next(iter(opening_sides(listing.kind).values()))
            answer = wanted(Subject(subject.context, listing.instrument, side, None, subject.order))
            if answer is False:
                return True
            if answer is not True:
                result = answer
        return result

    return test
