"""Vents an insulated vessel of CO2 and butane through a choked orifice, with the whole integration inside Numba.

The unknowns are the amount of each component and the internal energy. A flash at that energy and volume gives the
temperature, the pressure and the vapor that leaves:

    dn_i/dt = -F y_i,   dU/dt = -F h_vapor,   F = A C sqrt(P rho_vapor / M_vapor)

C is that of an ideal gas's choked flow at a ratio of heat capacities of 1.2.
"""

import numba
import numpy as np

import fastvle as fv

VOLUME, ORIFICE = 1.0, 2e-5  # m3, m2
CHOKED = 0.6485
LAST_PRESSURE = 3e5  # Pa; the flow is still choked there
MOLAR_MASSES = np.array([44.010e-3, 58.122e-3])  # kg/mol

model = fv.PengRobinson(["CO2", "n-butane"], fv.Quadratic(k=0.13))
contents = fv.prepare(fv.flash, model, given=("u", "v", "z"))
vapor = fv.prepare(fv.state, model, given=("T", "rho", "x"), extra=("h",))


@numba.njit
def rates(held):
    """Of the two amounts and the energy; and the flash that they come from."""
    amount = held[0] + held[1]
    inside = contents(held[2] / amount, VOLUME / amount, held[:2])
    leaving = vapor(inside.T, inside.rho_vapor, inside.y)
    if inside.status != fv.Status.OK or leaving.status != fv.Status.OK:
        raise RuntimeError("a flash failed")
    flow = ORIFICE * CHOKED * np.sqrt(inside.P * inside.rho_vapor / np.sum(inside.y * MOLAR_MASSES))
    return -flow * np.array([inside.y[0], inside.y[1], leaving.h]), inside


@numba.njit
def blow_down(held, step):
    """By the midpoint rule. A row for each step: t, T, P, the vapor fraction, and the amount that is left."""
    history, t = [], 0.0
    while True:
        slope, inside = rates(held)
        history.append((t, inside.T, inside.P, inside.beta, held[0] + held[1]))
        if inside.P < LAST_PRESSURE:
            return np.array(history)
        held, t = held + step * rates(held + 0.5 * step * slope)[0], t + step


start = fv.flash(model, T=300.0, P=3e6, z=[0.5, 0.5])
full = VOLUME / start.v * np.array([*start.z, start.u])

if __name__ == "__main__":
    history = blow_down(full, 1.0)
    print("   t/s     T/K   P/bar   vapor     mol")
    for t, T, P, beta, amount in [*history[:: len(history) // 8], history[-1]]:
        print(f"{t:6.0f}  {T:6.1f}  {P / 1e5:6.2f}  {beta:6.3f}  {amount:6.0f}")
