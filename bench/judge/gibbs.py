"""The Gibbs energy of a binary by a cubic equation, written from the manual's formulas alone.

Energies are over RT. `alpha` is a/(bRT), `psi` is c/b, and a phase's packing is b/v. The mixing rules also take complex
fractions, which gives their derivative by a complex step.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import njit

R = 8.31446261815324
EQUATIONS = ("PengRobinson", "SoaveRedlichKwong", "PatelTeja")
RULES = ("Quadratic", "QQuadratic", "WongSandler", "HuronVidal", "MHV1", "LCVM")
PENG_ROBINSON, SOAVE, PATEL_TEJA = range(3)
QUADRATIC, Q_QUADRATIC, WONG_SANDLER, HURON_VIDAL, MHV1, LCVM = range(6)
DELTA = 0.36  # LCVM's weight of infinite pressure
LIQUID_VOLUME = 1.18  # v/b of Patel-Teja's rules at zero pressure
POLE = 1e-6  # a virial covolume is undefined where alpha is this near to 1
LOOP = -0.02  # an isotherm has a loop if (dP/drho)/RT falls below this
RAREST = 1e-200  # a smaller fraction would underflow the complex step

compiled = njit(cache=True, error_model="numpy")


class Fluid(NamedTuple):
    Tc: float
    a: float  # at Tc
    m: float
    b: float
    psi: float


class Binary(NamedTuple):
    equation: int
    rule: int
    first: Fluid
    second: Fluid
    k: float
    q: float
    tau12: float
    tau21: float
    G12: float
    G21: float
    psi12: float


def fluid(equation: int, Tc: float, Pc: float, omega: float) -> Fluid:
    """Peng-Robinson and Soave-Redlich-Kwong are Patel-Teja with a fixed critical compressibility, zeta."""
    zeta, m = (
        (0.30740130869870386, 0.37464 + 1.54226 * omega - 0.26992 * omega**2),
        (1 / 3, 0.480 + 1.574 * omega - 0.176 * omega**2),
        (0.329032 - 0.076799 * omega + 0.0211947 * omega**2, 0.452413 + 1.30982 * omega - 0.295937 * omega**2),
    )[equation]
    omega_b = float(np.roots([1, 2 - 3 * zeta, 3 * zeta**2, -(zeta**3)]).real.max())
    omega_a = 3 * zeta**2 + 3 * (1 - 2 * zeta) * omega_b + omega_b**2 + 1 - 3 * zeta
    return Fluid(float(Tc), omega_a * (R * Tc) ** 2 / Pc, m, omega_b * R * Tc / Pc, (1 - 3 * zeta) / omega_b)


def cross_psi(first: float, second: float) -> float:
    lorentz = ((math.cbrt(first) + math.cbrt(second)) / 2) ** 3
    return math.cbrt(lorentz**2 * (first + second) / 2)


@compiled
def attraction(u: Any, psi: Any) -> Any:
    """The integral of 1/[t² + (1 + psi) t - psi] from u = v/b to infinity."""
    width = 2 * u + 1 + psi
    z, factor = (1 + psi * (6 + psi)) / (width * width), 2 / width
    if z.real > 1e-3:
        root = np.sqrt(z)
        return factor * np.log((1 + root) / (1 - root)) / (2 * root)
    while z.real < -1e-3:  # halves the arctangent's angle
        shrink = 1 / (1 + np.sqrt(1 - z))
        z, factor = z * shrink * shrink, 2 * factor * shrink
    return factor * (1 + z * (1 / 3 + z * (1 / 5 + z * (1 / 7 + z / 9))))


@compiled
def pure_alpha(pure: Fluid, T: float) -> float:
    return pure.a * (1 + pure.m * (1 - math.sqrt(T / pure.Tc))) ** 2 / (pure.b * R * T)


@compiled
def q_product(x: Any, y: Any, q: float) -> Any:
    small, large = (x, y) if x.real < y.real else (y, x)
    base = small ** (1 - q) + (large ** (1 - q) - 1)
    return base ** (1 / (1 - q)) if base.real > 0 else 0 * x


@compiled
def mix(binary: Binary, T: float, w1: Any, w2: Any) -> tuple[Any, Any, Any]:
    """The mixture's alpha, b and psi. Where the model is undefined, b is not positive."""
    one, two, rule = binary.first, binary.second, binary.rule
    alpha1, alpha2 = pure_alpha(one, T), pure_alpha(two, T)
    a1, a2, b = alpha1 * one.b, alpha2 * two.b, w1 * one.b + w2 * two.b
    a12 = (1 - binary.k) * math.sqrt(a1 * a2)
    if rule <= Q_QUADRATIC:
        w11, w12, w22 = w1 * w1, w1 * w2, w2 * w2
        if rule == Q_QUADRATIC and binary.q != 1:
            w12 = q_product(w1, w2, binary.q)  # like pairs have q = 1
        a = (w11 * a1 + 2 * w12 * a12 + w22 * a2) / (w11 + 2 * w12 + w22)
        return a / b, b, (w1 * one.b * one.psi + w2 * two.b * two.psi) / b

    psi = w1 * w1 * one.psi + 2 * w1 * w2 * binary.psi12 + w2 * w2 * two.psi
    G12, G21 = binary.G12, binary.G21
    excess = w1 * w2 * (binary.tau21 * G21 / (w1 + w2 * G21) + binary.tau12 * G12 / (w2 + w1 * G12))
    sized = excess + w1 * np.log(b / one.b) + w2 * np.log(b / two.b) if rule >= MHV1 else excess
    weight = 0.0 if rule == MHV1 else DELTA if rule == LCVM else 1.0
    if binary.equation == PATEL_TEJA:
        alpha = 0 * b
        for u, share in ((1.0, weight), (LIQUID_VOLUME, 1 - weight)):
            if share:
                pure = w1 * alpha1 * attraction(u, one.psi) + w2 * alpha2 * attraction(u, two.psi)
                alpha += share * (pure - sized) / attraction(u, psi)
    else:
        C, A_M = -math.log(2), -0.593
        if binary.equation == PENG_ROBINSON:
            C, A_M = -math.asinh(1) / math.sqrt(2), -0.53 if rule == MHV1 else -0.52
        alpha = w1 * alpha1 + w2 * alpha2 + weight / C * excess + (1 - weight) / A_M * sized

    if rule == WONG_SANDLER or (rule == LCVM and binary.equation == PATEL_TEJA):
        Q1, Q2 = one.b - a1, two.b - a2
        Q12 = (1 - binary.k) * (Q1 + Q2) / 2 if rule == WONG_SANDLER else (one.b + two.b) / 2 - a12
        Q = w1 * w1 * Q1 + 2 * w1 * w2 * Q12 + w2 * w2 * Q2
        b = Q / (1 - alpha) if abs(1 - alpha.real) > POLE else 0 * Q
    return alpha, b, psi


