"""Tables 6 and 8 to 16 of Alvarez and Aznar (2008), and the model that they used."""

import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

import fastvle as fv
from fastvle.consistency.area_results import AreaTest
from fastvle.equilibrium.arguments import Floats
from fastvle.reproduction.rows import PRINTED, printed, printed_notes

CO2 = fv.Component("carbon dioxide", Tc=304.21, Pc=7.383e6, omega=0.2236)
CHF3 = fv.Component("trifluoromethane", Tc=299.01, Pc=4.816e6, omega=0.2642)
BUTANE = fv.Component("n-butane", Tc=425.12, Pc=3.796e6, omega=0.2002)  # customary values; the paper's row is lost
SUBSTANCES = {"CO2": CO2, "CHF3": CHF3, "n-butane": BUTANE}
# The uncertainty of the pressure, by table. That of Tables 14 and 15 is inferred from their parameters.
WEIGHTS: dict[int, dict[str, Any]] = (
    {6: {"sP_percent": 0.05}, 16: {"sP_percent": 0.13}}
    | {number: {"sP_percent": 0.39} for number in (8, 9, 10)}
    | {number: {"sP_percent": 0.1} for number in (11, 12, 13)}
    | {number: {"sP": 400} for number in (14, 15)}
)
_PRINTED = sorted(path.stem.removeprefix("table") for path in (PRINTED / "alvarez2008").iterdir())
PARTS = [name for name in _PRINTED if name[:2].isdigit() and int(name[:2]) in WEIGHTS]


def unfitted_model(names: Sequence[str]) -> fv.Model:
    """UNIQUAC's default sizes are the paper's beside an ionic liquid, and the conventional ones with butane."""
    components = [SUBSTANCES.get(name) or fv.Component(name) for name in names]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*only an estimate, for an ionic liquid")  # they are the paper's own
        return fv.PengRobinson(components, fv.WongSandler(fv.UNIQUAC(), cross="orbey-sandler"))


def parameters_of(cells: dict[str, Any]) -> dict[str, float]:
    return {"k12": float(cells["k12"]), **{name: float(cells[f"{name}_J_per_mol"]) for name in ("A12", "A21")}}


class Part:
    """One part of a table: "08a" has all the points, and "08b" those left after the removals."""

    def __init__(self, part: str) -> None:
        self.rows, self.notes = printed("alvarez2008", part), printed_notes("alvarez2008", part)
        self.name, self.number, self.letter = part, int(part[:2]), part[2:]
        self.weights, self.printed = WEIGHTS[self.number], parameters_of(self.notes)
        self.unfitted = unfitted_model(re.findall(r"(\S+) \(\d\)", self.notes["system"]))
        self.model = self.unfitted.replace(**self.printed)

        P, y2 = self["P_exp_MPa"], self["y2_exp_molfrac"]
        if part == "15a":
            P[1:] = Part("15b")["P_exp_MPa"]  # which has one more digit
        y2[[row.get("y2_exp_qualifier") == "below" for row in self.rows]] = np.nan
        T = 323.15 if self.number >= 15 else float(self.notes["T_K"])  # they are headed 323.10 K, but fit this better
        self.data = fv.Dataset(T=T, P=P * 1e6, x1=self["x1_molfrac"], y1=1 - y2)

    def __getitem__(self, column: str) -> Floats:
        return np.array([row.get(column) for row in self.rows], dtype=float)

    def at_printed_parameters(self, method: str = "published") -> AreaTest:
        return fv.area_test(self.model, self.data, method, fit=False, **self.weights)

    def from_a_cold_start(self, method: str = "published") -> AreaTest:
        return fv.area_test(self.unfitted, self.data, method, **self.weights)


def parts_of(number: int) -> list[Part]:
    return [Part(name) for name in PARTS if int(name[:2]) == number]
