"""Random equilibria, each sought again from every other pair of specifications: `python -m bench.round_trips`."""

import argparse
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

import fastvle as fv
from bench.markdown import print_head, print_row
from bench.mixtures import log_uniform
from fastvle_kernels.layout import GAS_CONSTANT as R

PAIRS = (("P", "h"), ("P", "s"), ("T", "v"), ("u", "v"), ("T", "beta"), ("P", "beta"))
OILS = ("nitrogen", "CO2", "H2S", "methane", "ethane", "propane", "butane", "pentane", "hexane", "heptane", "decane")
GASES = OILS[:3]
QUANTITIES = ("T", "P", "h", "s", "u", "v", "beta", "n_phases", "z")
SAME_STATE = 1e-6  # in ln T, ln v and h/RT, and in ln P unless the pressure of a liquid is lost in rounding
SAME_GIBBS = 1e-8  # over RT
SAME_BETA, UNBALANCED = 1e-7, 1e-10  # the latter in the feed's fractions


class States(NamedTuple):
    model: Any
    values: dict[str, Any]  # of QUANTITIES


def mixture(rng: Any, names: Any) -> Any:
    """With pair parameters of the usual sizes."""
    size = np.array([0.5 if name == "water" else 0.1 if name in GASES else 0.02 for name in names])
    k = np.triu(np.maximum.outer(size, size) * rng.uniform(0.4, 1.1, (len(names),) * 2), 1)
    return fv.PengRobinson(list(names), fv.Quadratic(k=k + k.T))


def flashed(model: Any, **given: Any) -> States:
    found = fv.flash(model, **given, threads=1)
    return States(model, {name: getattr(found, name)[found.ok] for name in QUANTITIES})


def by_lever(model: Any, rng: Any, T: Any, P: Any, rho: Any, x: Any) -> States:
    """Random shares of coexisting phases, which are on the second axis, lightest first."""
    phases, shares = fv.state(model, T=T[:, None], rho=rho, x=x), rng.dirichlet([0.5] * rho.shape[1], len(T))
    values = {name: (shares * getattr(phases, name)).sum(axis=1) for name in "hsuv"}
    values |= {"T": T, "P": P, "beta": shares[:, 0], "n_phases": np.full(len(T), rho.shape[1])}
    values["z"] = (shares[..., None] * x).sum(axis=1)
    return States(model, {name: array[np.isfinite(values["h"])] for name, array in values.items()})


def pure(rng: Any, count: int) -> States:
    model = fv.PengRobinson([rng.choice([*OILS, "water"])])
    T, P = model.pure.Tc * rng.uniform(0.4, 2, count), model.pure.Pc * log_uniform(rng, 1e-4, 10, count)
    return flashed(model, T=T, P=P)


def pure_in_dome(rng: Any, count: int) -> States:
    model = fv.PengRobinson([rng.choice([*OILS, "water"])])
    at = fv.saturation(model, T=model.pure.Tc * (1 - 0.65 * log_uniform(rng, 1e-2, 1, count) ** 2))
    return by_lever(model, rng, at.T, at.P, np.transpose([at.rho_vapor, at.rho_liquid]), np.ones((count, 2, 1)))


def on_tie_lines(model: Any, rng: Any, T: Any, x1: Any) -> States:
    at = fv.bubble_pressure(model, T=T, x1=x1, stability=True)
    rho = np.where(at.ok, [at.rho_vapor, at.rho_liquid], np.nan).T
    return by_lever(model, rng, at.T, at.P, rho, np.stack([at.y, at.x], axis=1))


def narrow_boiling(rng: Any, count: int) -> States:
    model = mixture(rng, rng.choice(OILS, 2, replace=False))
    return on_tie_lines(
        model, rng, model.pure.Tc[1] * rng.uniform(0.55, 0.99, count), log_uniform(rng, 1e-10, 1e-3, count)
    )


def azeotropic(rng: Any, count: int) -> States:
    model, T = fv.PengRobinson(["CO2", "ethane"], fv.Quadratic(k=rng.uniform(0.1, 0.14))), rng.uniform(220, 285, count)
    offset = rng.choice([-1, 1], count) * log_uniform(rng, 1e-7, 0.2, count)
    return on_tie_lines(model, rng, T, fv.azeotrope(model, T=T).x1 + offset)


def near_critical(rng: Any, count: int) -> States:
    model = mixture(rng, rng.choice(OILS[3:], n := rng.choice([2, 3, 5]), replace=False))
    at = fv.critical_point(model, z=(z := rng.dirichlet(np.ones(n), count)))
    off = 1 + rng.normal(size=(2, count)) * log_uniform(rng, 1e-4, 3e-2, count)
    return flashed(model, T=at.T * off[0], P=np.where(at.ok, at.P, np.nan) * off[1], z=z)


