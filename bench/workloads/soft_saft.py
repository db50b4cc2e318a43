"""Soft-SAFT: classical saturation, an associating mixture, and the crossover's tables, isotherms and fit."""

import itertools
from collections.abc import Iterator

import feos
import numpy as np
import teqp

import fastvle as fv
from bench.scalar_crossover import corrections
from bench.timing import Row, best_times, require_agreement

GAS_CONSTANT, PER_CUBIC_ANGSTROM = 8.31446261815324, 6.02214076e-7


def saturation() -> Row:
    """teqp starts from ancillary equations, which are built before the clock starts."""
    model = fv.SoftSAFT("hexane")
    pure, critical, one = model.pure, fv.critical_point(model), np.ones(1)
    chain = {"m": pure.m.tolist(), "sigma / m": (1e-10 * pure.sigma).tolist(), "epsilon/kB / K": pure.epsilon.tolist()}
    peer = teqp.make_model({"kind": "genericSAFT", "model": {"nonpolar": {"kind": "softSAFT", "model": chain}}})
    ancillary = teqp.build_ancillaries(peer, critical.T, critical.rho, 290.0)
    T = np.random.default_rng(0).uniform(300, 480, 20_000)

    def theirs() -> list[float]:
        vapors = [(t, peer.pure_VLE_T(t, ancillary.rhoL(t), ancillary.rhoV(t), 10)[1]) for t in T[:500]]
        return [rho * GAS_CONSTANT * t * (1 + peer.get_Ar01(t, rho, one)) for t, rho in vapors]

    def ours() -> np.ndarray:
        return fv.saturation(model, T=T, threads=1).P

    name = "soft-SAFT saturation, n-hexane"
    require_agreement(name, ours()[:500], theirs(), 1e-8)
    mine, other = best_times((ours, len(T)), (theirs, 500))
    return Row(name, mine, "teqp soft-SAFT", other, 20)


def associating_bubble_points() -> Row:
    """No fast peer has soft-SAFT's association, so feos runs PC-SAFT, with a pressure guess that is 5 % off."""
    sites = [{"na": 1.0, "nb": 1.0, "kappa_ab": 0.032384, "epsilon_k_ab": 2653.4}]
    records = [  # Gross and Sadowski (2001, 2002)
        feos.PureRecord(feos.Identifier(name="ethanol"), 46.069, m=2.3827, sigma=3.1771, epsilon_k=198.24,
                        association_sites=sites),
        feos.PureRecord(feos.Identifier(name="hexane"), 86.177, m=3.0576, sigma=3.7983, epsilon_k=236.77),
    ]  # fmt: skip
    peer = feos.EquationOfState.pcsaft(feos.Parameters.new_binary(records, k_ij=0.02))
    model, random = fv.SoftSAFT(["ethanol", "hexane"], xi=0.98), np.random.default_rng(0)
    T, x1 = random.uniform(340, 420, 20_000), random.uniform(0.05, 0.95, 20_000)

    def ours() -> fv.Equilibrium:
        return fv.bubble_pressure(model, T=T, x1=x1, threads=1)

    name, found = "soft-SAFT bubble point, ethanol + n-hexane", ours()
    liquid = fv.state(model, T=T, P=found.P, x=found.x, phase="liquid")
    vapor = fv.state(model, T=T, P=found.P, x=found.y, phase="vapor")
    require_agreement(name, found.x * np.exp(liquid.ln_phi), found.y * np.exp(vapor.ln_phi), 1e-8)
    states = np.column_stack([T, x1, 1.05 * found.P])[:100]
    pressures, solved = feos.Property.bubble_point_pressure(peer, states)
    require_agreement(f"{name}, against another model", pressures, found.P[:100][solved], 0.15)
    mine, other = best_times((ours, len(T)), (lambda: feos.Property.bubble_point_pressure(peer, states), 100))
    return Row(name, mine, "feos PC-SAFT", other, 30)


def crossover_table() -> Row:
    """Ours includes the classical nodes and the spline. Each turn has new temperatures, so no table is reused."""
    model = fv.SoftSAFT("acetonitrile", crossover=fv.Crossover(), parameter_set="paper")
    [fluid], classical = model.components, fv.SoftSAFT(model.components)
    r, T, turns = np.arange(1, 501) / 500, np.linspace(300, 560, 16), itertools.count()
    rho = r / (PER_CUBIC_ANGSTROM * fluid.m * fluid.sigma**3)
    a = fv.state(classical, T=T[:, None], rho=rho).a_res
    seeds = np.pad(r / fluid.m * (np.log(r) - 1 + a), ((0, 0), (1, 0)))

    def theirs() -> np.ndarray:
        return np.array(
            [corrections(F, t, 1.2 * fluid.phi, fluid.L, 5) for F, t in zip(seeds, T / fluid.epsilon, strict=True)]
        )

    def ours() -> np.ndarray:
        return fv.state(model, T=T + 1e-6 * next(turns), rho=rho[149], threads=1).a_res

    name = "crossover table, 500 nodes"
    require_agreement(name, ours() - a[:, 149], fluid.m * theirs()[:, 150] / r[149], 1e-8)
    mine, other = best_times((ours, len(T)), (theirs, len(T)))
    return Row(name, mine, "scalar Numba loops", other, 8)


def _crossover_mixture() -> fv.Model:
    return fv.SoftSAFT(["carbon dioxide", "acetonitrile"], eta=1.05, crossover=fv.Crossover())


def crossover_isotherms() -> Iterator[Row]:
    model, turns, x1 = _crossover_mixture(), itertools.count(), np.linspace(0, 0.9, 50)

    def points() -> None:
        fv.bubble_pressure(model, T=308 + 1e-6 * next(turns), x1=x1, threads=1).check()

    def diagram() -> None:
        fv.pxy(model, T=308 + 1e-6 * next(turns))

    by_points, by_diagram = best_times((points, 1), (diagram, 1), rounds=3)
    yield Row("crossover isotherm of 50 bubble points, CO2 + acetonitrile", by_points, note="all 50")
    yield Row("crossover pxy diagram, CO2 + acetonitrile", by_diagram, note="with its critical point and stability")


def crossover_fit() -> Row:
    """To the model's own bubble points at another xi, which the fit must find."""
    model, xi = _crossover_mixture(), 0.98
    T, x1 = np.repeat([308.0, 328.0], 8), np.tile(np.linspace(0.1, 0.8, 8), 2)
    made = fv.bubble_pressure(model.replace(xi12=xi), T=T, x1=x1)
    turns = itertools.count()

    def fitted() -> float:
        data = fv.Dataset(T=T + 1e-6 * next(turns), P=made.P, x1=x1, y1=made.y1)
        return fv.fit(model, data, ["xi12"], method="least-squares", threads=1).model.parameters["xi12"]

    name = "crossover fit of xi to 16 bubble points, CO2 + acetonitrile"
    require_agreement(name, [fitted()], xi, 1e-5)
    [seconds] = best_times((fitted, 1), rounds=3)
    return Row(name, seconds, note="by least squares")


def run() -> Iterator[Row]:
    yield saturation()
    yield associating_bubble_points()
    yield crossover_table()
    yield from crossover_isotherms()
    yield crossover_fit()
