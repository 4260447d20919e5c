"""A set of names that may be a million long. No other thread can run while one `set` grows."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Final

_SHARD_NAMES: Final = 50_000


class _Shard(set[str]):
    def __del__(self) -> None:
        """Running any Python lets another thread in, while the shards are freed."""


def _shards_for(sources: Sequence[Sequence[str]]) -> list[_Shard]:
    return [_Shard() for _ in range(sum(map(len, sources)) // _SHARD_NAMES + 1)]


class NameSet:
    __slots__ = ("_shards",)

    def __init__(self, *sources: Sequence[str]) -> None:
        self._shards = shards = _shards_for(sources)
        if len(shards) == 1:
            shards[0].update(*sources)
        else:
            for name in chain(*sources):
                shards[hash(name) % len(shards)].add(name)

    def __contains__(self, name: object) -> bool:
        return name in self._shards[hash(name) % len(self._shards)]

    def __iter__(self) -> Iterator[str]:
        """In no fixed order."""
        return chain(*self._shards)

    @property
    def is_empty(self) -> bool:
        return not any(self._shards)

    def adds_to(self, other: "NameSet") -> bool:
        if len(self._shards) == len(other._shards) == 1:
            return not self._shards[0] <= other._shards[0]
        return any(name not in other for name in self)

    def differences(self, other: "NameSet") -> set[str] | None:
        """The names that only one of them has, or None if either is long."""
        if len(self._shards) == len(other._shards) == 1:
            return self._shards[0] ^ other._shards[0]
        return None


def each_once(*sources: Sequence[str]) -> Iterator[str]:
    shards = _shards_for(sources)
    for name in chain(*sources):
        if name not in (seen := shards[hash(name) % len(shards)]):
            seen.add(name)
            yield name
