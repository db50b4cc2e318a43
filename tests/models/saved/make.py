"""Writes a model of every class as JSON and as a pickle, with its numbers, into the folder given.

The files in `release_0_1` came from running this under that release.
"""

import hashlib
import json
import pickle
import sys
from pathlib import Path

import fastvle as fv
from examples.own_model import HardSpheresWithAttraction
from fastvle_kernels.compiler.program import describe_formula


def numbers(model):
    """Of a dense state, which every parameter acts on."""
    found = fv.state(model, T=300, P=3e7, x1=0.4, phase="liquid")
    return [float(value) for value in (found.rho, found.a_res, *found.ln_phi)]


def formula_hash(model):
    """As a scan records it for a model of one's own."""
    return hashlib.sha256(describe_formula(*model._trace(), 0).encode()).hexdigest()


def models():
    light, polar, tau = ["carbon dioxide", "n-butane"], ["ethanol", "water"], [[0, -0.37], [1.46, 0]]
    uniquac = fv.UNIQUAC(A=[[0, 4562.63], [-536.211, 0]])
    return {
        "pr": fv.PengRobinson(light, fv.Quadratic(0.13, 0.02)).replace(k12_T=1e-4, Tc2=426),
        "srk-q": fv.SoaveRedlichKwong(light, fv.QQuadratic(0.13, 1.04)),
        "pr-ws": fv.PengRobinson(["CO2", "[bmim][PF6]"], fv.WongSandler(uniquac, 0.3061, "orbey-sandler")),
        "pr-hv": fv.PengRobinson(polar, fv.HuronVidal(fv.NRTL(tau))),
        "srk-mhv1": fv.SoaveRedlichKwong(polar, fv.MHV1(fv.NRTL(tau), -0.6)),
        "pt-lcvm": fv.PatelTeja(polar, fv.LCVM(fv.NRTL(tau), 0.4)),
        "soft-saft": fv.SoftSAFT(["carbon dioxide", "acetonitrile"], eta=1.05),
        "crossover": fv.SoftSAFT(["carbon dioxide", "acetonitrile"], eta=1.05, crossover=fv.Crossover(nodes=100)),
        "ism": fv.IhmSongMason(["ethane", "propane"], fv.CombiningRule("fitted", w=0.8, v=0.1), 0.01),
        "phs": fv.PerturbedHardSphere(["xenon", "propane"], "tang-toennies", 0.01),
        "own": HardSpheresWithAttraction(light, k=0.1),
    }


if __name__ == "__main__":
    folder, expected = Path(sys.argv[1]), {}
    for name, model in models().items():
        model.save(folder / f"{name}.json")
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(model))
        expected[name] = {"parameters": model.parameters, "printed": str(model), "numbers": numbers(model)}
    expected["own"]["formula"] = formula_hash(models()["own"])
    (folder / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")
