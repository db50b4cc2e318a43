"""The benchmark's fluids, and the same Peng-Robinson models in the peers."""

import itertools
from typing import Any

import numpy as np

import fastvle as fv

CO2 = fv.Component("carbon dioxide", Tc=304.21, Pc=7.383e6, omega=0.2236)
BUTANE = fv.Component("n-butane", Tc=425.12, Pc=3.796e6, omega=0.2002)
BINARY = fv.PengRobinson([CO2, BUTANE], fv.Quadratic(k=0.13))


def pair_matrix(model: Any) -> Any:
    n = len(model.components)
    return np.broadcast_to(model.mixing.k, (n, n)) * (1 - np.eye(n))


def in_teqp(model: Any) -> Any:
    """For acentric factors below 0.491; above, teqp changes to the 1978 equation."""
    import teqp

    return teqp.canonical_PR(model.pure.Tc, model.pure.Pc, model.pure.omega, pair_matrix(model))


def in_thermopack(model: Any, mixing: str = "vdW") -> Any:
    from thermopack.cubic import cubic

    n, pure = len(model.components), model.pure
    names = ",".join(["PSEUDO"] * n)
    peer = cubic(names, "PR")
    peer.init_pseudo(names, list(pure.Tc), list(pure.Pc), list(pure.omega), [0.05] * n, mixing=mixing)
    if mixing == "vdW":
        k = pair_matrix(model)
        for i, j in itertools.combinations(range(n), 2):
            peer.set_kij(i + 1, j + 1, k[i, j])
    return peer


def in_thermo(model: Any) -> Any:
    """Its flash of a gas and two liquids."""
    import thermo

    pure, n = model.pure, len(model.components)
    given = {"Tcs": pure.Tc.tolist(), "Pcs": pure.Pc.tolist(), "omegas": pure.omega.tolist()}
    constants = thermo.ChemicalConstantsPackage(**given, MWs=[50.0] * n, CASs=[f"fluid {i}" for i in range(n)])
    correlations = thermo.PropertyCorrelationsPackage(constants, skip_missing=True)
    given["kijs"] = pair_matrix(model).tolist()
    gas, liquid = thermo.CEOSGas(thermo.PRMIX, given), thermo.CEOSLiquid(thermo.PRMIX, given)
    return thermo.FlashVLN(constants, correlations, liquids=[liquid, liquid], gas=gas)


def in_vle_thermo(model: Any, **options: Any) -> Any:
    """Its pressures are in kPa."""
    import vle

    pure = model.pure
    options = options or {"kij": pair_matrix(model).tolist()}
    return vle.System.from_arrays(
        tcs=list(pure.Tc), pcs=list(pure.Pc / 1e3), omegas=list(pure.omega), eos="PR", **options
    )


def in_feos(model: Any) -> Any:
    """A binary. feos rounds Peng-Robinson's two constants, which moves its pressures by up to about 1e-3."""
    import feos

    records = [
        feos.PureRecord(feos.Identifier(name=c.name), 1.0, tc=c.Tc, pc=c.Pc, acentric_factor=c.omega)
        for c in model.components
    ]
    return feos.EquationOfState.peng_robinson(feos.Parameters.new_binary(records, k_ij=model.parameters["k12"]))
