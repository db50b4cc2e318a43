"""Belkadi, Hadj-Kali, Llovell, Gerbaud and Vega (2010): soft-SAFT for nitriles and their mixtures."""

import functools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

import fastvle as fv
from fastvle.data.dataset import Dataset
from fastvle.models.lookup import look_up
from fastvle.plot.legends import entry, figure_legend
from fastvle.plot.style import COLORS, marker
from fastvle.reproduction import saturation_curves
from fastvle.reproduction.drawing import draw_binaries, panels
from fastvle.reproduction.items import NEEDS_DATA, PARTLY, Item, NoMeasurements, Paper
from fastvle.reproduction.measurements import Measured, Measurements, at_pressure, at_temperatures, mixed
from fastvle.reproduction.rows import Row, attempt, printed, shown, span, system, tabulate
from fastvle.reproduction.saturation_curves import ESTIMATES, reference
from fastvle.tables import Table

FORMS = {"classical": None, "crossover": fv.Crossover()}
COARSE = fv.Crossover(nodes=200)  # for mixtures; within 0.25 % of a fine grid in pressure
UNITS = {"m": "", "sigma": "Å", "epsilon": "K", "epsilon_hb": "K", "kappa_hb": "Å3", "Q": "D Å", "phi": "", "L": ""}
RICHEST_FITTED = 0.8  # in carbon dioxide; richer liquids lie near critical points, which would hold a fit back
CROSSOVER_NOTE = "Our crossover has c_w = 1.2, which is calibrated and not published."
REFERENCE_NOTE = (
    "Ours are means of 100 |calculated/reference - 1| for the saturated liquid's density (rho) and the vapor pressure, "
    "at T/Tc = 0.5, 0.55, ..., 0.95 and 0.98, above the triple point and within any range that the paper gives."
)


def _pure_cells(model: fv.Model, name: str, T_range: str | None = None) -> Row:
    real, critical = reference(name), fv.critical_point(model)
    low, high = map(float, (T_range or "0-inf").split("-"))
    data = real.points()
    data = data[(low <= data.T) & (data.T < min(high, float(critical.T)))]
    found = fv.saturation(model, T=data.T).check()
    return {
        "drho ours (%)": shown(100 * np.mean(abs(found.rho_liquid / data.rho - 1)), ".2f"),
        "dP ours (%)": shown(100 * np.mean(abs(found.P / data.P - 1)), ".2f"),
        "Tc ours (K)": shown(critical.T, ".1f"),
        "Tc real (K)": shown(real.Tc, ".1f"),
        "Pc ours (MPa)": shown(critical.P / 1e6, ".2f"),
        "Pc real (MPa)": shown(real.P(real.Tc) / 1e6, ".2f"),
        "reference": "estimates" if real.source == ESTIMATES else "Perry's handbook",
    }


def _parameters(component: fv.Component) -> Row:
    return {f"{key} ({unit})" if unit else key: component.constants.get(key) for key, unit in UNITS.items()}


def pure_fluids(number: int, _: Measurements) -> Table:
    def cells(row: Row) -> Row:
        model = fv.SoftSAFT(row["fluid"], crossover=FORMS[row["form"]], parameter_set="paper")
        found = {"fluid": row["fluid"], "form": row["form"], "T (K)": row["T_K"], **_parameters(model.components[0])}
        found |= {"drho paper (%)": row["drho"], "drho ours (%)": None, "dP paper (%)": row["dP"]}
        return found | _pure_cells(model, row["fluid"], row["T_K"])

    notes = [f"The parameters are the paper's. {REFERENCE_NOTE} {CROSSOVER_NOTE}"]
    if number == 5:
        notes.append("Q is read in debye angstrom. The share of polar segments is not printed; ours is calibrated.")
    return tabulate(map(cells, printed("belkadi2010", number)), *notes)


