"""The last check of what was read, on points from Raoult's law with Antoine's constants of `chemicals`."""

import csv
import subprocess
import sys
from pathlib import Path

import chemicals
import numpy as np
import pytest

import fastvle as fv
from fastvle.data import physics_check

pytestmark = pytest.mark.filterwarnings("error")

CAS = {"methanol": "67-56-1", "water": "7732-18-5", "n-Hexane": "110-54-3", "toluene": "108-88-3"}


def ideal(names, T=340.0):
    antoine = chemicals.vapor_pressure.Psat_data_AntoinePoling
    light, heavy = (chemicals.Antoine(T, *antoine.loc[CAS[name], ["A", "B", "C"]]) for name in names)
    x = np.linspace(0, 1, 7)
    P = x * light + (1 - x) * heavy
    return {"T/K": np.full(7, T), "P/Pa": P, "x1": x, "y1": x * light / P}


@pytest.mark.parametrize("names", [["methanol", "water"], ["n-Hexane", "toluene"]])
@pytest.mark.parametrize(
    ("slip", "cause"),
    [
        (lambda t: {"x1": t["y1"], "y1": t["x1"]}, "x and y swapped"),
        (lambda t: {"T/K": t["T/K"] - 273.15}, "triple point.*in °C"),
        (lambda t: {"T/K": t["T/K"] + 273.15}, "kelvins headed as °C"),
        (lambda t: {"P/Pa": t["P/Pa"] * 100}, "far above.*factor of 100"),
        (lambda t: {"P/Pa": t["P/Pa"] / 1000}, "far below.*factor of 1000"),
    ],
)
def test_a_slip_is_named(names, slip, cause):
    table = ideal(names)
    fv.read_data(table, components=names)
    with pytest.warns(UserWarning, match=cause):
        fv.read_data(table | slip(table), components=names)


def test_names_in_the_wrong_order():
    with pytest.warns(UserWarning, match="poorer than the liquid in MeOH.*wrong order"):
        fv.read_data(ideal(["methanol", "water"]), components=["H2O", "MeOH"])


def test_stated_constants_serve_and_unknown_fluids_pass():
    table = ideal(["methanol", "water"])
    fv.read_data(table, components=["b", "a"])
    data = fv.read_data(table, components=["b", "a"]).replace(
        constants=[{"Tc": 647, "Pc": 22e6, "omega": 0.34}, {"Tc": 513, "Pc": 8.1e6, "omega": 0.56}]
    )
    with pytest.warns(UserWarning, match="wrong order"):
        fv.read_data(data)


def test_the_bundled_constants_are_those_of_chemicals():
    _, _, *rows = csv.reader(Path(physics_check.__file__).with_name("fluids.csv").read_text("utf-8").splitlines())
    for cas, Tt, Tc, Pc, *_ in rows:
        assert float(Tt) == pytest.approx(chemicals.Tt(cas) or chemicals.Tm(cas), rel=0.01), cas
        assert any(float(Tc) == pytest.approx(chemicals.Tc(cas, method=m), rel=0.01) for m in chemicals.Tc_methods(cas))
        assert any(
            1e6 * float(Pc) == pytest.approx(chemicals.Pc(cas, method=m), rel=0.01) for m in chemicals.Pc_methods(cas)
        )


def test_the_check_loads_no_databank():
    program = "import sys, fastvle; fastvle.read_data('co2-butane'); sys.exit('chemicals' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
