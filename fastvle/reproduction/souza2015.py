"""Souza, Borges and Pessoa (2015): the q-quadratic mixing rule."""

import functools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

import fastvle as fv
from fastvle.data.dataset import Dataset
from fastvle.plot.legends import figure_legend, labelled
from fastvle.plot.style import COLORS, DASHES, TITLE_POINTS
from fastvle.regression import statistics
from fastvle.reproduction.drawing import draw_binaries, panels
from fastvle.reproduction.items import NEEDS_DATA, PARTLY, Item, Paper
from fastvle.reproduction.measurements import Measured, Measurements, at_temperatures
from fastvle.reproduction.rows import Row, attempt, printed, shown, system, tabulate
from fastvle.tables import Table

CO2 = "carbon dioxide"
# By the number of its figure: each system, and the first author of the measurements that the paper used.
SYSTEMS = {
    3: ((CO2, "2-butanol"), "Elizalde-Solis"),
    4: (("ethanol", "glycerol"), "Shimoyama"),
    5: (("ethane", "decane"), "Gardeler"),
    6: ((CO2, "ethanol"), "Galicia-Luna"),
    7: ((CO2, "styrene"), "Tenorio Neto"),
    8: ((CO2, "acetic acid"), "Bamberger"),
    9: (("ethylene", "1-decanol"), "Gardeler"),
    10: ((CO2, "hydrogen sulfide"), "Chapoy"),
}
WITH_VAPOR_PANEL = (3, 4, 5, 6, 8)
SIGNIFICANCES = (0.01, 0.05, 0.1)
FEWEST_REFITTED = 3
CONSTANTS = "The paper lists no Tc, Pc or omega; ours are those of the package chemicals."


def isotherm_rows(components: Sequence[str]) -> list[Row]:
    return [row for row in printed("souza2015", 1) if system(row) == tuple(components) and row["T_K"] != "all"]


def models(row: Row) -> dict[str, fv.Model]:
    """Both rules with the parameters of a row of Table 1."""
    return {
        "q": fv.PengRobinson(system(row), fv.QQuadratic(k=float(row["k12_q"]), q=float(row["q12"]))),
        "vdW": fv.PengRobinson(system(row), fv.Quadratic(k=float(row["k12_vdw"]))),
    }


def points_of(row: Row, measurements: Measurements) -> list[Measured]:
    """On the row's isotherm; for the row of all temperatures, from the system's coldest to its hottest."""
    T = [float(one["T_K"]) for one in (isotherm_rows(system(row)) if row["T_K"] == "all" else [row])]
    return at_temperatures(measurements.bubble_points(system(row)), min(T), max(T))


def refit(row: Row, data: Dataset) -> fv.Fit:
    """From k12 = 0 and q12 = 1, to the pressures, since the paper's uncertainties are not printed."""
    return fv.fit(fv.PengRobinson(system(row), fv.QQuadratic()), data, ["k12", "q12"], objective="pressure")


def _deviations(row: Row, data: Dataset) -> Row:
    cells: Row = {}
    for rule, model in models(row).items():
        judged = fv.fit(model, data, [], objective="weighted")
        cells[f"{rule} dP ours (%)"], cells[f"{rule} dy ours"] = shown(judged.dP, ".1f"), shown(judged.dy, ".4f")
        cells[f"{rule} unreached"] = judged.n_failed or None
    if len(data) >= FEWEST_REFITTED:
        best = refit(row, data)
        cells |= {f"refit {name}": shown(value, ".4f") for name, value in best.parameters.items()}
        cells |= {"refit dP (%)": shown(best.dP, ".1f"), "refit unreached": best.n_failed or None}
    return cells


def _table_1_rows(measurements: Measurements) -> Iterator[Row]:
    for row in printed("souza2015", 1):
        cells = {"system": " + ".join(system(row)), "T (K)": row["T_K"], "set": None, "same authors": None, "N": None}
        cells |= {"vdW k12": row["k12_vdw"], "q k12": row["k12_q"], "q12": row["q12"]}
        for rule in ("vdW", "q"):
            cells |= {f"{rule} dP paper (%)": row[f"dP_{rule.lower()}"], f"{rule} dP ours (%)": None}
            cells |= {f"{rule} dy paper": row[f"dy_{rule.lower()}"], f"{rule} dy ours": None}
        author = dict(SYSTEMS.values())[system(row)]
        for one in (sets := sorted(points_of(row, measurements), key=lambda one: not one.is_by(author))):
            own = {"set": one.name, "same authors": "yes" if one.is_by(author) else "no", "N": len(one.data)}
            yield cells | own | attempt(f"{one.name}, T = {row['T_K']}", _deviations, row, one.data)
        if not sets:
            yield cells


