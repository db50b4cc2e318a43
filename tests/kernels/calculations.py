"""Small calculations that between them run every solver, and nearly every line of them.

As a program, it saves their results to the file named, if any, with the kernels that were run.
"""

import pickle
import sys
import warnings
from pathlib import Path

import numpy as np

import fastvle as fv
from fastvle.equilibrium import batch, cubic_roots, records, start_grid
from fastvle.equilibrium.arguments import Composition
from fastvle.equilibrium.caloric import gas_options
from fastvle.equilibrium.nearest import solve_nearest
from fastvle.equilibrium.parameter_sweep import Lines, sweep
from fastvle.equilibrium.specified import flash_plan
from fastvle_kernels.compiler import linking
from fastvle_kernels.compiler.program import entry_point
from tests.fluids import BUTANE, CO2, CO2_BUTANE, CO2_BUTANOL, DECANE, ETHANE, METHANE, PROPANE, WATER, WET, WITH_A_POLE

AZEOTROPIC = fv.PengRobinson([CO2, ETHANE], fv.Quadratic(k=0.13))
TERNARY = fv.PengRobinson([METHANE, PROPANE, DECANE])
SAFT = fv.SoftSAFT(["ethane"])
CROSSOVER = fv.SoftSAFT(["carbon dioxide"], crossover=fv.Crossover(iterations=2, nodes=50))
ASSOCIATING = fv.SoftSAFT(["methanol", "water"])
HEXANE = fv.Component("hexane", Tc=507.6, Pc=3.025e6, omega=0.301)
HEXANE_WATER = fv.PengRobinson([HEXANE, WATER], fv.Quadratic(k=0.48))
FAR_ROOT = fv.PengRobinson(
    [fv.Component("ethylene", Tc=282.34, Pc=5.041e6, omega=0.086), HEXANE],
    fv.WongSandler(fv.NRTL(tau=[[0, 1.61], [1.68, 0]]), k=0.006),
)
X1 = np.linspace(0.02, 0.98, 16)


def from_start_grid():
    fewest, start_grid.FEWEST_POINTS = start_grid.FEWEST_POINTS, {1: 0}
    try:
        return fv.bubble_temperature(CO2_BUTANE, P=1e6, x1=X1)
    finally:
        start_grid.FEWEST_POINTS = fewest


def swept():
    """Each line crosses the critical composition of the third state. The last is above both critical temperatures."""
    lines, x1 = Lines(width=16, length=9, spacing=4, across=15), np.array([0.2, 0.5, 0.6, 0.9, 0.5])
    k12 = (0.13 + 0.004 * lines.positions[:, None] + 2e-4 * np.arange(16)).ravel()
    found = sweep(CO2_BUTANE, True, np.array([360.0] * 4 + [450.0]), np.array([x1, 1 - x1]), {"k12": k12}, lines)
    return np.array([found["status"], found["P"], found["y"][0]])


def beside_three_liquids():
    """These isotherms have curves that no pure fluid leads to."""
    sets = {"k12": np.array([0.16, 0.187, 0.187, 0.207, 0.15]), "q12": np.array([0.98, 1.184, 1.184, 1.114, 1.0])}
    T, x1 = np.array([332, 313.2, 313.2, 313.2, 313.2]), np.array([0.79, 0.585, 0.3, 0.745, 0.8])
    found = solve_nearest(CO2_BUTANOL, True, "T", T, Composition("x1", [x1], True), sets, 1)
    return np.array([found["status"], found["P"], found["x"][0]])


def around_critical_point():
    critical = fv.critical_point(CO2_BUTANE, z1=0.5)
    return fv.bubble_pressure(CO2_BUTANE, T=critical.T, x1=0.5 + np.array([-0.02, -1e-3, -1e-4, 1e-3]))


def with_totals():
    given = {"T": np.array(330.0), "P": np.geomspace(1e5, 1e7, 4)}
    points = batch.Batch(CO2_BUTANE, given, [Composition("z1", [np.array(0.5)], True)], None, 1)
    points.walk(flash_plan(CO2_BUTANE, ("T", "P"), totals=True).stages, **gas_options(CO2_BUTANE._gas_table))
    return points.output[-4:]


