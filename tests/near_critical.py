"""Saturation points beside the critical points of random binaries, against mpmath, for docs/validation.md."""

import itertools
import sys
import warnings

import numpy as np

import fastvle as fv
from tests.precise_equilibrium import PreciseEquilibrium

GASES = ("carbon dioxide", "methane", "ethane", "propane", "nitrogen", "hydrogen sulfide")
SOLVENTS = ("n-butane", "n-pentane", "n-heptane", "n-decane", "benzene", "ethanol")
MODELS = {
    "pr": lambda names, k: fv.PengRobinson(names, fv.Quadratic(k)),
    "soft-saft": lambda names, k: fv.SoftSAFT(names, xi=1 - k),
}
SEPARATIONS = (0, 0.01, 0.1, np.inf)  # the largest |ln| of the ratio of a component's densities in the two phases


def errors_of(model, found, given, bubble):
    """The separation, and the largest relative errors of T and P, and of the fractions and densities."""
    beta = float(not bubble)
    start = [(beta, found.rho_vapor, found.y), (1 - beta, found.rho_liquid, found.x)]
    exact = PreciseEquilibrium(model, found.T, start, found.x if bubble else found.y, given | {"beta": beta}).fields
    ratios = np.array(exact["y"] * exact["rho_vapor"] / (exact["x"] * exact["rho_liquid"]), dtype=float)

    def largest(*names):
        return max(np.max(abs(getattr(found, name) / np.array(exact[name], dtype=float) - 1)) for name in names)

    return abs(np.log(ratios)).max(), largest("T", "P"), largest("x", "y", "rho_liquid", "rho_vapor")


def survey(name, number, seed):
    """A row of `errors_of` for each point, 1 mK to 3 K from a critical one. It is NaN without a reference."""
    random, rows = np.random.default_rng(seed), []
    while len(rows) < number:
        model = MODELS[name]([str(random.choice(GASES)), str(random.choice(SOLVENTS))], random.uniform(0, 0.1))
        z1 = random.uniform(0.02, 0.9)
        if not (critical := fv.critical_point(model, z=[z1, 1 - z1])).ok:
            continue
        for call in (fv.bubble_pressure, fv.dew_pressure, fv.bubble_temperature, fv.dew_temperature):
            bubble, distance = "bubble" in call.__name__, 10 ** random.uniform(-3, 0.5)
            for offset in (-distance, distance):
                T, P = float(critical.T) + offset, float(critical.P) * (1 + offset / 100)
                given = {"T": T} if "pressure" in call.__name__ else {"P": P}
                found = call(model, **given, **{"x1" if bubble else "y1": z1}, stability=False)
                if found.ok:
                    try:
                        rows.append(errors_of(model, found, given, bubble))
                    except (AssertionError, ZeroDivisionError):
                        rows.append((np.nan,) * 3)
    return np.array(rows)


def report(name, number, seed):
    with warnings.catch_warnings(action="ignore", category=fv.EquilibriumWarning):
        separation, *errors = survey(name, int(number), int(seed)).T
    for low, high in itertools.pairwise(SEPARATIONS):
        if (chosen := (low <= separation) & (separation < high)).any():
            cells = ["{:.0e}; {:.0e}; {:.0e}".format(*np.percentile(each[chosen], [50, 99, 100])) for each in errors]
            print(f"| {low} to {high} | {chosen.sum()} | {' | '.join(cells)} |")
    print(f"{np.isnan(separation).sum()} without a reference")


if __name__ == "__main__":
    report(*sys.argv[1:])
