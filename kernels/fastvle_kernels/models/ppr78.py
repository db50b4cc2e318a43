"""Jaubert and Mutelet, Fluid Phase Equilib. 224, 285 (2004): k_ij(T) of Peng-Robinson from the molecules' groups."""

from collections.abc import Iterable, Mapping

import numpy as np

from fastvle_kernels.layout import GAS_CONSTANT
from fastvle_kernels.models.cubic import PureFluids
from fastvle_kernels.numbers.expression import Number, exp, log

REFERENCE_TEMPERATURE = 298.15  # K
MEGAPASCAL = 1e6

Weights = Mapping[tuple[str, str], float]  # of each pair of groups k < l: -(f_ik - f_jk)(f_il - f_jl)


def predicted_k(
    pure: PureFluids,
    T: Number,
    weights: Mapping[tuple[int, int], Weights],
    group_pairs: Iterable[tuple[str, str, float, float]],
) -> Number:
    """k_ij = [E_ij - (D_i - D_j)^2]/(2 D_i D_j), with D = sqrt(a)/b. A and B of the pairs of groups are in MPa."""
    ln_ratio, per_RT = log(REFERENCE_TEMPERATURE / T), MEGAPASCAL / (GAS_CONSTANT * T)
    energies = {(first, second): A * per_RT * exp((B / A - 1) * ln_ratio) for first, second, A, B in group_pairs}
    D = pure.root_a / pure.b
    k = np.zeros((len(D), len(D)), dtype=object)
    for (i, j), own in weights.items():
        E = sum(weight * energies[pair] for pair, weight in own.items())
        k[i, j] = k[j, i] = (E - (D[i] - D[j]) ** 2) / (2 * D[i] * D[j])
    return k