CALCULATIONS = {
    "cubic roots": lambda: fv.cubic_roots([-6, 0, -6e120, np.nan], [11, 1, 11e240, 0], [-6, 1e-20, 0, 0]),
    "state": lambda: fv.state(CO2_BUTANE, T=300, P=np.geomspace(1e5, 1e7, 16), x1=X1, stability=True),
    "state at a density": lambda: fv.state(CO2_BUTANE, T=300, rho=[100, 1e4, 1e6], x1=0.5),
    "derivatives": lambda: fv.state(CO2_BUTANE, T=300, P=8e6, x1=X1).cp_res,
    "ideal gas": lambda: fv.state(CO2_BUTANE, T=300, P=8e6, x1=X1).s,
    "one state with its totals": lambda: fv.prepare(fv.state, CO2_BUTANE, extra=["s"])(300, 8e6, [0.5, 0.5]),
    "vapor root": lambda: fv.state(CO2_BUTANE, T=300, P=1e6, x1=X1, phase="vapor"),
    "roots by iteration": lambda: fv.state(SAFT, T=250, P=np.geomspace(1e3, 1e8, 16), phase="liquid"),
    "roots beside ripples": lambda: fv.state(CROSSOVER, T=260, P=[1e5, 2e6, 1e7]),
    "association": lambda: fv.state(ASSOCIATING, T=330, P=1e5, x1=[0.2, 0.7]),
    "saturation": lambda: fv.saturation(SAFT, T=[200, 300, 314, 400]),
    "saturation with ripples": lambda: fv.saturation(CROSSOVER, T=[260, 400]),
    "bubble pressure": lambda: fv.bubble_pressure(CO2_BUTANE, T=360, x1=X1),
    "bubble pressure near the critical point": around_critical_point,
    "upper dew pressure": lambda: fv.dew_pressure(CO2_BUTANE, T=360, y1=X1, branch="retrograde"),
    "dew pressure of three": lambda: fv.dew_pressure(TERNARY, T=[400, 560, 650], y=[0.5, 0.2, 0.3]),
    "dew temperature": lambda: fv.dew_temperature(CO2_BUTANE, P=np.linspace(1e5, 7.6e6, 16), y1=0.6),
    "bubble pressure, untested": lambda: fv.bubble_pressure(CO2_BUTANE, T=300, x1=X1, stability=False),
    "first liquid": lambda: fv.dew_pressure(HEXANE_WATER, T=308, y1=X1),
    "liquid that splits": lambda: fv.bubble_temperature(HEXANE_WATER, P=1e5, x1=[1e-14, 0.7, 0.99999]),
    "far root": lambda: fv.bubble_temperature(FAR_ROOT, P=2.15e6, x1=0.395),
    "start grid": from_start_grid,
    "sweep": swept,
    "detached curves": beside_three_liquids,
    "pxy": lambda: fv.pxy(CO2_BUTANE, T=344, spacing=0.2),
    "txy": lambda: fv.txy(AZEOTROPIC, P=2e6, spacing=0.2),
    "envelope": lambda: fv.envelope(TERNARY, z=[0.5, 0.3, 0.2], spacing=0.3),
    "azeotrope": lambda: fv.azeotrope(AZEOTROPIC, T=[230, 270]),
    "critical point": lambda: fv.critical_point(CO2_BUTANE, z1=[0, 0.3, 0.7]),
    "critical point beside a second liquid": lambda: fv.critical_point(AZEOTROPIC, z1=0.5, parameters={"k12": [0.3]}),
    "three phases": lambda: fv.three_phase(fv.PengRobinson([METHANE, DECANE], fv.Quadratic(0.03)), P=[1e6, 4e6, 1e7]),
    "pure critical point": lambda: fv.critical_point(SAFT),
    "flash": lambda: fv.flash(CO2_BUTANE, T=[[300], [380]], P=[[3e6], [8e6]], z1=X1),
    "flash at P and h": lambda: fv.flash(CO2_BUTANE, P=2e6, h=np.linspace(-2e4, 2e3, 16), z1=X1),
    "flash at P and h through three phases": lambda: fv.flash(
        fv.PengRobinson([CO2, BUTANE], fv.Quadratic(k=0.2)), P=2.3e5, h=np.linspace(-2.7e4, -1e3, 16), z1=0.6
    ),
    "flash at T and v beside a dew point": lambda: fv.flash(CO2_BUTANE, T=390, v=np.geomspace(1e-4, 1e-3, 16), z1=X1),
    "flash at P and s": lambda: fv.flash(SAFT, P=2e6, s=[-90, -60, -20]),
    "flash at u and v": lambda: fv.flash(CO2_BUTANE, u=-1e4, v=np.geomspace(1e-4, 1e-2, 16), z1=0.5),
    "flash at T and v": lambda: fv.flash(CO2_BUTANE, T=330, v=np.geomspace(8e-5, 1e-2, 16), z1=0.5).speed_of_sound,
    "flash at T and beta": lambda: fv.flash(CO2_BUTANE, T=330, beta=X1, z1=0.5),
    "flash at T and beta, by a row": lambda: fv.flash(CO2_BUTANE, T=[384, 386, 395], beta=0.9, z1=0.5),
    "flash at P and beta, in a jump": lambda: fv.flash(HEXANE_WATER, P=1e5, beta=[0.1, np.nan], z1=0.5),
    "flash at P and h with too many phases": lambda: fv.flash(WET, P=1e6, h=-2e4, z=[0.2, 0.4, 0.4], max_phases=2),
    "totals": with_totals,
    "flash of three": lambda: fv.flash(TERNARY, T=350, P=np.geomspace(1e4, 3e7, 16), z=[0.5, 0.3, 0.2]),
    "flash of three phases": lambda: fv.flash(WET, T=np.linspace(300, 560, 16), P=8e6, z=[0.2, 0.4, 0.4]),
    "exact derivatives": lambda: fv.flash(CO2_BUTANE, P=2e6, h=-1e4, z1=X1, derivatives="k12").derivative("T", "k12"),
    "flash of like feeds together": lambda: fv.flash(CO2_BUTANE, T=300, P=3e6, z1=np.linspace(0, 1, 128)),
    "loops over pairs": lambda: fv.state(
        fv.PatelTeja([METHANE, ETHANE, PROPANE, DECANE], fv.Quadratic(k=0.02, l=0.01)),
        T=350,
        P=4e6,
        x=[1, 2, 3, 4],
        parameters={"k12": X1 / 10},
        stability=True,
    ),
    "flash at the edge of a range": lambda: fv.flash(
        fv.SoftSAFT(["methane", "octane"]), T=137.11, P=826653, z1=0.96464
    ),
    "stability beside a pole": lambda: fv.state(WITH_A_POLE, T=489, P=1.84e6, x1=0.076, stability=True),
    "flash of two liquids": lambda: fv.flash(
        fv.PengRobinson([CO2, BUTANE], fv.Quadratic(k=0.2)), T=200, P=np.linspace(2e5, 2.6e5, 16), z1=0.6
    ),
}


def numbers_of(name):
    """The calculation's result as a dict of arrays."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fv.EquilibriumWarning)
        warnings.simplefilter("ignore", fv.ModelWarning)
        result = CALCULATIONS[name]()
    fields = {"": result} if isinstance(result, np.ndarray) else getattr(result, "_asdict", lambda: vars(result))()
    return {key: np.asarray(value) for key, value in fields.items() if isinstance(value, np.ndarray | float | int)}


def main(path=None):
    kernels = set()

    def noting(name):
        kernels.add(name)
        return entry_point(name)

    records.entry_point = batch.entry_point = cubic_roots.entry_point = linking.entry_point = noting
    results = {name: numbers_of(name) for name in CALCULATIONS}
    if path:
        Path(path).write_bytes(pickle.dumps((results, kernels)))


if __name__ == "__main__":
    main(*sys.argv[1:])
