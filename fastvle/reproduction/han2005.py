"""Han, Chen, Wang and Cui (2005): Patel-Teja with an LCVM rule."""

from collections.abc import Iterator

import numpy as np

import fastvle as fv
from fastvle.reproduction.items import NEEDS_DATA, Item, NoMeasurements, Paper
from fastvle.reproduction.measurements import Measured, Measurements
from fastvle.reproduction.rows import Row, attempt, printed, shown, span, system, tabulate
from fastvle.tables import Table

TAUS = ("tau12", "tau21")
# The mixing rule, what is fitted, and to what.
FITS = {
    "vdW, k12 = 0": (fv.Quadratic(), (), "weighted"),
    "vdW": (fv.Quadratic(), ("k12",), "weighted"),
    "LCVM": (fv.LCVM(), TAUS, "weighted"),
    "LCVM, linear b": (fv.LCVM(covolume="linear"), TAUS, "weighted"),
    "LCVM, to y alone": (fv.LCVM(), TAUS, "y"),
}
METHOD = (
    "Ours are the residuals of fits to P and y at the measured T and x, with one parameter set for each set of "
    "measurements, whatever its temperatures. dP is the mean of 100 |P_calc/P - 1| and dy that of |y_calc - y|. "
    "NRTL's alpha is 0.3, and pure constants are looked up. A fit must reach every point, so points near a critical "
    "one can hold it back."
)


def _fitted(one: Measured, label: str) -> Row:
    rule, names, objective = FITS[label]
    # The penalty keeps every point solved, so that the fitted rules' means are over the same points.
    best = fv.fit(fv.PatelTeja(one.data.components, rule), one.data, names, objective=objective, unreachable="penalty")
    judged = fv.fit(best.model, one.data, [], objective="weighted")
    cells = {"dP (%)": shown(judged.dP, ".2f"), "dy": shown(judged.dy, ".4f"), "unreached": judged.n_failed or None}
    return cells | {name: shown(value, ".3f") for name, value in best.parameters.items()}


def _both_rules(one: Measured) -> Row:
    found = {rule: _fitted(one, rule) for rule in ("vdW", "LCVM")}
    cells = {f"{rule} dP ours (%)": own["dP (%)"] for rule, own in found.items()}
    cells |= {f"{rule} dy ours": own["dy"] for rule, own in found.items()}
    return cells | {f"{rule} unreached": own["unreached"] for rule, own in found.items()}


def _table_1_rows(measurements: Measurements) -> Iterator[Row]:
    for row in printed("han2005", 1):
        cells = {"system": " + ".join(system(row)), "set": None}
        cells |= {"T paper (K)": row["T_K"], "T ours (K)": None, "N paper": row["N"], "N ours": None}
        for rule in ("vdW", "LCVM"):
            cells |= {f"{rule} dP paper (%)": row[f"dP_{rule.lower()}"], f"{rule} dP ours (%)": None}
            cells |= {f"{rule} dy paper": row[f"dy_{rule.lower()}"], f"{rule} dy ours": None}
        for one in (sets := measurements.bubble_points(system(row))):
            own = {"set": one.name, "T ours (K)": span(one.data.T), "N ours": len(one.data)}
            yield cells | own | attempt(one.name, _both_rules, one)
        if not sets:
            yield cells


def table_1(measurements: Measurements) -> Table:
    names = "The printed R235fa is read as R236fa, MTB as methyl tert-butyl ether, and TEGDME as tetraglyme."
    return tabulate(_table_1_rows(measurements), f"{METHOD} Our van der Waals (vdW) rule has a fitted k12.", names)


def fits(measurements: Measurements) -> Table:
    rows = [
        {"system": " + ".join(system(row)), "set": one.name, "rule": label}
        | attempt(f"{one.name}, {label}", _fitted, one, label)
        for row in printed("han2005", 1)
        for one in measurements.bubble_points(system(row))
        for label, (_, _, objective) in FITS.items()
        if objective != "y" or np.isfinite(one.data.y1).any()
    ]
    if not rows:
        raise NoMeasurements
    return tabulate(rows, METHOD, "The fit to y alone is the paper's own objective, its eq 24.")


PAPER = Paper(
    "X.-H. Han, G.-M. Chen, Q. Wang and X.-L. Cui, J. Zhejiang Univ. Sci. A 6 (Suppl. 1), 17 (2005)",
    [
        Item(
            "table-1",
            "deviations of the van der Waals and the LCVM rule",
            table_1,
            NEEDS_DATA,
            "The paper prints no tau, no pure constants and no measured points, so its values can only be approached "
            "by new fits.",
        ),
        Item(
            "fits", "our fitted parameters, for five variants", fits, NEEDS_DATA, "The paper prints no measured points."
        ),
    ],
    [
        "Our copy of the paper lacks most of its equations, so our rule is a reconstruction. What is left of the text "
        "names one table and no figure.",
        "The paper does not say whether its van der Waals rule had a fitted k12. With one, our deviations are mostly "
        "far below its values for that rule.",
        "On the sets that we tried, LCVM gains much for acetone + water and ethanol + water. For methanol + water and "
        "the hydrocarbons, one fitted k12 does about as well: the paper's large gains there do not reproduce.",
        "In its own table, LCVM has the larger dP for 5 of 20 systems. Its dy of 0.8020 for hydrogen sulfide + propane "
        "is not credible.",
    ],
)