def table_2(_: Measurements) -> Table:
    def cells(row: Row, name: str | None) -> Row:
        own = fv.SoftSAFT(name, parameter_set="paper").components[0].constants if name else {}
        found = {"molecules": row["molecules"], "our fluid": name}
        for key in ("epsilon_hb", "kappa_hb"):
            found |= {f"{key} paper ({UNITS[key]})": row[key], f"{key} ours ({UNITS[key]})": own.get(key)}
        return found

    rows = map(cells, printed("belkadi2010", 2), ("1-propanol", "acetonitrile", "propionitrile", None))
    return tabulate(rows, "Ours are the bundled sets. That of 1-propanol is as listed in Clapeyron.jl.")


def correlations(_: Measurements) -> Table:
    rows = []
    for name in (name for name in saturation_curves.NITRILES if not name.startswith("iso")):
        M = look_up(fv.Component(name), ["M"]).M
        listed = fv.SoftSAFT(name, crossover=COARSE, parameter_set="paper").components[0].constants
        line = fv.linear_nitrile(M).constants
        line = {**line, "phi": (0.0603 * 1000 * M + 8.5491) / line["m"]}  # eq 24, which linear_nitrile replaces
        row: Row = {"fluid": name}
        for key in ("m", "sigma", "epsilon", "phi", "L"):
            row |= {f"{key} table": listed[key], f"{key} equation": shown(line[key], ".4g")}
        rows.append(row)
    return tabulate(rows, "The paper's Tables 1 and 3, beside its eqs 21 to 25 as printed.")


def refitted(_: Measurements) -> Table:
    def cells(name: str, form: str) -> Row:
        model = fv.SoftSAFT(name, crossover=FORMS[form])
        return {"fluid": name, "form": form, **_parameters(model.components[0]), **_pure_cells(model, name)}

    fluids = {"crossover": saturation_curves.PAPER + saturation_curves.OTHERS, "classical": saturation_curves.PAPER}
    return tabulate(
        (cells(name, form) for form, names in fluids.items() for name in names),
        f"{REFERENCE_NOTE} These sets were fitted to the same points, and those with a crossover to Tc and Pc too. "
        "Classical benzene keeps the paper's set.",
    )


def mixture(row: Row, parameter_set: str = "paper") -> fv.Model:
    eta, xi = float(row["eta"]), float(row["xi"])
    return fv.SoftSAFT(system(row), eta=eta, xi=xi, crossover=COARSE, parameter_set=parameter_set)


def _held(row: Row) -> Row:
    return {"T": float(row["T_K"])} if "T_K" in row else {"P": 1e6 * row["P_MPa"]}


def _deviation(model: fv.Model, data: Dataset, quantity: str) -> Row:
    given: Row = {"T": data.T} if quantity == "P" else {"P": data.P}
    solve = fv.bubble_pressure if quantity == "P" else fv.bubble_temperature
    errors = getattr(solve(model, x=data.x, stability=False, **given), quantity) / getattr(data, quantity) - 1
    errors = errors[np.isfinite(errors)]
    cells: Row = {"N ours": len(data), "unreached": len(data) - len(errors) or None}
    if len(errors):
        cells["deviation ours (%)"] = shown(100 * np.mean(abs(errors)), ".2f")
        cells["squared ours (%)"] = shown(100 * np.mean(errors**2), ".3g")
    return cells


def _mixture_rows(number: int, measurements: Measurements) -> Iterator[Row]:
    for row in printed("belkadi2010", number):
        model, held, sets = mixture(row), _held(row), measurements.bubble_points(system(row))
        sets = at_temperatures(sets, held["T"]) if "T" in held else at_pressure(sets, held["P"])
        cells = {"with": row["component1"], "T (K)": row.get("T_K"), "P (MPa)": row.get("P_MPa")}
        cells |= {"eta": row["eta"], "xi": row["xi"], "set": None, "N paper": row["N"], "N ours": None}
        cells |= {"deviation paper (%)": row["deviation"], "deviation ours (%)": None, "squared ours (%)": None}
        if row["component1"] != "carbon dioxide":
            found = fv.azeotrope(model, **held)
            cells |= {"azeotrope x1": shown(found.x1, ".3f"), "azeotrope T (K)": shown(found.T, ".2f")}
            cells |= {"azeotrope P (kPa)": shown(found.P / 1e3, ".4g")}
            cells |= {"remark": "its liquid would split" if found.status == fv.Status.UNSTABLE else None}
        for one in sets:
            yield (
                cells | {"set": one.name} | attempt(one.name, _deviation, model, one.data, "P" if "T" in held else "T")
            )
        if not sets:
            yield cells


