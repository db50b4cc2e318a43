"""W5 and W7: pure saturation, a Pxy isotherm, an envelope, critical points and a critical line."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

import fastvle as fv
from bench.fluids import BINARY, BUTANE, in_teqp, in_thermopack
from bench.timing import Row, best_times, require_agreement
from fastvle.equilibrium.binary_lines import from_pure_fluids
from fastvle.equilibrium.binary_states import Binaries


def saturation() -> Row:
    from CoolProp import CoolProp

    constants = {"Tc": BUTANE.Tc, "Tc_units": "K", "pc": BUTANE.Pc, "pc_units": "Pa", "acentric": BUTANE.omega}
    fluid = {"name": "BENCH", "CAS": "BENCH", "molemass": 0.058, "molemass_units": "kg/mol", "aliases": [], **constants}
    CoolProp.add_fluids_as_JSON("PR", json.dumps([fluid]))
    peer, model = CoolProp.AbstractState("PR", "BENCH"), fv.PengRobinson([BUTANE])
    T = np.random.default_rng(0).uniform(0.5, 0.98, 400_000) * BUTANE.Tc
    few, saturated = T[:5000].tolist(), CoolProp.QT_INPUTS

    def by_coolprop() -> list[float]:
        return [peer.update(saturated, 0.0, t) or peer.p() for t in few]

    require_agreement("W5", fv.saturation(model, T=T).check().P[: len(few)], by_coolprop(), 1e-8)
    times = best_times((lambda: fv.saturation(model, T=T, threads=1), len(T)), (by_coolprop, len(few)))
    return Row("W5 Peng-Robinson saturation", times[0], "CoolProp", times[1], 3)


def critical_line() -> Iterator[Row]:
    """Methane + ethane, which has one line. teqp is given the pure critical point, and tests no point's stability."""
    import teqp

    model, options = fv.PengRobinson(["methane", "ethane"]), teqp.TCABOptions()
    options.polish = True  # which costs it nothing; without, its points are up to 0.4 % off
    peer, start, binaries = in_teqp(model), fv.critical_point(model, z1=0), Binaries(model, {}, 1)
    limits = {"T_min": np.array([40.0]), "P_min": np.array([np.inf]), "P_max": np.array([1e8])}

    def by_teqp() -> Any:
        return peer.trace_critical_arclength_binary(start.T, np.array([0, start.rho]), "", options)

    def line_alone() -> Any:
        ethane = from_pure_fluids(binaries.pure_critical_points(), np.array([0]), np.array([1]))
        return binaries.follow(*ethane, limits)[0]

    theirs = np.array([[p["rho0 / mol/m^3"], p["rho1 / mol/m^3"], p["T / K"]] for p in by_teqp()])
    [ours] = fv.pt_diagram(model).check().critical_lines
    require_agreement(
        "W7 critical line", np.interp(theirs[:, 0] / theirs[:, :2].sum(1), ours.z1, ours.T), theirs[:, 2], 2e-3
    )
    calls = (line_alone, 1), (lambda: fv.pt_diagram(model, threads=1), 1), (by_teqp, 1)
    alone, whole, time = best_times(*calls, rounds=40)
    yield Row("W7 critical line alone", alone, "teqp", time, 2, f"{len(ours.T)} points; peer {len(theirs)}")
    note = "also tests each point, and searches for two liquids"
    yield Row("W7 critical line, by pt_diagram", whole, "teqp", time, note=note)


def isotherm_row(peer: Any) -> Row:
    def peer_isotherm() -> Any:
        """Its default steps give six times as many points, and take longer."""
        return peer.get_binary_pxy(350.0, maximum_dz=0.02, maximum_dlns=0.05)[1]

    def isotherm() -> fv.Diagram:
        return fv.pxy(BINARY, T=350.0, threads=1)

    theirs, ours = peer_isotherm(), isotherm().check()
    require_agreement("W7", np.interp(theirs.x, ours.x1, ours.P), theirs.p, 2e-3)
    times = best_times((isotherm, 1), (peer_isotherm, 1), rounds=40)
    note = f"{len(ours.P)} points, each tested for stability; peer {len(theirs.p)}"
    return Row("W7 Pxy isotherm, one call", times[0], "thermopack", times[1], 3, note)


def envelope_row(peer: Any) -> Row:
    calls = (
        lambda: fv.envelope(BINARY, z1=0.5, P_min=1e6, threads=1),
        lambda: peer.get_envelope_twophase(1e6, [0.5, 0.5], 5e7),
    )
    ours, theirs = (call() for call in calls)
    require_agreement("W7 envelope", [ours.P.max()], theirs[1].max(), 5e-3)
    times = best_times(*((call, 1) for call in calls), rounds=40)
    note = f"{len(ours.P)} points; peer {len(theirs[0])}"
    return Row("W7 envelope, one call", times[0], "thermopack", times[1], note=note)


def critical_points(peer: Any) -> Iterator[Row]:
    z1 = np.random.default_rng(0).uniform(0.1, 0.9, 2000)
    few = z1[:50].tolist()

    def by_thermopack() -> list[float]:
        return [peer.critical([z, 1 - z])[0] for z in few]

    require_agreement("W7 critical", fv.critical_point(BINARY, z1=few).T, by_thermopack(), 1e-6)
    many, one, time = best_times(
        (lambda: fv.critical_point(BINARY, z1=z1, threads=1), len(z1)),
        (lambda: [fv.critical_point(BINARY, z1=z) for z in few], len(few)),
        (by_thermopack, len(few)),
    )
    yield Row("W7 critical points, as an array", many, "thermopack", time)
    yield Row("W7 critical point, one call", one, "thermopack", time, 1)


def run() -> Iterator[Row]:
    peer = in_thermopack(BINARY)
    yield saturation()
    yield isotherm_row(peer)
    yield envelope_row(peer)
    yield from critical_points(peer)
    yield from critical_line()