def table_1(measurements: Measurements) -> Table:
    return tabulate(
        _table_1_rows(measurements),
        "Peng-Robinson with the van der Waals (vdW) and the q rule, at the paper's parameters. dP is the mean of "
        "100 |P_calc/P - 1| and dy that of |y_calc - y|, over the points that the model reaches. Only a set by the "
        "authors that the paper cites can be expected to give its values.",
        f"The refit is ours, of the q rule to the pressures. {CONSTANTS}",
    )


def table_2(_: Measurements) -> Table:
    def cells(row: Row) -> Row:
        q, vdw = statistics.criteria(row["F_q"], 2, row["N"]), statistics.criteria(row["F_vdw"], 1, row["N"])
        return {
            "system": " + ".join(system(row)),
            "N": row["N"],
            "F q": row["F_q"],
            "F vdW": row["F_vdw"],
            "AIC q paper": row["AIC_q"],
            "AIC q ours": shown(q.aic, ".2f"),
            "AIC vdW paper": row["AIC_vdw"],
            "AIC vdW ours": shown(vdw.aic, ".2f"),
            "ratio paper": row["AIC_ratio"],
            "ratio ours": shown(q.aic / vdw.aic, ".3f"),
            "gain at unknown variance": shown(vdw.aic_unknown_variance - q.aic_unknown_variance, ".1f"),
        }

    return tabulate(
        map(cells, printed("souza2015", 2)),
        "Ours is AIC = F + 2k, from the paper's F and N. The last column is how much lower N ln(F/N) + 2k is for the "
        "q rule.",
    )


def table_3(_: Measurements) -> Table:
    def cells(sums: Row, row: Row) -> Row:
        test = statistics.f_test(sums["F_vdw"], 1, sums["F_q"], 2, sums["N"])
        found = {"system": " + ".join(system(row)), "ratio paper": row["F_ratio"]}
        found["ratio ours"] = shown(test.ratio, ".2f")
        for level in SIGNIFICANCES:
            found[f"critical at {level} paper"] = row[f"critical_{level}"]
            found[f"critical at {level} ours"] = shown(test.critical(level), ".2f")
        return found | {"p-value": shown(test.p_value, ".1e")}

    return tabulate(map(cells, printed("souza2015", 2), printed("souza2015", 3)), "From the F and N of Table 2.")


def mixed_attraction(x1: Any, k: float, q: float) -> Any:
    """The paper's eq 14 for its binary with a1 = 1 and a2 = 2."""
    x2 = 1 - x1
    weight = np.minimum(x1, x2) if q == np.inf else fv.q_product(x1, x2, q)
    return (x1**2 + 2 * x2**2 + 2 * weight * (1 - k) * np.sqrt(2)) / (x1**2 + x2**2 + 2 * weight)


def _attraction_figure(curves: dict[str, tuple[float, float, str, Any]], title: str) -> Any:
    figure, (ax,) = panels([1], title)
    x1 = np.linspace(0, 1, 401)
    for label, (k, q, color, style) in curves.items():
        ax.plot(x1, mixed_attraction(x1, k, q), color=color, ls=style, lw=1.4, label=label)
    ax.set(xlabel="$x_1$", ylabel="$a$ of the mixture", xlim=(0, 1))
    figure_legend(figure, labelled(ax))
    return figure


def figure_1(_: Measurements) -> Any:
    curves = {
        "$q_{12}$ = 0": (0.0, 0.0, COLORS[1], "-."),
        "$q_{12}$ = 1": (0.0, 1.0, "black", "--"),
        r"$q_{12} = \infty$": (0.0, np.inf, COLORS[0], ":"),
        "linear in $x_1$": (1 - 3 / np.sqrt(8), 1.0, "black", "-"),
    }
    return _attraction_figure(curves, "$a_1$ = 1, $a_2$ = 2, $k_{12}$ = 0")


