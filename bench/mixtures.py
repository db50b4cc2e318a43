"""Mixtures of many components for the benchmark."""

from typing import Any

import numpy as np

import fastvle as fv

# Tc (K), Pc (Pa), omega, and the share in a gas condensate.
GAS = {
    "nitrogen": (126.2, 3.4e6, 0.0377, 0.015),
    "carbon dioxide": (304.21, 7.383e6, 0.2236, 0.025),
    "methane": (190.564, 4.599e6, 0.0115, 0.72),
    "ethane": (305.32, 4.872e6, 0.0995, 0.08),
    "propane": (369.83, 4.248e6, 0.1523, 0.05),
    "n-butane": (425.12, 3.796e6, 0.2002, 0.035),
    "n-pentane": (469.7, 3.37e6, 0.2515, 0.025),
    "n-hexane": (507.6, 3.025e6, 0.3013, 0.02),
    "n-heptane": (540.2, 2.74e6, 0.3495, 0.018),
    "n-decane": (617.7, 2.11e6, 0.4923, 0.012),
}
CONSTANTS, CONDENSATE_FEED = np.array(list(GAS.values()))[:, :3], np.array(list(GAS.values()))[:, 3]


def log_uniform(rng: np.random.Generator, low: float, high: float, count: int | None = None) -> Any:
    return np.exp(rng.uniform(np.log(low), np.log(high), count))


def mixture(constants: Any, k: Any) -> fv.PengRobinson:
    """From rows of Tc, Pc and omega, and a matrix whose upper triangle is k_ij."""
    components = [fv.Component(f"fluid {i}", Tc=Tc, Pc=Pc, omega=omega) for i, (Tc, Pc, omega) in enumerate(constants)]
    upper = np.triu(k, 1)
    return fv.PengRobinson(components, fv.Quadratic(k=upper + upper.T))


def condensate() -> fv.PengRobinson:
    k = np.zeros((10, 10))
    k[0, 1:4], k[0, 4:] = (-0.02, 0.03, 0.05), 0.08
    k[1, 2:] = 0.10, 0.13, 0.13, 0.13, 0.12, 0.11, 0.10, 0.10
    k[2, 5:] = 0.01, 0.02, 0.03, 0.035, 0.04
    return mixture(CONSTANTS, k)


def alkanes(n: int) -> tuple[fv.PengRobinson, Any]:
    """n evenly spaced cuts from methane to decane, and a feed in which each is rarer than the last."""
    carbons, cuts = [1, 2, 3, 4, 5, 6, 7, 10], np.linspace(1, 10, n)
    constants = np.transpose([np.interp(cuts, carbons, column) for column in CONSTANTS[2:].T])
    return mixture(constants, 0.004 * (cuts - cuts[:, None])), np.exp(-0.4 * cuts)


# Tc (K), Pc (Pa) and omega of fluids that form phases of their own.
WATER = (647.096, 22.064e6, 0.3443)
POLAR = [(512.64, 8.097e6, 0.565), (513.92, 6.148e6, 0.649), (720.0, 8.2e6, 0.507), (405.4, 11.353e6, 0.257)]
GASES = [(33.145, 1.2964e6, -0.219), (373.5, 8.96e6, 0.094), *CONSTANTS[:2]]
HYDROCARBONS = [*CONSTANTS[2:], (723.0, 1.4e6, 0.717), (768.0, 1.16e6, 0.907), (844.0, 0.8e6, 1.2)]
CARBONS = [1, 2, 3, 4, 5, 6, 7, 10, 16, 20, 30]


def with_water(dry: fv.PengRobinson, feed: Any) -> tuple[fv.PengRobinson, Any]:
    """Water takes the place of the last component but one, and is a tenth of the feed."""
    n, pure = len(feed), dry.pure
    constants, k, z = np.transpose([pure.Tc, pure.Pc, pure.omega]), np.array(dry.mixing.k), feed.copy()
    constants[n - 2], z[n - 2] = WATER, 0.0
    k[n - 2] = k[:, n - 2] = 0.48
    return mixture(constants, k), 0.9 * z / z.sum() + 0.1 * np.eye(n)[n - 2]


def random_mixture(rng: np.random.Generator, n: int, wet: bool) -> fv.PengRobinson:
    """Water first, if `wet`, then some gases and polar fluids, and cuts of hydrocarbons. k goes by these families."""
    kinds = ["water"] * wet + ["gas"] * rng.integers(5) + ["polar"] * rng.choice(4, p=[0.6, 0.2, 0.1, 0.1])
    kinds = [*kinds[: n - (rng.random() < 0.8)], *["cut"] * n][:n]
    pools = {"water": iter([WATER]), "gas": iter(rng.permutation(GASES)), "polar": iter(rng.permutation(POLAR))}
    cuts = log_uniform(rng, 1, rng.choice([7, 16, 30]), n)
    cuts[-1] = 1 if n > 2 else cuts[-1]
    pools["cut"] = iter(np.transpose([np.interp(cuts[::-1], CARBONS, c) for c in np.transpose(HYDROCARBONS)]))
    ranges = {
        ("cut", "water"): (0.4, 0.55),
        ("gas", "water"): (0.05, 0.5),
        ("polar", "water"): (-0.05, 0.05),
        ("cut", "polar"): (0.0, 0.25),
        ("cut", "gas"): (0.03, 0.15),
        ("cut", "cut"): (-0.01, rng.choice([0.0, 0.03, 0.08])),
    }
    k = [[rng.uniform(*ranges.get((min(a, b), max(a, b)), (-0.05, 0.15))) for b in kinds] for a in kinds]
    return mixture([next(pools[kind]) for kind in kinds], k)


def random_states(rng: np.random.Generator, model: Any, count: int) -> dict[str, Any]:
    """From even feeds to ones with traces, and many that one component dominates, near its own vapor pressure."""
    pure, n = model.pure, len(model.components)
    z = rng.gamma(rng.choice([0.15, 1.0, 5.0], (count, 1)), size=(count, n)) + 1e-12
    z /= z.sum(axis=1, keepdims=True)
    T = np.maximum(z @ pure.Tc * rng.uniform(0.45, 1.2, count), 100)
    P = 10 ** rng.uniform(4, 7.7, count)
    rich = np.flatnonzero(rng.random(count) < 0.4)
    leader = rng.choice(np.flatnonzero(pure.Tc > 100), len(rich))
    z[rich, leader] += 10 ** rng.uniform(-0.5, 1.5, len(rich))
    reduced_T = rng.uniform(0.6, 1.08, len(rich))
    T[rich] = reduced_T * pure.Tc[leader]
    ln_P = 5.373 * (1 + pure.omega[leader]) * (1 - 1 / reduced_T) + rng.normal(0.1, 0.25, len(rich))
    P[rich] = pure.Pc[leader] * np.exp(ln_P)
    return {"T": T, "P": P, "z": z / z.sum(axis=1, keepdims=True)}
