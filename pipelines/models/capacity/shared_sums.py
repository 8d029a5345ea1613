"""Many sums of losses that have most of their terms in common, such as a fleet's with different units away."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.models.capacity.convolution import Block, Distribution, Gridded

Term = tuple[int, int]
"""A column, and which of its blocks it brings."""


@dataclass(frozen=True, eq=False)
class SharedSums:
    """An order of additions that forms every sum, as (depth, terms, whether a sum is then whole).

    Taking a block back out of a sum is unstable, so the sums are built up by halves: what a run of them shares is added
    once, and the run is then split where neighbours differ most.
    """

    steps: list[tuple[int, list[Term], bool]]

    @classmethod
    def of(cls, chosen: NDArray[np.integer]) -> "SharedSums":
        """A row of `chosen` is a sum, and names a block in each column, or with 0 none. Like rows should adjoin."""
        differences = (chosen[1:] != chosen[:-1]).sum(axis=1)
        steps, waiting = [], [(0, 0, len(chosen), np.arange(chosen.shape[1]))]
        while waiting:
            depth, first, end, columns = waiting.pop()
            part = chosen[first:end, columns]
            shared = (part == part[0]).all(axis=0)
            added = shared & (part[0] != 0)
            terms = list(zip(columns[added].tolist(), part[0, added].tolist(), strict=True))
            steps.append((depth, terms, end - first == 1))
            if end - first > 1:
                margin = (end - first - 1) // 4
                inside = differences[first + margin : end - 1 - margin]
                widest = np.flatnonzero(inside == inside.max())
                split = first + margin + 1 + int(widest[len(widest) // 2])
                waiting += [(depth + 1, split, end, columns[~shared]), (depth + 1, first, split, columns[~shared])]
        return cls(steps)

    def terms(self) -> Iterator[Term]:
        """Each term, as often as it is added."""
        return (term for _, terms, _ in self.steps for term in terms)

    def sums(self, empty: Distribution, blocks: Mapping[Term, Block]) -> Iterator[Distribution]:
        """The sums in the order of their rows. Only one is held for each depth."""
        held = [empty]
        shifts = {term: empty.in_steps(block) for term, block in blocks.items()} if isinstance(empty, Gridded) else {}
        for depth, terms, whole in self.steps:
            if isinstance(so_far := held[depth], Gridded):
                held[depth + 1 :] = [so_far.shifted([shifts[term] for term in terms])]
            else:
                held[depth + 1 :] = [so_far.plus([blocks[term] for term in terms])]
            if whole:
                yield held[-1]
