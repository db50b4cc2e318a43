"""K-values, y/x. Where a component is absent that is 0/0, and its limit comes from the fugacity coefficients."""

from typing import Any

import numpy as np

from fastvle.equilibrium.arguments import Composition, Floats
from fastvle.equilibrium.described import Source
from fastvle.equilibrium.state import solve_state

# Rounding can leave a liquid's tiny pressure negative, and so without ln phi. Its density is then raised by these.
NUDGES = (0.0, 1e-13, 1e-11, 1e-9)


def _ln_volatility(source: Source, where: Any, T: Any, rho: Any, x: Floats) -> Floats:
    """ln(f_i/x_i) of one phase, at the points chosen by the mask `where`."""
    assert source.model is not None

    def chosen(values: Any) -> Floats:
        return np.broadcast_to(values, where.shape)[where]

    T, rho, x = chosen(T), chosen(rho), x[where]
    parameters = {name: chosen(values) for name, values in (source.parameters or {}).items()}
    found, lacking = np.full(x.shape, np.nan), np.isfinite(rho)
    for nudge in NUDGES:
        if lacking.any():
            own = {name: values[lacking] for name, values in parameters.items()}
            fractions = Composition("x", list(x[lacking].T), False)
            phase = solve_state(source.model, T[lacking], "rho", rho[lacking] * (1 + nudge), fractions, "stable", own)
            found[lacking] = phase.ln_phi + np.log(phase.P)[:, None]
            lacking &= ~np.isfinite(found).all(axis=1)
    return found


def k_values(result: Any) -> Floats:
    """Of an `Equilibrium`, or of a `Flash`, whose `x` may be several phases together."""
    source, x, y = result._made_with(), np.asarray(result.x), np.asarray(result.y)
    is_split = np.asarray(getattr(result, "n_phases", 2) > 1)[..., None]
    with np.errstate(all="ignore"):
        K = np.where(is_split, y / x, np.nan)
        dilute = ((x == 0) | (y == 0)) & is_split & np.isfinite(x + y)
        if source.model is None or not (where := np.asarray(dilute.any(axis=-1))).any():
            return K
        if hasattr(result, "phases"):
            phases = result.phases
            rho, fractions = np.moveaxis(phases.rho, -1, 0), np.moveaxis(phases.x, -2, 0)
            shares = np.where(np.asarray(result.n_phases)[where] == 2, 1.0, phases.beta[where].T)
        else:
            rho, fractions, shares = [result.rho_vapor, result.rho_liquid], [y, x], np.ones((2, where.sum()))
        lightest = _ln_volatility(source, where, result.T, rho[0], fractions[0])
        held, total = np.zeros((2, *lightest.shape))
        for density, composition, share in zip(rho[1:], fractions[1:], shares[1:], strict=True):
            is_there = np.isfinite(np.asarray(density)[where])[:, None]
            ratio = np.exp(lightest - _ln_volatility(source, where, result.T, density, composition))  # of x_i to y_i
            held += np.where(is_there, share[:, None] * ratio, 0)
            total += np.where(is_there, share[:, None], 0)
        K[where] = np.where(dilute[where], np.divide(total, held), K[where])
    return K
