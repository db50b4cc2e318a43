"""The reference flashes at other specifications than T and P, with their models."""

import functools
import json
from pathlib import Path

import fastvle as fv

_FILE = json.loads((Path(__file__).parent / "reference" / "other_flashes.json").read_text())
FLASHES, MIXTURES = _FILE["flashes"], _FILE["mixtures"]


@functools.cache
def model_of(name):
    mixture = MIXTURES[name]
    columns = zip(*(mixture[key] for key in ("components", "Tc", "Pc", "omega", "M", "cp")), strict=True)
    components = [fv.Component(label, Tc=Tc, Pc=Pc, omega=w, M=M, cp_ig=cp) for label, Tc, Pc, w, M, cp in columns]
    return fv.PengRobinson(components, fv.Quadratic(k=mixture["kij"]))
