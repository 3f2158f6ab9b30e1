"""Many sequences of vertices in one flat array."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from itcnet.core.arrays import Bools, Floats, Ints
from itcnet.core.linalg.layout import ranges


@dataclass(frozen=True, eq=False)
class Walks:
    """A closed walk does not repeat its first vertex."""

    sizes: Ints
    vertex: Ints

    @classmethod
    def of(cls, walks: Sequence[Sequence[int]]) -> "Walks":
        return cls(np.array([len(walk) for walk in walks], np.intp), np.fromiter(chain.from_iterable(walks), np.intp))

    @classmethod
    def of_columns(cls, *columns: Ints) -> "Walks":
        return cls(np.full(len(columns[0]), len(columns)), np.column_stack(columns).ravel())

    @classmethod
    def joined(cls, parts: Sequence["Walks"]) -> "Walks":
        parts = parts or [cls.of([])]
        return cls(np.concatenate([part.sizes for part in parts]), np.concatenate([part.vertex for part in parts]))

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, walk: int) -> list[int]:
        return list(self.vertex[self.starts[walk] : self.starts[walk] + self.sizes[walk]].tolist())

    @cached_property
    def starts(self) -> Ints:
        return np.asarray(np.cumsum(self.sizes) - self.sizes)

    @cached_property
    def owner(self) -> Ints:
        """The walk that each entry belongs to."""
        return np.repeat(np.arange(len(self)), self.sizes)

    @cached_property
    def place(self) -> Ints:
        """The position of each entry in its walk."""
        return np.asarray(np.arange(len(self.vertex)) - self.starts[self.owner])

    @property
    def is_last(self) -> Bools:
        return np.asarray(self.place == self.sizes[self.owner] - 1)

    @cached_property
    def following(self) -> Ints:
        """The next vertex of each entry, and after the last the first."""
        vertex = np.roll(self.vertex, -1)
        vertex[self.starts + self.sizes - 1] = self.vertex[self.starts]
        return vertex

    @cached_property
    def preceding(self) -> Ints:
        vertex = np.roll(self.vertex, 1)
        vertex[self.starts] = self.vertex[self.starts + self.sizes - 1]
        return vertex

    def sums(self, values: Floats) -> Floats:
        return np.bincount(self.owner, values, len(self))

    def take(self, which: Ints | Bools) -> "Walks":
        return Walks(self.sizes[which], self.vertex[ranges(self.starts[which], self.sizes[which])])

    def keeping(self, entries: Bools) -> "Walks":
        return Walks(np.bincount(self.owner[entries], minlength=len(self)), self.vertex[entries])

    def renamed(self, names: Ints) -> "Walks":
        return Walks(self.sizes, names[self.vertex])

    def reversed(self, which: Bools, closed: bool) -> "Walks":
        """A closed walk keeps its first vertex."""
        sizes = self.sizes[self.owner]
        backwards = -self.place % sizes if closed else sizes - 1 - self.place
        return self._moved(np.where(which[self.owner], backwards, self.place))

    def starting_at_least(self, keys: Floats) -> "Walks":
        """Closed walks, each begun at its entry with the least key."""
        least = np.flatnonzero(keys == np.minimum.reduceat(keys, self.starts)[self.owner])
        first = least[np.diff(self.owner[least], prepend=-1) > 0]
        return self._moved((self.place + self.place[first][self.owner]) % self.sizes[self.owner])

    def _moved(self, place: Ints) -> "Walks":
        return Walks(self.sizes, self.vertex[self.starts[self.owner] + place])
