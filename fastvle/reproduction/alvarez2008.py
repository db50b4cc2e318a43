"""Alvarez and Aznar (2008): the area test, on gases in ionic liquids."""

import contextlib
import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

import fastvle as fv
from fastvle.consistency.area_results import AreaTest
from fastvle.consistency.isopleths import Isopleth
from fastvle.consistency.verdict import FEWEST_POINTS
from fastvle.data.dataset import Dataset
from fastvle.models.lookup import look_up
from fastvle.plot.legends import entry, figure_legend
from fastvle.plot.style import TITLE_POINTS, dashes, distinct_colors, marker
from fastvle.reproduction.area_tables import WEIGHTS, Part, parameters_of, parts_of, unfitted_model
from fastvle.reproduction.drawing import panels
from fastvle.reproduction.items import NEEDS_DATA, PARTLY, Item, Paper
from fastvle.reproduction.measurements import Measured, Measurements, at_temperatures
from fastvle.reproduction.rows import Row, attempt, printed, shown, span, system, tabulate
from fastvle.tables import Table

NAMES = {"CO2": "carbon dioxide", "CHF3": "trifluoromethane"}
T_SLACK = 0.5  # K, beyond the usual spread of an isotherm: databases list some of its sets almost 1 K off
ISOPLETH_AUTHORS = ("Shariati", "Kroon")
SIZES_NOTE = (
    "UNIQUAC's r and q of the gases have more digits than are printed, tuned to the paper's calculated columns."
)


def data_sets() -> list[Row]:
    """The rows of Table 7, each with its `ranges` from Tables 2 to 5, which list the same sets in the same order."""
    ranges = [row | {"table": number} for number in range(2, 6) for row in printed("alvarez2008", number)]
    return [row | {"ranges": own} for row, own in zip(printed("alvarez2008", 7), ranges, strict=True)]


def _author(row: Row) -> str:
    return row["data_source"].partition(" et al")[0].partition(" and ")[0]


def _temperature(row: Row) -> float:
    """Table 5 cuts off the decimals."""
    T = row["ranges"]["T_K"]
    return T + 0.15 if isinstance(T, int) else float(T)


def _label(row: Row) -> str:
    return row["data_source"] + (f", {row['run']} run" if row["run"] else "")


def _bubble_points(row: Row, measurements: Measurements) -> list[Measured]:
    return measurements.bubble_points([NAMES.get(name, name) for name in system(row)])


def _isotherm(one: Measured, T: float) -> list[Measured]:
    """As measured, or else from isopleths."""
    if (found := at_temperatures([one], T - T_SLACK, T + T_SLACK)) and len(found[0].data) >= FEWEST_POINTS:
        return found
    with contextlib.suppress(ValueError):  # it has no isopleths around T
        return [Measured(f"{one.name}, interpolated", fv.Isopleths(one.data).isotherm(T))]
    return found


def points_of(row: Row, measurements: Measurements) -> list[Measured]:
    """The printed points, and the user's at the row's T, unless they are by the authors of another row."""
    others = {_author(other) for other in data_sets() if system(other) == system(row)} - {_author(row)}
    sets = [
        one for one in _bubble_points(row, measurements) if one.is_by(_author(row)) or not any(map(one.is_by, others))
    ]
    found = [isotherm for one in sets for isotherm in _isotherm(one, _temperature(row))]
    if number := row["detail_table"]:
        found.insert(0, Measured(f"Table {number}", parts_of(number)[0].data.replace(source=row["data_source"])))
    return found


def table_1(_: Measurements) -> Table:
    rows, listed = [], {row["fluid"]: row for row in printed("alvarez2008", 1)}
    systems = [("CO2", "[bmim][PF6]"), ("CHF3", "[bmim][BF4]"), ("CO2", "[bmim][NO3]"), ("CO2", "n-butane")]
    for names in systems:
        model: Any = unfitted_model(names)
        sizes = model.mixing.activity
        for name, own, r, q in zip(names, model.components, sizes.r, sizes.q, strict=True):
            name += ", with n-butane" * (name == "CO2" and "n-butane" in names)
            ours = {"M": shown(1000 * look_up(own, ["M"]).M, ".2f"), "Tc": own.Tc, "Pc": own.Pc / 1e6}
            row: Row = {"fluid": name}
            for key, value in (ours | {"omega": own.omega, "r": r, "q": q}).items():
                unit = {"M": " (g/mol)", "Tc": " (K)", "Pc": " (MPa)"}.get(key, "")
                row |= {f"{key} paper{unit}": listed.get(name, {}).get(key), f"{key} ours{unit}": value}
            rows.append(row)
    return tabulate(
        {row["fluid"]: row for row in rows}.values(),
        "In our copy each ionic liquid's values stand one line too high, and those of n-butane are lost. Table 6 "
        f"follows from customary ones. {SIZES_NOTE}",
    )