def figure_2(_: Measurements) -> Any:
    curves = {
        f"$k_{{12}}$ = {k:g}, $q_{{12}}$ = {q:g}": (k, q, color, style)
        for k, color in ((-0.3, COLORS[1]), (0.0, "black"), (0.3, COLORS[0]))
        for q, style in zip((0.1, 1.0), DASHES, strict=False)
    }
    return _attraction_figure(curves, "$a_1$ = 1, $a_2$ = 2")


def isotherms(number: int, measurements: Measurements) -> Any:
    components, author = SYSTEMS[number]
    rows, sets = isotherm_rows(components), measurements.bubble_points(components)
    diagrams = {
        label: [fv.pxy(models(row)[rule], T=float(row["T_K"])) for row in rows]
        for label, rule in (("q rule", "q"), ("van der Waals", "vdW"))
    }
    return draw_binaries(diagrams, [one for one in sets if one.is_by(author)] or sets, number in WITH_VAPOR_PANEL)


def figure_11(_: Measurements) -> Any:
    row = isotherm_rows((CO2, "ethanol"))[1]
    model, T = models(row)["q"], float(row["T_K"])
    figure, axes = panels([1, 1], f"carbon dioxide (1) + ethanol (2), {T:g} K", sharey=True)
    for ax, name, held, step in zip(axes, ("q12", "k12"), ("k12", "q12"), (0.04, 0.02), strict=True):
        for steps, color, style in (
            (1, COLORS[0], "--"),
            (0, "black", "-"),
            (-1, COLORS[1], "-."),
            (-2, COLORS[2], ":"),
        ):
            value = model.parameters[name] + steps * step
            curve = fv.pxy(model.replace(**{name: value}), T=T)
            curve.plot(ax=ax, label=f"{name} = {value:.4f}", color=color, linestyle=style)
        ax.set_title(f"{held} = {model.parameters[held]:.4f}", fontsize=TITLE_POINTS)
    return figure


NO_POINTS = "The paper prints no measured points."
PAPER = Paper(
    "L. S. Souza, E. P. Borges and F. L. P. Pessoa, Chem. Eng. Sci. (2015), doi 10.1016/j.ces.2015.04.022",
    [
        Item("table-1", "parameters and deviations of both rules", table_1, NEEDS_DATA, NO_POINTS),
        Item("table-2", "Akaike's criterion", table_2),
        Item("table-3", "the F-test", table_3),
        Item("figure-1", "the mixture's a for three values of q12", figure_1),
        Item("figure-2", "the mixture's a for three values of k12", figure_2),
        *(
            Item(
                f"figure-{number}",
                f"isotherms of {' + '.join(components)}",
                functools.partial(isotherms, number),
                PARTLY,
                f"The curves are from Table 1. {NO_POINTS}",
            )
            for number, (components, _) in SYSTEMS.items()
        ),
        Item(
            "figure-11",
            "how q12 and k12 move an isotherm",
            figure_11,
            PARTLY,
            "The solid curve is the paper's. Its text does not give the other values, so ours are our choice.",
        ),
    ],
    [
        "Table 1, carbon dioxide + ethanol: on the cited measurements, the q rule is 5 to 6 % off at the paper's "
        "parameters, where the paper has 1.1 and 1.8 %. A refit finds its q12, but a k12 lower by 0.012. The cause is "
        "not known, and we had fewer points than it used.",
        "Table 1, carbon dioxide + hydrogen sulfide at 273.15 K: no k12 and q12 give its 0.2 % with our constants.",
        "Figures 6 and 7: at its parameters the liquid splits in two, with ethanol at 312.82 K under both rules and "
        "with styrene at 323 K under the q rule. It does not report that.",
        "Table 2 leaves out the small-sample term of eq 23. By its own F, the ratio for carbon dioxide + ethanol is "
        "0.37, not 0.34.",
        "Table 3: the ratio for styrene is 81.93, not 81.983, and the critical value at 0.01 for acetic acid is 8.29, "
        "not 8.2.",
        "F is 100 to 3000 times N, so AIC with known variances overstates the evidence. The q rule still wins every "
        "row at unknown variance, by far less.",
        "The rule is not invariant to splitting a component into two identical ones, though the paper says that it is.",
    ],
)
