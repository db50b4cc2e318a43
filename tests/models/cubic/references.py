"""The check values of the alpha functions, the volume shift and PPR78, from teqp and thermo."""

import json
from pathlib import Path

import numpy as np
import pytest

import fastvle as fv

FOLDER = Path(__file__).parents[2] / "reference" / "mainstream"
ALPHAS = {"PR78": "pr78", "Twu91": "twu", "Mathias-Copeman": "mathias-copeman"}
RENAMED = {"L": "twu_L", "M": "twu_M", "N": "twu_N", "c1": "mc_a", "c2": "mc_b", "c3": "mc_c", "c": "v_shift"}


def cases(name):
    return json.loads((FOLDER / f"{name}.json").read_text())


def build(case, mixing=None):
    given = case["parameters"]
    keys = [key for key in ("Tc", "Pc", "omega", *(() if "from_omega" in given else RENAMED)) if key in given]
    components = [
        fv.Component(**named, **{RENAMED.get(key, key): given[key][i] for key in keys})
        for i, named in enumerate(case["components"])
    ]
    kind = fv.PengRobinson if given["eos"] == "PR" else fv.SoaveRedlichKwong
    shift = {"shift": True} if "c" in given else {}
    return kind(components, mixing or fv.Quadratic(given["kij"]), alpha=ALPHAS[given["alpha"]], **shift)


def check(model, case):
    inputs, calculation = case["inputs"], case["calculation"]
    if calculation in ("residual", "ln_phi"):
        state = fv.state(model, **inputs)
        found = {"Z": state.Z, "rho": state.rho, "ln_phi": state.ln_phi, "mu_res": state.ln_phi + np.log(state.Z)}
        found["a_res"] = found["mu_res"] @ inputs["x"] - (state.Z - 1)
    else:
        result = getattr(fv, calculation)(model, **inputs)
        found = {key: getattr(result, key) for key in case["expected"]}
    for key, value in case["expected"].items():
        floor = case["rtol"] if key in ("Z", "a_res", "mu_res", "ln_phi") else 0
        assert found[key] == pytest.approx(value, rel=case["rtol"], abs=floor), key