def anywhere(model: Any, rng: Any, count: int, T: tuple[float, float]) -> States:
    z = rng.dirichlet(np.full(len(model.components), 0.7), count)
    z[:, 0] *= rng.choice([1, 1, 1, 1, 1e-8, 0], count)
    return flashed(model, T=rng.uniform(*T, count), P=log_uniform(rng, 1e4, 3e7, count), z=z)


def dry(rng: Any, count: int) -> States:
    return anywhere(mixture(rng, rng.choice(OILS, rng.choice([2, 3, 5, 10]), replace=False)), rng, count, (150, 550))


def wet(rng: Any, count: int) -> States:
    names = [*rng.choice(OILS, rng.choice([2, 3, 5, 10]) - 1, replace=False), "water"]
    return anywhere(mixture(rng, names), rng, count, (260, 520))


def three_phase_binary(rng: Any, count: int) -> States:
    """The phases come from a flash with a small share of vapor, and are then mixed in other shares."""
    model = mixture(rng, [rng.choice(OILS[5:]), "water"])
    at = fv.flash(model, T=rng.uniform(280, 0.9 * model.pure.Tc[0], count), beta=0.01, z1=0.5)
    return by_lever(model, rng, at.T, at.P, at.phases.rho[:, :3], at.phases.x[:, :3])


FAMILIES = (pure, pure_in_dome, narrow_boiling, azeotropic, near_critical, dry, wet, three_phase_binary)


def outcomes(states: States, pair: tuple[str, str]) -> tuple[Any, Any]:
    """What was given, and for each flash "same", "other" (a true state of that beta too), "wrong" or its status."""
    model, given = states
    if "beta" in pair:
        given = {name: values[given["n_phases"] > 1] for name, values in given.items()}
    found = fv.flash(model, **{name: given[name] for name in (*pair, "z")}, threads=1)
    errors = [np.log(getattr(found, name) / given[name]) for name in "Tv"] + [(found.h - given["h"]) / (R * given["T"])]
    errors.append((found.P - given["P"]) / (given["P"] + 1e-4 * R * given["T"] / given["v"]))
    outcome = np.where(np.max(np.abs(errors), axis=0) < SAME_STATE, "same", "wrong").astype(object)
    if "beta" in pair:
        again = fv.flash(model, T=found.T, P=found.P, z=given["z"], threads=1)
        gibbs = (found.h - again.h) / (R * found.T) - (found.s - again.s) / R
        balance = np.nansum(found.phases.beta[..., None] * found.phases.x, axis=1) - given["z"]
        is_true = (abs(gibbs) < SAME_GIBBS) & (abs(found.beta - given["beta"]) < SAME_BETA)
        is_true &= abs(balance).max(axis=1) < UNBALANCED
        outcome[(outcome == "wrong") & is_true] = "other"
    outcome[~found.ok] = [fv.Status(status).name for status in found.status[~found.ok]]
    return given, outcome


def trips(family: Callable[..., States], seed: int, models: int, count: int) -> Iterator[tuple[Any, ...]]:
    """The states, the pair, what was given, and the outcomes."""
    rng = np.random.default_rng(seed)
    for _ in range(models):
        states = family(rng, count)
        for pair in PAIRS:
            yield states, pair, *outcomes(states, pair)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.round_trips", description=__doc__)
    parser.add_argument("seed", nargs="?", type=int, default=0)
    parser.add_argument("models", nargs="?", type=int, default=10, help="of each family (%(default)s)")
    parser.add_argument("states", nargs="?", type=int, default=200, help="of each model (%(default)s)")
    options, wrong = parser.parse_args(), 0
    warnings.simplefilter("ignore", fv.EquilibriumWarning)
    print_head(["states", *map(", ".join, PAIRS), "seconds"])
    for family in FAMILIES:
        counts, start = {pair: Counter[str]() for pair in PAIRS}, time.process_time()
        for _, pair, _, outcome in trips(family, options.seed, options.models, options.states):
            counts[pair].update(outcome)
        cells = [", ".join(f"{n} {name}" for name, n in count.most_common()) for count in counts.values()]
        print_row(family.__name__, *cells, f"{time.process_time() - start:.0f}")
        wrong += sum(count["wrong"] for count in counts.values())
    if wrong:
        raise SystemExit(f"{wrong} flashes are wrongly OK")


if __name__ == "__main__":
    main()