def mixtures(number: int, measurements: Measurements) -> Table:
    return tabulate(
        _mixture_rows(number, measurements),
        f"Acetonitrile is component 2. Deviations are of the bubble {'pressure' if number == 6 else 'temperature'}: "
        "ours is the mean of 100 |calculated/measured - 1|, and the squared one follows eqs 26 and 27 as printed. "
        f"The azeotropes are ours. {CROSSOVER_NOTE}",
    )


def _fit_rows(row: Row, sets: Sequence[Measured]) -> Iterator[Row]:
    is_gas = row["component1"] == "carbon dioxide"
    fitted = [one.data for one in mixed([one.only(one.data.x1 < (RICHEST_FITTED if is_gas else 1)) for one in sets])]
    for parameter_set, label in (("paper", "the paper's"), ("best", "refitted")):
        start = mixture(row, parameter_set)
        for names in ([], ["eta12" if is_gas else "xi12"], ["eta12", "xi12"]) if fitted else ([],):
            model = fv.fit(start, fitted, names, objective="pressure", method="least-squares").model if names else start
            cells = {"with": row["component1"], "pure sets": label, "fitted": ", ".join(names) or "nothing"}
            cells |= {name: shown(model.parameters[name], ".3f") for name in ("eta12", "xi12")}
            for one in sets:
                yield (
                    cells
                    | {"set": one.name, "T (K)": span(one.data.T)}
                    | attempt(one.name, _deviation, model, one.data, "P")
                )


def fits(measurements: Measurements) -> Table:
    systems = {system(row): row for row in printed("belkadi2010", 6)}
    found = [(row, sets) for names, row in systems.items() if (sets := measurements.bubble_points(names))]
    if not found:
        raise NoMeasurements
    return tabulate(
        (cells for row, sets in found for cells in _fit_rows(row, sets)),
        f"Bubble pressures at all measured temperatures. A fit is to all sets of a system, with carbon dioxide up to "
        f"x = {RICHEST_FITTED}. The means leave out the unreached points.",
    )


def coexistence(names: Sequence[str], _: Measurements) -> Any:
    figure, (densities, pressures) = panels([0.85, 0.85])
    styles, entries = {"crossover": "-", "classical": "--"}, []
    for number, (name, color) in enumerate(zip(names, COLORS, strict=False)):
        real = reference(name)
        points, look = real.points(), {"marker": marker(number), "color": color, "mfc": "white", "ms": 4}
        densities.plot(points.rho / 1000, points.T, ls="none", **look)
        pressures.plot(points.T, points.P / 1e6, ls="none", **look)
        for form, style in styles.items():
            model = fv.SoftSAFT(name, crossover=FORMS[form], parameter_set="paper")
            top = fv.critical_point(model)
            curve = fv.saturation(model, T=top.T - (top.T - points.T[0]) * np.linspace(1, 0.1, 40) ** 3)
            T, rho = np.r_[curve.T, top.T, curve.T[::-1]], np.r_[curve.rho_vapor, top.rho, curve.rho_liquid[::-1]]
            densities.plot(rho / 1000, T, style, color=color, lw=1.2)
            pressures.semilogy(np.r_[curve.T, top.T], np.r_[curve.P, top.P] / 1e6, style, color=color, lw=1.2)
        entries.append(entry(f"{name} ({'estimates' if real.source == ESTIMATES else 'Perry'})", ls="none", **look))
    densities.set(xlabel=r"$\rho$ / (mol/L)", ylabel="$T$ / K", xlim=(0, None))
    pressures.set(xlabel="$T$ / K", ylabel="$P$ / MPa")
    figure_legend(figure, [*entries, *(entry(form, color="black", ls=style) for form, style in styles.items())])
    return figure