def _ranges(row: Row, data: Dataset) -> Row:
    return {"N ours": len(data), "P ours (MPa)": span(data.P / 1e6, ".3g"), "x1 ours": span(data.x1, ".3g")}


def _set_rows(rows: list[Row], measurements: Measurements, heads: Any, ours: Any) -> Iterator[Row]:
    """`heads(row)` gives the paper's cells, and `ours(row, data)` ours for each set of points at hand."""
    for row in rows:
        cells = {"system": " + ".join(system(row)), "measured by": _label(row), "T (K)": row["ranges"]["T_K"]}
        cells |= {
            "set": None,
            "T ours (K)": None,
            "same authors": None,
            "N paper": row["n_points"],
            "N ours": None,
        } | heads(row)
        for one in (sets := points_of(row, measurements)):
            own = {
                "set": one.name,
                "T ours (K)": span(one.data.T),
                "same authors": "yes" if one.is_by(_author(row)) else "no",
            }
            yield cells | own | attempt(one.name, ours, row, one.data)
        if not sets:
            yield cells | {"remark": "its points are not printed"}


def inventory(number: int, measurements: Measurements) -> Table:
    def heads(row: Row) -> Row:
        own = row["ranges"]
        return {
            "N paper": own["n_points"],
            "P paper (MPa)": own["P_MPa"],
            "P ours (MPa)": None,
            "x1 paper": own["x1"],
            "x1 ours": None,
            "y1 paper": own["y1"],
        }

    rows = _set_rows([row for row in data_sets() if row["ranges"]["table"] == number], measurements, heads, _ranges)
    return tabulate(rows, "Ours are the ranges of the points at hand. The paper's misprinted references are corrected.")


def _verdict(test: AreaTest) -> str:
    return test.verdict + (f" without {', '.join(str(point + 1) for point in test.removed)}" if test.removed else "")


def _at_table_7(row: Row, data: Dataset) -> Row:
    model = unfitted_model(system(row))
    judged = fv.fit(model.replace(**parameters_of(row)), data, [], objective="pressure")
    cells = {"N ours": len(data), "dP ours (%)": shown(judged.dP, ".1f"), "unreached": judged.n_failed or None}
    weights = WEIGHTS.get(row["detail_table"], {})
    return cells | attempt(
        "area test", lambda: {"verdict ours": fv.area_test(model, data, "published", **weights).verdict}
    )


def table_7(measurements: Measurements) -> Table:
    def heads(row: Row) -> Row:
        cells = {"k12": row["k12"], "A12 (J/mol)": row["A12_J_per_mol"], "A21 (J/mol)": row["A21_J_per_mol"]}
        cells |= {"dP paper (%)": row["mean_abs_dP_pct"], "dP ours (%)": None}
        return cells | {"verdict paper": row["verdict"].removesuffix("/TC"), "verdict ours": None}

    return tabulate(
        _set_rows(data_sets(), measurements, heads, _at_table_7),
        "dP is the mean of 100 |P_calc/P - 1| at the paper's parameters. Our verdict is by the published method, with "
        "our own fits: TC is consistent, NFC consistent after removals, and TI inconsistent.",
    )


def _detail_rows(part: Part) -> Iterator[Row]:
    step = part.at_printed_parameters().steps[0]
    columns = {
        "P": ("P_cal_MPa", " (MPa)", step.P / 1e6, ".5g"),
        "dP": ("dP_pct", " (%)", step.dP, ".2f"),
        "y2": ("y2_cal_molfrac", "", step.y2, ".3g"),
        "dy2": ("dy2_pct", " (%)", step.dy2, ".2f"),
        "A_P": ("A_P_dimensionless", "", step.A_P, ".6g"),
        "A_phi": ("A_phi_dimensionless", "", step.A_phi, ".6g"),
        "dA": ("dA_pct", " (%)", step.dA, ".1f"),
    }
    for i, row in enumerate(part.rows):
        cells = {"part": part.letter, "x1": row["x1_molfrac"], "P measured (MPa)": row["P_exp_MPa"]}
        cells |= {"y2 measured": row.get("y2_exp_molfrac"), "given as": row.get("y2_exp_qualifier")}
        for name, (key, unit, values, form) in columns.items():
            ours = shown(values[i], form) if i < len(values) else None
            cells |= {f"{name} paper{unit}": row.get(key), f"{name} ours{unit}": ours}
        quadrature = shown(step.dA_quad[i], ".1f") if i < len(step.dA_quad) else None
        yield cells | {"trapezoid error (%)": quadrature, "remark": "the paper removes it" if row["removed"] else None}


