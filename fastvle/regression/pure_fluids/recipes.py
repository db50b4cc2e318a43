"""For each equation: what is fitted, from which starts, and the usual bonds of each kind of group."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from fastvle.models.associating.cpa import CPA
from fastvle.models.associating.pc_saft import PCSAFT
from fastvle.models.model import Model
from fastvle.models.soft_saft.equation import SoftSAFT
from fastvle.regression.pure_fluids.correlations import Saturation
from fastvle_kernels.layout import GAS_CONSTANT
from fastvle_kernels.models.molecular import PER_CUBIC_ANGSTROM


class Recipe(NamedTuple):
    equation: Callable[..., Model]
    starts: Callable[[Saturation], dict[str, Any]]  # arrays of each fitted constant but those of the bond
    least: Mapping[str, float]
    volume: str  # the name of a bond's volume
    bonds: Mapping[str, tuple[float, float]]  # the usual energy (K) and volume, by the kind of group


def _chains(data: Saturation, reduced_density: float) -> dict[str, Any]:
    """`reduced_density` is N m sigma^3/V of a liquid at half its critical temperature."""
    m, energy = (grid.ravel() for grid in np.meshgrid(np.geomspace(1.05, 14, 12), np.geomspace(0.2, 0.85, 16)))
    cold = data.rho[0] * 0.2645 ** ((1 - data.T[0] / data.Tc) ** (2 / 7) - 0.5 ** (2 / 7))  # by Rackett's equation
    return {"m": m, "sigma": np.cbrt(reduced_density / (PER_CUBIC_ANGSTROM * cold * m)), "epsilon": energy * data.Tc}


def _cubics(data: Saturation) -> dict[str, Any]:
    attraction, c = (grid.ravel() for grid in np.meshgrid(np.linspace(1.5, 5.5, 16), np.linspace(0.3, 1.8, 6)))
    b = np.full(len(c), 0.84 / data.rho[0])
    return {"cpa_a": attraction * b * GAS_CONSTANT * data.Tc, "cpa_b": b, "cpa_c": c}


RECIPES = {
    "PC-SAFT": Recipe(
        PCSAFT,
        lambda data: _chains(data, 0.83),
        {"m": 1.0},
        "kappa_hb",
        {"water": (1800, 0.08), "acid": (3000, 0.02), "hydroxyl": (2600, 0.015), "amine": (1100, 0.02)},
    ),
    "CPA": Recipe(
        CPA,
        _cubics,
        {"cpa_c": 1e-3},
        "beta_hb",
        {"water": (2000, 0.07), "acid": (3300, 0.02), "hydroxyl": (2600, 0.008), "amine": (1300, 0.02)},
    ),
    "soft-SAFT": Recipe(
        SoftSAFT,
        lambda data: _chains(data, 0.87),
        {"m": 1.0},
        "kappa_hb",
        {"water": (2400, 2900), "acid": (3800, 2300), "hydroxyl": (3400, 2300), "amine": (1700, 2300)},
    ),
}