def diagrams(table: int, other: str, measurements: Measurements) -> Any:
    rows = [row for row in printed("belkadi2010", table) if row["component1"] == other]
    name, symbol = ("eta", "η") if other == "carbon dioxide" else ("xi", "ξ")
    trace: Any = fv.pxy if table == 6 else fv.txy
    curves = {
        f"{symbol} = {value:g}": [trace(mixture(row | {name: value}), **_held(row)) for row in rows]
        for value in (float(rows[0][name]), 1.0)
    }
    return draw_binaries(curves, measurements.bubble_points(system(rows[0])))


DIPPR = "The paper's reference is DIPPR, which it does not print. Ours is Perry's handbook, or else an estimate."
NO_POINTS = "The paper prints no measured points."


def _pure_table(number: int, fluids: str) -> Item:
    make = functools.partial(pure_fluids, number)
    return Item(f"table-{number}", f"parameters and deviations of {fluids}", make, PARTLY, DIPPR)


def _pure_figure(number: int, *names: str) -> Item:
    make = functools.partial(coexistence, names)
    return Item(f"figure-{number}", f"saturation of {', '.join(names)}", make, PARTLY, DIPPR)


def _mixture_figure(number: int, table: int, other: str) -> Item:
    title = f"{'isotherms' if table == 6 else 'isobars'} of {other} + acetonitrile"
    return Item(f"figure-{number}", title, functools.partial(diagrams, table, other), PARTLY, NO_POINTS)


PAPER = Paper(
    "A. Belkadi, M. K. Hadj-Kali, F. Llovell, V. Gerbaud and L. F. Vega, Fluid Phase Equilib. 289, 191 (2010)",
    [
        _pure_table(1, "the three lightest nitriles"),
        Item("table-2", "association parameters", table_2, PARTLY, "For NO2 it gives no other parameters."),
        _pure_table(3, "valeronitrile and hexanenitrile"),
        _pure_table(4, "the two butyronitriles"),
        _pure_table(5, "the three other fluids"),
        Item("table-6", "deviations on isotherms", functools.partial(mixtures, 6), NEEDS_DATA, NO_POINTS),
        Item("table-7", "deviations on isobars", functools.partial(mixtures, 7), NEEDS_DATA, NO_POINTS),
        _pure_figure(1, "acetonitrile", "propionitrile", "butyronitrile"),
        _pure_figure(2, "valeronitrile", "hexanenitrile"),
        _pure_figure(3, "butyronitrile", "isobutyronitrile"),
        _pure_figure(4, "carbon tetrachloride"),
        _mixture_figure(5, 6, "benzene"),
        _mixture_figure(6, 7, "benzene"),
        _mixture_figure(7, 6, "carbon tetrachloride"),
        _mixture_figure(8, 7, "carbon tetrachloride"),
        _mixture_figure(9, 6, "carbon dioxide"),
        Item("correlations", "the parameters from molar mass", correlations),
        Item("refitted", "the sets that a name gives in fastvle", refitted),
        Item("fits", "eta and xi fitted to measurements", fits, NEEDS_DATA, NO_POINTS),
    ],
    [
        "Its vapor pressures do not reproduce: with its parameters the nitriles are 18 to 60 % off, where it has 2 to "
        "7 %. Classical carbon tetrachloride, whose terms all agree with teqp, misses too. Classical benzene agrees.",
        "Liquid densities are near its values for acetonitrile and propionitrile, and up to 18 % off for the heavier "
        "nitriles.",
        "With the crossover as printed, critical temperatures are 2.5 to 4 % low. We scale one of its terms by 1.2.",
        "Eq 24 gives a phi 10 to 16 % below the tables'. Table 3's L and hexanenitrile's sigma do not follow from the "
        "correlations either.",
        "Its xi brings out both azeotropes, as it says. With carbon tetrachloride our liquid splits in two at 318.15 "
        "K, which it does not report.",
        "Without xi it finds no azeotrope. We find shallow ones close to pure benzene and carbon tetrachloride.",
        "On two measured sets of carbon dioxide + acetonitrile, which are not its own, its eta is 9 and 49 % off in "
        "pressure, where it has 3 to 4 %. Fitting eta and xi together brings both within 8 %.",
        "Isobutyronitrile has the lower critical temperature of the two isomers, not the higher.",
    ],
)
