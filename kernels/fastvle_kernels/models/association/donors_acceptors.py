"""Association in which only a donor and an acceptor bond, as in PC-SAFT and CPA."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fastvle_kernels.models.association.wertheim import wertheim
from fastvle_kernels.models.combining import symmetric
from fastvle_kernels.numbers.expression import Expression, Number, sqrt

Strength = Callable[[int, int], Number]  # of a bond between two components; times s it has no unit


class SiteCounts(NamedTuple):
    """On one molecule."""

    donors: float
    acceptors: float


class Sites(NamedTuple):
    """The arguments of `wertheim`. Each kind of site stands for `copies` kinds that are equally free."""

    copies: int
    w: Number
    D: Number

    def helmholtz(self, s: Number) -> Number:
        return self.copies * wertheim(s, self.w, self.D) if len(self.w) else 0.0

    def rough_bonds(self, s: Number) -> Number:
        """Bonds for each molecule, as if every site were as free as its partners."""
        if not len(self.w):
            return 0.0
        return 0.5 * self.copies * (self.w @ (1 - 2 / (1 + sqrt(1 + 4 * s * (self.D @ self.w)))))


def bonding_sites(counts: Sequence[SiteCounts], x: Number, strength: Strength) -> Sites:
    """Leaves out sites that have no partner. Where each molecule has as many donors as acceptors, one kind serves."""

    def bonds(i: int, j: int) -> bool:
        return isinstance(value := strength(max(i, j), min(i, j)), Expression) or value != 0

    having = [[i for i, own in enumerate(counts) if own[side]] for side in (0, 1)]
    donors, acceptors = ([i for i in having[side] if any(bonds(i, j) for j in having[1 - side])] for side in (0, 1))
    is_even = donors == acceptors and all(counts[i].donors == counts[i].acceptors for i in donors)
    kinds = [(i, 0) for i in donors] + ([] if is_even else [(i, 1) for i in acceptors])

    def entry(first: int, second: int) -> Number:
        (i, side), (j, other_side) = kinds[first], kinds[second]
        return strength(max(i, j), min(i, j)) if is_even or side != other_side else 0.0

    w = np.array([counts[i][side] * x[i] for i, side in kinds], dtype=object)
    return Sites(2 if is_even else 1, w, symmetric(len(kinds), entry))
