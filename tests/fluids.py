"""Fluids and reference tables that many tests share."""

import csv
from pathlib import Path

import numpy as np
import pytest

import fastvle as fv

CO2 = fv.Component("carbon dioxide", Tc=304.21, Pc=7.383e6, omega=0.2236)
BUTANE = fv.Component("n-butane", Tc=425.12, Pc=3.796e6, omega=0.2002)
METHANE = fv.Component("methane", Tc=190.564, Pc=45.992e5, omega=0.01142)
ETHANE = fv.Component("ethane", Tc=305.322, Pc=48.722e5, omega=0.0995)
PROPANE = fv.Component("propane", Tc=369.89, Pc=42.512e5, omega=0.1521)
HYDROGEN = fv.Component("hydrogen", Tc=33.145, Pc=12.964e5, omega=-0.219)
DECANE = fv.Component("n-decane", Tc=617.7, Pc=2.11e6, omega=0.4923)
ETHANOL = fv.Component("ethanol", Tc=513.92, Pc=6.148e6, omega=0.649)
WATER = fv.Component("water", Tc=647.096, Pc=22.064e6, omega=0.3443)
CO2_BUTANE = fv.PengRobinson([CO2, BUTANE], fv.Quadratic(k=0.13))
WET = fv.PengRobinson([METHANE, DECANE, WATER], fv.Quadratic(k=[[0, 0.04, 0.5], [0.04, 0, 0.5], [0.5, 0.5, 0]]))
WITH_A_POLE = fv.PengRobinson([HYDROGEN, DECANE], fv.WongSandler(fv.NRTL(tau=[[0, 1], [0, 0]]), 0.7))

ACCURACY, NEAR_CRITICAL = 1e-10, 3e-7  # relative, at the reference points of docs/validation.md
BUTANOL = fv.Component("2-butanol", Tc=536.2, Pc=4.202e6, omega=0.574)
CO2_BUTANOL = fv.PengRobinson([CO2, BUTANOL], fv.QQuadratic(k=0.11, q=1.05))  # near a split into two liquids

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"
needs_shared_data = pytest.mark.skipif(not SHARED_DATA.is_dir(), reason="the measured data in ../shared/data is absent")
allow_failures = pytest.mark.filterwarnings("ignore::fastvle.EquilibriumWarning")


def _parsed(text):
    try:
        return np.array(text.split(";"), dtype=float) if ";" in text else float(text or "nan")
    except ValueError:
        return text


def reference(name):
    """The rows of a table in tests/reference, with numbers and lists of numbers parsed."""
    lines = (Path(__file__).parent / "reference" / name).read_text().splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    return [{key: _parsed(text) for key, text in row.items()} for row in rows]


def binary_components(row):
    return [fv.Component(f"fluid {i}", Tc=row[f"Tc{i}_K"], Pc=row[f"Pc{i}_Pa"], omega=row[f"omega{i}"]) for i in (1, 2)]


def peng_robinson(Tc, Pc, omega, k=0.0):
    """`k` is a number, or the upper triangle by rows."""
    n = len(Tc)
    matrix = np.zeros((n, n))
    matrix[np.triu_indices(n, 1)] = k
    components = [fv.Component(f"fluid {i + 1}", Tc=Tc[i], Pc=Pc[i], omega=omega[i]) for i in range(n)]
    return fv.PengRobinson(components, fv.Quadratic(k=matrix + matrix.T))
