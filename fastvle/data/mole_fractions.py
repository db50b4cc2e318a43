"""Mole fractions, with their uncertainties, from compositions on any scale."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fastvle.data.dataset import Floats

ROUNDING = 1e-12  # a fraction this far outside 0 to 1 is put on the bound


class Share(NamedTuple):
    """The amount or mass of one component over that of the components `among`.

    So a mole fraction is moles over the moles of all, and a molality is moles over the mass of the solvent.
    """

    component: int
    among: tuple[int, ...]
    by_mass: bool
    per_mass: bool
    values: Floats
    uncertainties: Floats


def mole_fractions(shares: Sequence[Share], n: int, molar_masses: Callable[[], Floats]) -> tuple[Floats, Floats]:
    """x and u(x), with NaN for what the shares leave open. The molar masses are asked for only if they are needed."""
    scales = {(len(share.among), share.by_mass, share.per_mass) for share in shares}
    if scales not in ({(n, False, False)}, {(n, True, True)}):
        return _solved(shares, n, molar_masses)
    fractions, uncertainties = np.full((2, len(shares[0].values), n), np.nan)
    for share in shares:
        fractions[:, share.component], uncertainties[:, share.component] = share.values, share.uncertainties
    fractions, uncertainties = completed(fractions, uncertainties)
    if not shares[0].by_mass:
        return fractions, uncertainties
    # The last fraction follows from the others.
    independent = [
        shares[0]._replace(component=i, values=fractions[:, i], uncertainties=uncertainties[:, i]) for i in range(n - 1)
    ]
    masses = molar_masses()
    amounts = fractions / masses
    return amounts / amounts.sum(axis=1, keepdims=True), _solved(independent, n, lambda: masses)[1]


def completed(fractions: Floats, uncertainties: Floats) -> tuple[Floats, Floats]:
    """With the one fraction that a point lacks taken by difference."""
    lacking = np.isnan(fractions)
    by_difference = lacking & (lacking.sum(axis=1, keepdims=True) == 1)
    rest = np.maximum(1 - np.nansum(fractions, axis=1, keepdims=True), 0).round(15)
    u_rest = np.hypot.reduce(np.where(lacking, 0, uncertainties), axis=1, keepdims=True)
    uncertainties = np.where(by_difference, u_rest, np.where(lacking, np.nan, uncertainties))
    if fractions.shape[1] == 2:
        uncertainties = np.where(np.isnan(uncertainties), uncertainties[:, ::-1], uncertainties)
    return np.where(by_difference, rest, fractions), uncertainties


def from_partial_pressures(p: Floats, u_p: Floats) -> dict[str, Floats]:
    """P and y with their uncertainties, from independent partial pressures with the components on the last axis."""
    P, variance = p.sum(axis=1, keepdims=True), (u_p**2).sum(axis=1, keepdims=True)
    divisor = np.where(P > 0, P, np.nan)
    y = p / divisor
    u_y = np.sqrt((1 - y) ** 2 * u_p**2 + y**2 * (variance - u_p**2)) / divisor
    return {"P": P[:, 0], "u_P": np.sqrt(variance[:, 0]), "y": y, "u_y": u_y}


def _solved(shares: Sequence[Share], n: int, molar_masses: Callable[[], Floats]) -> tuple[Floats, Floats]:
    """Each share is one linear equation in the mole fractions, and their sum is the last."""
    if len(shares) != n - 1:
        raise ValueError(f"a phase of {n} components needs {n - 1} compositions on these scales, not {len(shares)}")
    masses = molar_masses() if any(share.by_mass or share.per_mass for share in shares) else np.ones(n)
    parts = np.array([np.eye(n)[share.component] * (masses if share.by_mass else 1) for share in shares])
    wholes = np.array([np.isin(range(n), share.among) * (masses if share.per_mass else 1) for share in shares])
    values = np.stack([share.values for share in shares], axis=1)
    equations = np.ones((len(values), n, n))
    equations[:, :-1] = parts - np.nan_to_num(values)[:, :, None] * wholes
    solvable = np.isfinite(values).all(axis=1) & (np.linalg.det(equations) != 0)
    inverse = np.full_like(equations, np.nan)
    inverse[solvable] = np.linalg.inv(equations[solvable])
    x = inverse[:, :, -1]
    slopes = inverse[:, :, :-1] * (x @ wholes.T)[:, None, :]  # of each fraction by each share
    stated = np.stack([share.uncertainties for share in shares], axis=1)
    u_x = np.linalg.norm(slopes * np.nan_to_num(stated)[:, None, :], axis=2)
    u_x[np.isnan(stated).all(axis=1)] = np.nan
    is_rounding = abs(x - x.clip(0, 1)) < ROUNDING
    return np.where(is_rounding, x.clip(0, 1), x), u_x
