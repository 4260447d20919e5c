import datetime as dt

import pytest

from fundgate.events.setup import NamedList
from fundgate.portfolio.lists import Lists

MONDAY = dt.date(2026, 11, 2)


def put(lists, name, member, fund=None, days_on=None):
    effective = None if days_on is None else MONDAY + dt.timedelta(days_on)
    named = NamedList(
        id="l", manager="m", name=name, members=(member,), fund=fund, effective=effective
    )
    lists.put(named, MONDAY)


@pytest.mark.parametrize(
    ("name", "members"),
    [("pool", {"own"}), ("restricted", {"own", "all"}), ("related_parties", {"own", "all"})],
)
def test_a_funds_own_list_wins_except_where_both_apply(name, members):
    lists = Lists()
    assert lists.for_fund("F", name) is None
    put(lists, name, "own", fund="F")
    put(lists, name, "replaced")
    assert set(lists.for_fund("F", name)) >= {"own"}
    put(lists, name, "all")
    assert set(lists.for_fund("F", name)) == members
    assert set(lists.for_fund("G", name)) == {"all"}


def test_of_the_lists_that_have_come_into_force_the_latest_holds():
    lists = Lists()
    for member, days_on in [("sunday", 6), ("saturday", 5), ("later", 8), ("now", 0)]:
        put(lists, "pool", member, days_on=days_on)
    assert set(lists.for_fund("F", "pool")) == {"now"}
    lists.start_day(MONDAY + dt.timedelta(7), is_first=False)
    assert set(lists.for_fund("F", "pool")) == {"sunday"}


def change(lists, name, today=MONDAY, **fields):
    lists.put(NamedList(id="l", manager="m", name=name, **fields), today)
    found = lists.for_fund("F", name)
    return found and (set(found), found.terms)


def test_a_change_keeps_the_other_members_and_their_terms():
    lists = Lists()
    change(lists, "banks", members=("a", "b"), terms={"a": ("dvp",), "b": ("dvp",)})
    changed = change(lists, "banks", add=("c",), remove=("b", "stranger"), terms={"c": ("pad",)})
    assert changed == ({"a", "c"}, {"a": ("dvp",), "c": ("pad",)})


def test_an_addition_makes_a_list_but_a_removal_does_not():
    lists = Lists()
    assert change(lists, "restricted", remove=("a",)) is None
    assert change(lists, "restricted", add=("a",)) == ({"a"}, {})
    assert change(lists, "restricted", remove=("a",)) == (set(), {})


@pytest.mark.parametrize(("name", "left"), [("pool", {"b", "c"}), ("restricted", {"a", "b", "c"})])
def test_a_funds_first_change_starts_from_the_list_that_it_will_hide(name, left):
    lists = Lists()
    change(lists, name, members=("a", "b"))
    assert change(lists, name, fund="F", add=("c",), remove=("a",))[0] == left
    assert set(lists.for_fund("G", name)) == {"a", "b"}


@pytest.mark.parametrize("today", [MONDAY, None])
def test_a_change_for_a_later_day_meets_the_list_as_it_is_then(today):
    lists, tuesday = Lists(), MONDAY + dt.timedelta(1)
    change(lists, "pool", today, members=("a",))
    change(lists, "pool", today, add=("later",), effective=tuesday)
    assert change(lists, "pool", today, add=("b",))[0] == {"a", "b"}
    lists.start_day(tuesday, is_first=today is None)
    assert set(lists.for_fund("F", "pool")) == {"a", "b", "later"}


@pytest.mark.parametrize(
    "fields", [{}, {"members": (), "add": ("a",)}, {"add": ("a",), "remove": ("a",)}]
)
def test_a_list_event_says_one_thing(fields):
    with pytest.raises(ValueError, match="`add`"):
        NamedList(id="l", manager="m", name="pool", **fields)