@compiled
def outer_roots(alpha: float, B: float, psi: float) -> tuple[float, float]:
    """The least and the greatest Z above B = bP/RT, which are equal if there is one root."""
    C = psi * B
    c2, c1, c0 = C - 1, B * (alpha - 2 * C - B - 1 - psi), B * B * (C + psi - alpha)
    p, q = (c2 * c2 - 3 * c1) / 9, (c2 * (2 * c2 * c2 - 9 * c1) + 27 * c0) / 54
    if q * q < p**3:
        Z = 2 * math.sqrt(p) * math.cos(math.acos(max(-1.0, min(1.0, -q / p**1.5))) / 3) - c2 / 3
    else:
        s = -math.copysign((abs(q) + math.sqrt(q * q - p**3)) ** (1 / 3), q)
        Z = s + (p / s if s else 0.0) - c2 / 3
    step = (((Z + c2) * Z + c1) * Z + c0) / ((3 * Z + 2 * c2) * Z + c1)
    if abs(step) < 1e-6 * Z:
        Z -= step
    # The other two come from their product and sum, which keeps the digits of a liquid at any low pressure.
    product = -c0 / Z
    half = (c1 - product) / (2 * Z)
    if half > 0 and half * half > product:
        larger = half + math.sqrt(half * half - product)
        if product / larger > B:
            return min(Z, product / larger), max(Z, larger)
        Z = max(Z, larger)
    return Z, Z


@compiled
def residual(alpha: Any, B: Any, psi: Any, Z: float) -> Any:
    """The Gibbs energy less the ideal gas's. At a root it is stationary in Z."""
    return Z - 1 - np.log(Z - B) - alpha * attraction(Z / B, psi)


@compiled
def both_roots(binary: Binary, T: float, P: float, w1: float, w2: float) -> tuple[float, float, float, float]:
    """The residual Gibbs energy of the dense and of the light root, then their packings; inf and NaN if undefined."""
    alpha, b, psi = mix(binary, T, max(w1, RAREST), max(w2, RAREST))
    if not b > 0:
        return np.inf, np.inf, np.nan, np.nan
    B = b * P / (R * T)
    dense, light = outer_roots(alpha, B, psi)
    g = residual(alpha, B, psi, dense)
    return g, g if light == dense else residual(alpha, B, psi, light), B / dense, B / light


@compiled
def nearest_root(binary: Binary, T: float, P: float, w1: float, w2: float, packing: float) -> float:
    _, _, dense, light = both_roots(binary, T, P, w1, w2)
    return dense if packing * packing > dense * light else light


@compiled
def covolume(binary: Binary, T: float, w1: float, w2: float) -> float:
    return mix(binary, T, max(w1, RAREST), max(w2, RAREST))[1]


@compiled
def potentials(binary: Binary, T: float, P: float, w1: float, w2: float, packing: float) -> tuple[float, float]:
    """ln(w phi) of each component, on the root of this packing."""
    v1, v2 = max(w1, RAREST), max(w2, RAREST)
    step = 1e-20 * min(v1, v2)
    alpha, b, psi = mix(binary, T, complex(v1, step), complex(v2, -step))
    # Volumes are in units of the phase's own, since a step in B would underflow at low pressure.
    Z = b.real * P / (R * T * packing)
    g = residual(alpha, complex(packing, packing * (b.imag / b.real)), psi, 1.0)
    slope = g.imag / step
    value = g.real + Z - 1 - math.log(Z)
    return np.log(w1) + value + w2 * slope, np.log(w2) + value - w1 * slope


@compiled
def is_liquid(binary: Binary, T: float, w1: float, w2: float, packing: float) -> bool:
    """Whether the isotherm at this composition has a loop, and the phase lies on its dense side."""
    alpha, _, psi = mix(binary, T, max(w1, RAREST), max(w2, RAREST))
    least, where = np.inf, 0.0
    for eta in np.linspace(0.005, 0.995, 199):
        D = 1 + (1 + psi) * eta - psi * eta * eta
        slope = 1 / (1 - eta) ** 2 - alpha * eta * (2 + (1 + psi) * eta) / (D * D)
        if slope < least:
            least, where = slope, eta
    return least < LOOP and packing > where
