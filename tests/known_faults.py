"""Bubble and dew points that are easy to get wrong, with the right answers."""

import csv
from pathlib import Path

import numpy as np

from bench.judge.systems import States, System

with (Path(__file__).parent / "reference" / "bubble_dew_faults.csv").open() as file:
    ROWS = list(csv.DictReader(file))
MODELS = {
    "PR": ("PengRobinson", "Quadratic"),
    "PT": ("PatelTeja", "Quadratic"),
    "PR-WS-NRTL": ("PengRobinson", "WongSandler"),
    "PR-LCVM-NRTL": ("PengRobinson", "LCVM"),
}


def states_of(row):
    first, second = (tuple(float(row[name + i]) for name in ("Tc", "Pc", "omega")) for i in "12")
    k, tau12, tau21, alpha, z1 = (float(row[name]) for name in ("k12", "tau12", "tau21", "alpha12", "z1"))
    system = System(row["system"], *MODELS[row["model"]], first, second, k, 1.0, tau12, tau21, alpha)
    return States(system, row["calculation"], np.array([float(row["T"] or row["P"])]), np.array([z1]))
