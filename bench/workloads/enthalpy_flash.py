"""The flash at given pressure and enthalpy, on states in random order."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

import fastvle as fv
from bench.fluids import BINARY, pair_matrix
from bench.mixtures import CONDENSATE_FEED, GAS, condensate
from bench.timing import Row, best_times, require_agreement
from fastvle_kernels.layout import GAS_CONSTANT

COUNT, FEW = 4096, 256  # states for fastvle, and of those for the peer
CUBIC_IN_T = 4  # thermopack's number for this form of an ideal-gas heat capacity, in J/(mol K)
IN_THERMOPACK = dict(zip(GAS, ("N2", "CO2", "C1", "C2", "C3", "NC4", "NC5", "NC6", "NC7", "NC10"), strict=True))


def in_both(names: list[str], k: Any) -> tuple[Any, Any]:
    """One model in fastvle and in thermopack, with the latter's constants: its pseudo-components have no enthalpy."""
    from thermopack.cubic import cubic

    peer, components, T = cubic(",".join(IN_THERMOPACK[name] for name in names), "PR"), [], np.linspace(200, 600, 9)
    for number, name in enumerate(names, 1):
        cp = np.polynomial.polynomial.polyfit(T, fv.state(fv.PengRobinson([name]), T=T, P=1e-3, phase="vapor").cp, 3)
        peer.set_ideal_cp(number, CUBIC_IN_T, list(cp))
        Tc, _, Pc = peer.get_critical_parameters(number)
        components.append(fv.Component(name, Tc=Tc, Pc=Pc, omega=peer.acentric_factor(number), cp_ig=cp / GAS_CONSTANT))
    for i, j in itertools.combinations(range(len(names)), 2):
        peer.set_kij(i + 1, j + 1, k[i, j])
    return fv.PengRobinson(components, fv.Quadratic(k=k)), peer


def enthalpy_flash(model: Any, peer: Any, z: Any, T_range: Any, P_range: Any, at_least: float) -> Row:
    """Each library is given its own enthalpy of the same states, and must get back to their temperatures."""
    rng, z = np.random.default_rng(0), z / z.sum()
    T, P = rng.uniform(*T_range, COUNT), rng.uniform(*P_range, COUNT)
    states = fv.flash(model, T=T, P=P, z=z).check()
    h, theirs_given = states.h, []
    for t, p in zip(T[:FEW].tolist(), P[:FEW].tolist(), strict=True):
        r = peer.two_phase_tpflash(t, p, z)
        root = r.phase if r.phase == peer.VAPPH else peer.LIQPH
        parts = [(r.betaL, r.x, peer.LIQPH), (r.betaV, r.y, peer.VAPPH)] if r.phase == peer.TWOPH else [(1, z, root)]
        theirs_given.append((p, sum(share * peer.enthalpy(t, p, x, phase)[0] for share, x, phase in parts)))

    def ours(points: int = COUNT) -> Any:
        return fv.flash(model, P=P[:points], h=h[:points], z=z, threads=1).T

    def theirs() -> list[float]:
        return [peer.two_phase_phflash(p, z, enthalpy).T for p, enthalpy in theirs_given]

    name = f"PH flash, {len(z)} components"
    require_agreement(name, ours(), T, 1e-9)
    require_agreement(name, theirs(), T[:FEW], 1e-5)
    large, small, peers = best_times((ours, COUNT), (lambda: ours(FEW), FEW), (theirs, FEW), rounds=10)
    note = f"{np.mean(states.n_phases > 1):.0%} split; {COUNT:,} points a call; {peers / small:.1f}x with {FEW}"
    return Row(name, large, "thermopack", peers, at_least, note)


def run() -> Iterator[Row]:
    binary = in_both(["carbon dioxide", "n-butane"], pair_matrix(BINARY))
    yield enthalpy_flash(*binary, np.array([0.5, 0.5]), (280, 390), (0.5e6, 8e6), 10)
    yield enthalpy_flash(*in_both(list(GAS), pair_matrix(condensate())), CONDENSATE_FEED, (220, 440), (1e6, 24e6), 5)
