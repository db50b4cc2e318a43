"""PC-SAFT against feos, and CPA against teqp. Each case of the files names its source."""

import json
from pathlib import Path

import numpy as np
import pytest

import fastvle as fv
from fastvle_kernels.layout import GAS_CONSTANT

FOLDER = Path(__file__).parents[2] / "reference"
CASES = [case for name in ("pcsaft", "cpa") for case in json.loads((FOLDER / f"{name}.json").read_text())]
KEYS = {
    **{"m": "m", "sigma_A": "sigma", "epsilon_K": "epsilon", "mu_D": "mu", "Q_DA": "Q", "kappa_ab": "kappa_hb"},
    **{"epsilon_ab_K": "epsilon_hb", "na": "donors", "nb": "acceptors", "Tc": "Tc", "a0": "cpa_a", "b": "cpa_b"},
    **{"c1": "cpa_c", "beta": "beta_hb"},
}


def model_of(case):
    given, components = case["parameters"], []
    for i, component in enumerate(case["components"]):
        constants = {KEYS[key]: values[i] for key, values in given.items() if key in KEYS}
        if "epsilon_J" in given:
            constants["epsilon_hb"] = given["epsilon_J"][i] / GAS_CONSTANT
        components.append(fv.Component(component["name"], **constants))
    cross = {}
    for pair in given.get("cross_association", ()):
        cross = {"kappa_cross": pair["kappa_ab"], "epsilon_cross": pair["epsilon_ab_K"]}
    return {"PC-SAFT": fv.PCSAFT, "CPA": fv.CPA}[case["model"]](components, k=given["kij"], **cross)


def label(case):
    return f"{case['model']} {'+'.join(c['name'] for c in case['components'])} {case['calculation']}"


@pytest.mark.parametrize("case", CASES, ids=label)
def test_reference_value(case):
    model, inputs, calculation = model_of(case), case["inputs"], case["calculation"]
    if calculation in ("residual", "ln_phi"):
        found = fv.state(model, **inputs)
    else:  # some of these liquids would split in two, which the sources do not test
        found = getattr(fv, calculation)(model, **inputs, **({"stability": False} if "x" in inputs else {}))
    for key, expected in case["expected"].items():
        if key == "mu_res" and found.Z < 0:  # no fugacity coefficient, so from differences of the energy
            assert potentials(model, **inputs) == pytest.approx(expected, rel=case["rtol"])
            continue
        value = found.ln_phi + np.log(found.Z) if key == "mu_res" else getattr(found, key)
        floor = case["rtol"] if key in ("a_res", "Z", "mu_res", "ln_phi") else 0
        assert value == pytest.approx(expected, rel=case["rtol"], abs=floor), key


def potentials(model, T, rho, x):
    h = 1e-4 * rho
    parts = rho * np.array(x) + h * np.array([-2, -1, 1, 2])[:, None] * np.eye(len(x))[:, None, :]
    total = parts.sum(axis=-1)
    return (total * fv.state(model, T=T, rho=total, x=parts).a_res) @ [1, -8, 8, -1] / (12 * h)