def details(number: int, _: Measurements) -> Table:
    parts = parts_of(number)
    notes = [
        f"{'Part ' + part.letter if part.letter else 'Parameters'}: k12 = {part.notes['k12']}, A12 = "
        f"{part.notes['A12_J_per_mol']} and A21 = {part.notes['A21_J_per_mol']} J/mol, at {part.data.T[0]:g} K."
        for part in parts
    ]
    how = "Ours are at the paper's parameters. An area stands on the line of the point that starts it."
    return tabulate((row for part in parts for row in _detail_rows(part)), *notes, f"{how} {SIZES_NOTE}")


def verdicts(_: Measurements) -> Table:
    listed = {row["detail_table"]: row["verdict"].removesuffix("/TC") for row in data_sets()} | {6: "NFC"}
    rows = []
    for part in (parts_of(number)[0] for number in sorted(WEIGHTS)):
        published = part.from_a_cold_start()
        removed = ", ".join(str(row["point"]) for row in part.rows if row["removed"])
        rows.append(
            {
                "table": part.number,
                "paper": listed[part.number] + (removed and f" without {removed}"),
                "published method": _verdict(published),
                "corrected method": _verdict(part.from_a_cold_start("corrected")),
                "objective at the paper's parameters": shown(part.at_printed_parameters().steps[0].objective, ".1f"),
                "objective of our fit": shown(published.steps[0].objective, ".1f"),
            }
        )
    return tabulate(
        rows,
        "Each run makes its own fits. Removed points are counted from 1. Our rules of removal were designed to match "
        "these tables, so the agreement is no independent proof of them. The objectives are for all the points.",
    )


def _isopleths(measurements: Measurements) -> dict[str, list[Isopleth]]:
    """Of the sets by the two groups whose isopleths the paper interpolates."""
    found = {}
    for row in (row for row in data_sets() if _author(row) in ISOPLETH_AUTHORS):
        for one in _bubble_points(row, measurements):
            if one.is_by(_author(row)):
                with contextlib.suppress(ValueError):  # it has none
                    found[one.name] = fv.Isopleths(one.data).lines
    return found


def table_a1(measurements: Measurements) -> Table:
    sets, rows = _isopleths(measurements), []
    for row in printed("alvarez2008", "A1"):
        won = [line for lines in sets.values() for line in lines if line.function == row["function"]]
        errors = [line.errors[line.function] for line in won]
        misses = [100 * np.mean(abs(np.array([*map(line.pressure, line.T)]) / line.P - 1)) for line in won]
        cells = {"function": row["function"], "set": ", ".join(sets), "best paper": row["N"]}
        cells |= {"best ours": len(won) if sets else None}
        for name, values in (("dE", errors), ("dP", misses)):
            cells |= {
                f"{name} paper (%)": row[name],
                f"{name} ours (%)": shown(np.mean(values), ".2f") if won else None,
            }
        rows.append(cells)
    return tabulate(
        rows,
        "For how many isopleths each function is best, and its mean error on those: dE with each point left out in "
        "turn, and dP with all. The paper's 30 isopleths are of three systems, by Shariati et al. and Kroon et al.",
    )


