"""Bubble pressures with PC-SAFT and CPA, at 20,000 distinct states. The peers start from a guess that is 5 % off."""

from collections.abc import Callable, Iterator
from typing import Any

import feos
import numpy as np
import teqp

import fastvle as fv
from bench.timing import Row, best_times, require_agreement
from fastvle_kernels.layout import GAS_CONSTANT as R

POINTS, PEER_POINTS, OFF = 20_000, 200, 1.05
# Gross and Sadowski (2001, 2002); Kontogeorgis et al. (1999, 2006)
METHANE = fv.Component("methane", m=1.0, sigma=3.7039, epsilon=150.03)
BUTANE = fv.Component("butane", m=2.3316, sigma=3.7086, epsilon=222.88)
HEXANE = fv.Component("hexane", m=3.0576, sigma=3.7983, epsilon=236.77)
ETHANOL = fv.Component(
    "ethanol", m=2.3827, sigma=3.1771, epsilon=198.24, sites="2B", epsilon_hb=2653.4, kappa_hb=0.032384
)
WATER = fv.Component("water", m=1.0656, sigma=3.0007, epsilon=366.51, sites="2B", epsilon_hb=2500.7, kappa_hb=0.034868)
CPA_METHANOL = fv.Component("methanol", Tc=512.64, cpa_a=0.40531, cpa_b=3.0978e-5, cpa_c=0.43102, sites="2B",
                            epsilon_hb=24591 / R, beta_hb=0.0161)  # fmt: skip
CPA_WATER = fv.Component("water", Tc=647.29, cpa_a=0.12277, cpa_b=1.4515e-5, cpa_c=0.67359, sites="4C",
                         epsilon_hb=16655 / R, beta_hb=0.0692)  # fmt: skip

Peer = Callable[[Any, fv.Equilibrium], Callable[[], Any]]  # from the model and our answers, a call that gives pressures


def _by_teqp(peer: Any, found: fv.Equilibrium) -> Callable[[], Any]:
    """teqp has no density solver, so its liquid starts at the right density."""
    x, y = np.array(found.x, order="C"), np.array(found.y, order="C")
    liquids, vapors = found.rho_liquid[:, None] * x, OFF * found.rho_vapor[:, None] * y
    starts = list(zip(found.T.tolist(), liquids, vapors, x, strict=True))[:PEER_POINTS]

    def pressure(T: float, *start: Any) -> float:
        _, _, vapor = peer.mix_VLE_Tx(T, *start, 1e-10, 1e-10, 1e-10, 1e-10, 20)
        return (vapor[0] + vapor[1]) * R * T + peer.get_pr(T, vapor)

    return lambda: [pressure(*start) for start in starts]


def teqp_pc_saft(model: Any, found: fv.Equilibrium) -> Callable[[], Any]:
    chains = [
        {"name": c.name, "m": c.m, "sigma_Angstrom": c.sigma, "epsilon_over_k": c.epsilon, "BibTeXKey": ""}
        for c in model.components
    ]
    kmat = [[0, model.k], [model.k, 0]]
    return _by_teqp(teqp.make_model({"kind": "PCSAFT", "model": {"coeffs": chains, "kmat": kmat}}), found)


def teqp_cpa(model: Any, found: fv.Equilibrium) -> Callable[[], Any]:
    pures = [
        {"a0i / Pa m^6/mol^2": c.cpa_a, "bi / m^3/mol": c.cpa_b, "c1": c.cpa_c, "Tc / K": c.Tc, "betaABi": c.beta_hb}
        | {"epsABi / J/mol": R * c.epsilon_hb, "sites": ["e", "H"] * {"2B": 1, "4C": 2}[c.sites]}
        for c in model.components
    ]
    spec = {"cubic": "SRK", "radial_dist": "KG", "pures": pures, "R_gas / J/mol/K": R}
    spec["kmat"] = [[0, model.k], [model.k, 0]]
    return _by_teqp(teqp.make_model({"kind": "CPA", "model": spec}, False), found)


def feos_pc_saft(model: Any, found: fv.Equilibrium) -> Callable[[], Any]:
    def record(c: fv.Component) -> Any:
        sites = (
            [{"na": 1, "nb": 1, "kappa_ab": c.kappa_hb, "epsilon_k_ab": c.epsilon_hb}] if "sites" in c.constants else []
        )
        name = feos.Identifier(name=c.name)
        return feos.PureRecord(name, 1.0, m=c.m, sigma=c.sigma, epsilon_k=c.epsilon, association_sites=sites)

    peer = feos.EquationOfState.pcsaft(feos.Parameters.new_binary(list(map(record, model.components)), k_ij=model.k))
    states = np.column_stack([found.T, found.x[:, 0], OFF * found.P])[:PEER_POINTS]
    return lambda: feos.Property.bubble_point_pressure(peer, states)[0]


def rows(model: Any, T: tuple[float, float], x1: tuple[float, float], peer: Peer, target: float) -> Iterator[Row]:
    random = np.random.default_rng(0)
    states: dict[str, Any] = {"T": random.uniform(*T, POINTS), "x1": random.uniform(*x1, POINTS), "threads": 1}
    name = f"{model.equation_name} bubble point, {' + '.join(c.name for c in model.components)}"
    found = fv.bubble_pressure(model, **states).check()
    theirs, library = peer(model, found), peer.__name__.partition("_")[0]
    require_agreement(name, found.P[:PEER_POINTS], theirs(), 1e-7)
    tested, untested, other = best_times(
        (lambda: fv.bubble_pressure(model, **states), POINTS),
        (lambda: fv.bubble_pressure(model, **states, stability=False), POINTS),
        (theirs, PEER_POINTS),
    )
    yield Row(name, tested, library, other, target)
    yield Row(name, untested, library, other, note="stability=False, like the peer")


def run() -> Iterator[Row]:
    yield from rows(fv.PCSAFT([METHANE, BUTANE], k=0.022), (270, 350), (0.02, 0.4), teqp_pc_saft, 60)
    yield from rows(fv.PCSAFT([ETHANOL, HEXANE], k=0.02), (340, 420), (0.05, 0.95), feos_pc_saft, 150)
    yield from rows(fv.PCSAFT([ETHANOL, WATER], k=-0.03), (320, 420), (0.05, 0.95), feos_pc_saft, 150)
    yield from rows(fv.CPA([CPA_METHANOL, CPA_WATER], k=-0.09), (300, 420), (0.05, 0.95), teqp_cpa, 100)
