"""The same models in the textbook way: activity coefficients, partial molar a and b, and roots of the cubic in Z.

Nothing here is shared with fastvle, which differentiates a Helmholtz energy instead.
"""

import numpy as np

import fastvle as fv

R = 8.31446261815324
NODES, WEIGHTS = np.polynomial.legendre.leggauss(60)


def integral(u, psi):
    """The integral of dt/[t^2 + (1 + psi) t - psi] from u to infinity, and its derivative by psi, by quadrature."""
    s = (NODES + 1) / (2 * u)
    denominator = 1 + (1 + psi) * s - psi * s * s
    return WEIGHTS @ (1 / denominator) / (2 * u), WEIGHTS @ ((s * s - s) / denominator**2) / (2 * u)


def pairs(value, n):
    return np.broadcast_to(value, (n, n)) * (1 - np.eye(n))


def pure_parameters(model, T):
    """a/RT, b and c/b of each component."""
    pure = model.pure
    if isinstance(model, fv.PatelTeja):
        zeta, F = pure.zeta, pure.F
    elif isinstance(model, fv.PengRobinson):
        zeta, F = np.full(len(pure.Tc), 0.30740130869870386), 0.37464 + 1.54226 * pure.omega - 0.26992 * pure.omega**2
    else:
        zeta, F = np.full(len(pure.Tc), 1 / 3), 0.480 + 1.574 * pure.omega - 0.176 * pure.omega**2
    omega_b = np.array([np.roots([1, 2 - 3 * z, 3 * z * z, -(z**3)]).real.max() for z in zeta])
    omega_a = 3 * zeta**2 + 3 * (1 - 2 * zeta) * omega_b + omega_b**2 + 1 - 3 * zeta
    a = omega_a * (R * pure.Tc) ** 2 / pure.Pc * (1 + F * (1 - np.sqrt(T / pure.Tc))) ** 2
    return a / (R * T), omega_b * R * pure.Tc / pure.Pc, (1 - 3 * zeta) / omega_b


def ln_gamma(activity, T, x):
    energy = pairs(activity.A, len(x)) / (R * T)
    if isinstance(activity, fv.NRTL):
        tau = pairs(activity.tau, len(x)) + energy
        G = np.exp(-np.asarray(activity.alpha) * tau)
        S = x @ G
        E = x @ (tau * G) / S
        return E + (G * (tau - E)) @ (x / S)
    r, q, tau = np.array(activity.r), np.array(activity.q), np.exp(-energy)
    V, F = r / (x @ r), q / (x @ q)
    S = (x * F) @ tau
    return 1 - V + np.log(V) - 5 * q * (1 - V / F + np.log(V / F)) + q * (1 - np.log(S) - tau @ (x * F / S))


def _partial_alphas(model, T, x, psi, psi_shifts):
    rule, (a, b, psis) = model.mixing, pure_parameters(model, T)
    gamma, size = ln_gamma(rule.activity, T, x), np.log(x @ b / b) + b / (x @ b) - 1

    def at_volume(u, excess):
        value, slope = integral(u, psi)
        parts = (a / b * [integral(u, own)[0] for own in psis] - excess) / value
        return parts - (x @ parts) * slope * psi_shifts / value

    if isinstance(rule, fv.HuronVidal | fv.WongSandler):
        return at_volume(1, gamma)
    if isinstance(model, fv.PatelTeja):
        dense, dilute = at_volume(1, gamma + size), at_volume(1.18, gamma + size)
    else:
        A_M = -0.593 if isinstance(model, fv.SoaveRedlichKwong) else -0.53 if isinstance(rule, fv.MHV1) else -0.52
        dense, dilute = at_volume(1, gamma), a / b + (gamma + size) / (rule.A_M or A_M)
    return dilute if isinstance(rule, fv.MHV1) else rule.delta * dense + (1 - rule.delta) * dilute


def _virials(model, T):
    """Q_ij, or None where b is linear."""
    rule, (a, b, _) = model.mixing, pure_parameters(model, T)
    default = "virial" if isinstance(model, fv.PatelTeja) else "linear"
    if not (isinstance(rule, fv.WongSandler) or (isinstance(rule, fv.LCVM) and (rule.covolume or default) == "virial")):
        return None
    k = pairs(rule.k or 0.0, len(a))
    if isinstance(rule, fv.WongSandler) and rule.cross == "original":
        return (1 - k) * np.add.outer(b - a, b - a) / 2
    return np.add.outer(b, b) / 2 - (1 - k) * np.sqrt(np.outer(a, a))


def mixture(model, T, x):
    """d(n alpha)/dn_i, d(n b)/dn_i, psi and n dpsi/dn_i."""
    _, b, psis = pure_parameters(model, T)
    lorentz = (np.add.outer(np.cbrt(psis), np.cbrt(psis)) / 2) ** 3
    by_pair = np.cbrt(lorentz**2 * np.add.outer(psis, psis) / 2)
    psi = x @ by_pair @ x
    psi_shifts = 2 * (by_pair @ x - psi)
    alphas = _partial_alphas(model, T, x, psi, psi_shifts)
    if (Q := _virials(model, T)) is not None:
        b = (2 * Q @ x - x @ Q @ x / (1 - x @ alphas) * (1 - alphas)) / (1 - x @ alphas)
    return alphas, b, psi, psi_shifts


def phase(model, T, P, x, rho):
    """ln phi and the density of the root of the cubic that is nearest to `rho`."""
    alphas, bs, psi, psi_shifts = mixture(model, T, x)
    alpha, b = x @ alphas, x @ bs
    B = b * P / (R * T)
    cubic = [B, psi * B - 1, alpha - (2 * psi + 1) * B - 1 - psi, psi * B + psi - alpha]  # in u = v/b
    roots = np.roots(cubic)
    u = roots[np.argmin(abs(roots * b * rho - 1))].real
    for _ in range(2):
        u -= np.polyval(cubic, u) / np.polyval(np.polyder(cubic), u)
    value, slope = integral(u, psi)
    ln_phi = bs / b * (u * B - 1) - np.log(B * (u - 1)) - alphas * value - alpha * slope * psi_shifts
    return ln_phi, 1 / (u * b)


def imbalance(model, T, P, x, y, rho_liquid, rho_vapor):
    """The largest error of a claimed equilibrium: in ln f of a component, or in ln rho of a phase."""
    (liquid, own_liquid), (vapor, own_vapor) = phase(model, T, P, x, rho_liquid), phase(model, T, P, y, rho_vapor)
    return np.abs([*(np.log(x / y) + liquid - vapor), own_liquid / rho_liquid - 1, own_vapor / rho_vapor - 1]).max()


def largest_imbalance(model, result):
    fields = (result.T, result.P, result.x, result.y, result.rho_liquid, result.rho_vapor)
    return np.max([imbalance(model, *point) for point in zip(*(field[result.ok] for field in fields), strict=True)])