def solubility(gas: str, T: float, measurements: Measurements) -> Any:
    """Each set's curve, at the parameters of Table 7 and over its range of x, with whatever points there are."""
    rows = [row for row in data_sets() if system(row) == (gas, "[bmim][PF6]") and abs(_temperature(row) - T) < 1]
    figure, (ax,) = panels([1])
    entries, unlisted = [], dict[str, Dataset]()
    for number, (row, color) in enumerate(zip(rows, distinct_colors(len(rows)), strict=True)):
        sets = points_of(row, measurements)
        own = [one.data for one in sets if one.is_by(_author(row))]
        unlisted |= {one.name: one.data for one in sets if not one.is_by(_author(row))}
        ends = [*map(float, row["ranges"]["x1"].split("-"))] if not own else np.concatenate([data.x1 for data in own])
        model = unfitted_model(system(row)).replace(**parameters_of(row))
        curve = fv.bubble_pressure(model, T=_temperature(row), x1=np.linspace(min(ends), max(ends), 200))
        P = np.where(curve.ok, curve.P / 1e6, np.nan)
        look = {"color": color, "ls": dashes(number), "lw": 1.2}
        ax.plot(curve.x1, P, **look)
        if gas == "CHF3":  # the only gas that dissolves enough of the liquid to show
            ax.plot(curve.y1, P, **look)
        look |= {"marker": marker(number), "ms": 4} if own else {}
        for data in own:
            ax.plot(data.x1, data.P / 1e6, **look | {"ls": "none"})
        entries.append(entry(_label(row), **look))
    for number, (name, data) in enumerate(unlisted.items(), len(rows)):
        look = {"color": "gray", "ls": "none", "marker": marker(number), "ms": 4, "mfc": "white"}
        ax.plot(data.x1, data.P / 1e6, **look)
        entries.append(entry(name, **look))
    if gas == "CHF3":
        ax.set(xlabel="$x_1$, $y_1$", ylabel="$P$ / MPa", xlim=(0, 1), ylim=(0, None))
    else:
        ax.set(xlabel="$x_1$", ylabel="$P$ / MPa", xlim=(0, 0.8), ylim=(0, 16))
    ax.set_title(f"{gas} (1) + [bmim][PF6] (2), {T:g} K", fontsize=TITLE_POINTS)
    figure_legend(figure, entries)
    return figure


def _inventory(number: int, mixture: str, known: int, listed: int) -> Item:
    limit = f"The points of {listed - known} of its {listed} sets are not printed."
    return Item(f"table-{number}", f"the sets of {mixture}", functools.partial(inventory, number), PARTLY, limit)


def _details(number: int, subject: str) -> Item:
    return Item(f"table-{number}", f"areas of {subject}", functools.partial(details, number))


CURVES = "The paper draws measured points. Our curves are its fits of Table 7."
PAPER = Paper(
    "V. H. Alvarez and M. Aznar, Open Thermodyn. J. 2 (2008) 25-38",
    [
        Item("table-1", "constants of the components", table_1),
        _inventory(2, "CO2 + [bmim][PF6]", 5, 16),
        _inventory(3, "CO2 + [bmim][NO3]", 1, 4),
        _inventory(4, "CO2 + [bmim][BF4]", 1, 3),
        _inventory(5, "CHF3 + [bmim][PF6]", 2, 4),
        _details(6, "CO2 + n-butane"),
        Item(
            "table-7", "parameters and verdicts of 27 sets", table_7, PARTLY, "18 of its 27 rows have no printed data."
        ),
        _details(8, "CO2 + [bmim][PF6], Shariati, 313 K"),
        _details(9, "CO2 + [bmim][PF6], Shariati, 323 K"),
        _details(10, "CO2 + [bmim][PF6], Shariati, 333 K"),
        _details(11, "CO2 + [bmim][PF6], Kamps, 313 K"),
        _details(12, "CO2 + [bmim][PF6], Kamps, 333 K"),
        _details(13, "CO2 + [bmim][NO3], Blanchard, 313 K"),
        _details(14, "CO2 + [bmim][BF4], Shiflett, 298 K"),
        _details(15, "CHF3 + [bmim][PF6], Shiflett, 323 K"),
        _details(16, "CHF3 + [bmim][PF6], Shariati, 323 K"),
        Item(
            "table-A1", "functions that interpolate isopleths", table_a1, NEEDS_DATA, "The paper prints no isopleths."
        ),
        Item(
            "figure-1",
            "the sets of CO2 + [bmim][PF6] at 313 K",
            functools.partial(solubility, "CO2", 313.15),
            PARTLY,
            f"{CURVES} It prints the points of two of the seven sets. The axis ends at 16 MPa, below two of those.",
        ),
        Item(
            "figure-A1",
            "CHF3 + [bmim][PF6] at 348 K",
            functools.partial(solubility, "CHF3", 348.15),
            PARTLY,
            f"{CURVES} It prints no points at this temperature.",
        ),
        Item("verdicts", "verdicts on the ten printed sets, by both methods", verdicts),
    ],
    [
        "Table 6 is consistent here, and not fully so in the paper: our better fit brings its last point within "
        "the limits. The other nine printed sets get the paper's verdicts by the published method.",
        "The verdicts of Tables 8 to 10 come from the error of the trapezoid rule, not from the data.",
        "The near-critical last rows of Tables 6 and 16 do not reproduce. Its iteration probably stopped early.",
        "Tables 15 and 16 are headed 323.10 K, and fit 323.15 K better. Table 7 has other parameters for the set of "
        "Table 16 than that table has.",
    ],
)
