"""Fadaei Nobandegani and Roeintan (2020): five combining rules in two hard-sphere equations.

The paper names no data, states or equation for any table. So each row gets what both equations give at one state of
our choice, and a deviation wherever the user has measurements.
"""

import functools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

import fastvle as fv
from fastvle.data.dataset import Dataset
from fastvle.models.liquid_tables import ATMOSPHERE
from fastvle.models.lookup import look_up
from fastvle.reproduction.hard_sphere_fluids import EQUATIONS, GASES, ROOM_T, component, pure_liquid, substance
from fastvle.reproduction.items import PARTLY, Item, Paper
from fastvle.reproduction.measurements import Measured, Measurements, mixed
from fastvle.reproduction.rows import Row, attempt, printed, shown, system, tabulate
from fastvle.reproduction.salts import RECALLED_DENSITIES
from fastvle.tables import Table

RULES = {"LB": "lorentz-berthelot", "HHG": "halgren", "TT": "tang-toennies", "WH": "waldman-hagler", "fifth": "fitted"}
COLD_T, HIGH_P = 250.0, 1e7  # at which the gases are liquid
K_BOUNDS = (-6.0, 0.7)
STATES = (
    f"Our values are for the equimolar mixture: liquids at {ROOM_T} K and 1 atm, liquefied gases at {COLD_T:g} K "
    f"and {HIGH_P / 1e6:g} MPa, and helium + xenon at {ROOM_T} K and {HIGH_P / 1e6:g} MPa. Each pure liquid is matched "
    "to its own density, which for an ionic liquid is a recalled value unless it was measured. A mixture that would "
    "split in two is taken as one liquid."
)


class Quantity(NamedTuple):
    label: str
    form: str
    objective: str


QUANTITIES = {
    "rho": Quantity("density, kg/m3", ".1f", "density"),
    "V_excess": Quantity("excess volume, cm3/mol", ".3f", "excess-volume"),
    "P": Quantity("bubble pressure, MPa", ".4f", "pressure"),
}


def _state(names: Sequence[str]) -> tuple[float, float]:
    return (ROOM_T if "helium" in names else COLD_T, HIGH_P) if names[0] in GASES else (ROOM_T, ATMOSPHERE)


def _components(equation: str, names: Sequence[str], T: Any, measurements: Measurements) -> list[fv.Component]:
    temperatures = tuple(np.unique(T).tolist())
    return [component(equation, name, pure_liquid(name, temperatures, measurements)) for name in names]


def _value(model: fv.Model, quantity: str) -> float:
    """At the chosen state, in the unit of the quantity's label. A liquid that would split is taken as one phase."""
    names = [one.name for one in model.components]
    T, P = _state(names)
    if quantity == "P":
        return float(fv.bubble_pressure(model, T=T, x1=0.5, stability=False).P) / 1e6
    found = fv.state(model, T=T, P=P, x1=0.5, phase="liquid")
    return float(
        found.rho * np.mean([substance(name).M for name in names]) if quantity == "rho" else 1e6 * found.v_excess
    )


def _sets(names: Sequence[str], quantity: str, measurements: Measurements) -> list[Measured]:
    if quantity == "P":
        return measurements.bubble_points(names)
    found = []
    for one in measurements.of(names, "density", "excess volume"):
        data = one.data.replace(P=np.where(np.isnan(one.data.P), ATMOSPHERE, one.data.P))
        M = np.array([substance(name).M for name in names])
        data = data.replace(rho=np.where(np.isnan(data.rho), data.mass_density / (data.x @ M), data.rho))
        if quantity == "V_excess":
            data = _with_excess_volumes(data)
        found.append(Measured(one.name, data[np.isfinite(getattr(data, quantity))]))
    return mixed(found)


def _with_excess_volumes(data: Dataset) -> Dataset:
    """From the densities, wherever the set has both pure liquids at the same T and P."""
    alike = (data.T[:, None] == data.T) & (data.P[:, None] == data.P) & np.isfinite(data.rho)
    ends = [alike & (data.x[:, i] == 1) for i in range(2)]
    pure = np.stack([np.where(end.any(axis=1), 1 / data.rho[end.argmax(axis=1)], np.nan) for end in ends], axis=1)
    derived = 1 / data.rho - (data.x * pure).sum(axis=1)
    return data.replace(V_excess=np.where(np.isnan(data.V_excess), derived, data.V_excess))


def _judged(model: fv.Model, data: Dataset, quantity: str, fitted: bool = False) -> fv.Fit:
    bounds = {"k12": K_BOUNDS} if fitted else {}
    return fv.fit(
        model, data, list(bounds), bounds=bounds, objective=QUANTITIES[quantity].objective, unreachable="penalty"
    )


def _deviation(found: fv.Fit, quantity: str) -> Any:
    """In per cent. That of the excess volume, which passes through zero, is of the mean measured size."""
    scale = 100 / np.mean(abs(found.data.V_excess)) if quantity == "V_excess" else 1
    return shown(scale * found.deviations.get(quantity, np.nan), ".2f")


def _unreached(fits: Sequence[fv.Fit]) -> str | None:
    most = max(one.n_failed for one in fits)
    return f"the means leave out up to {most} unreached points" if most else None


def table_1(measurements: Measurements) -> Table:
    def cells(row: Row) -> Row:
        own = fv.IhmSongMason([fv.Component(row["fluid"], lam=0.4)]).components[0]  # sigma and epsilon are free of lam
        is_salt = row["fluid"] in RECALLED_DENSITIES
        return {
            "fluid": row["fluid"],
            "sigma paper (Å)": row["sigma"],
            "sigma ours (Å)": shown(own.sigma, ".3f"),
            "epsilon paper (K)": row["epsilon"],
            "epsilon ours (K)": shown(own.epsilon, ".1f"),
            "remark": "Tc and Vc are estimates; the paper's sigma can only be in nm" if is_salt else None,
        }

    return tabulate(map(cells, printed("fadaei2020", 1)), "Ours are the paper's eqs 3 and 4, with looked-up Tc and Vc.")


def _rule_rows(row: Row, quantity: str, measurements: Measurements) -> Iterator[Row]:
    names = system(row)
    head = {"mixture": " + ".join(names), "by": "paper", "set": None, "N": None, "holds": "deviation, %"}
    yield head | {label: row.get(label, row["MADAR"]) for label in RULES}

    def models(equation: str, T: Any) -> dict[str, fv.Model]:
        components = _components(equation, names, T, measurements)
        return {label: EQUATIONS[equation][0](components, rule) for label, rule in RULES.items()}

    def values(equation: str) -> Row:
        found = models(equation, _state(names)[0])
        return {label: shown(_value(model, quantity), QUANTITIES[quantity].form) for label, model in found.items()}

    def deviations(equation: str, data: Dataset, fitted: bool) -> Row:
        fits = {label: _judged(model, data, quantity, fitted) for label, model in models(equation, data.T).items()}
        ks = "k12: " + ", ".join(f"{one.model.parameters['k12']:z.2f}" for one in fits.values()) if fitted else None
        remark = "; ".join(filter(None, [ks, _unreached([*fits.values()])]))
        return {label: _deviation(one, quantity) for label, one in fits.items()} | {"remark": remark}

    for equation in EQUATIONS:
        yield head | {"by": equation, "holds": QUANTITIES[quantity].label} | attempt(row["printed"], values, equation)
    for one in _sets(names, quantity, measurements):
        for equation in EQUATIONS:
            for fitted in (False, True):
                own = {"by": equation, "set": one.name, "N": len(one.data)}
                own |= {"holds": "the same, k12 fitted"} if fitted else {}
                yield head | own | attempt(one.name, deviations, equation, one.data, fitted)


def rule_table(number: int, quantity: str, measurements: Measurements) -> Table:
    notes = [
        "LB is Lorentz-Berthelot, HHG Halgren, TT Tang-Toennies, WH Waldman-Hagler. The paper's fifth rule is MADAR, "
        "whose weights we could not find; ours is our own. Without polarizabilities, TT is Kong's rule.",
        STATES,
    ]
    if quantity == "V_excess":
        notes.append("Our deviation is the mean absolute error over the mean absolute excess volume.")
    rows = (cells for row in printed("fadaei2020", number) for cells in _rule_rows(row, quantity, measurements))
    return tabulate(rows, *notes)


def _interaction_rows(row: Row, is_density: bool, measurements: Measurements) -> Iterator[Row]:
    names, quantity = system(row), row.get("quantity", "rho")
    head = {"printed as": row["printed"], "read as": " + ".join(names) if all(names) else None, "K": row["K"]}
    head |= {"paper without": row["without"], "paper with": row["with"]}
    if is_density:
        head |= {"paper change (%)": shown(100 * (row["with"] / row["without"] - 1), ".1f")}
    if not all(names):
        yield head | {"remark": "not computed: there is no molecule C12H30"}
        return

    def pair(equation: str, T: Any) -> list[fv.Model]:
        components = _components(equation, names, T, measurements)
        return [EQUATIONS[equation][0](components, k=k) for k in (0.0, float(row["K"]))]

    def values(equation: str) -> Row:
        before, after = (_value(model, quantity) for model in pair(equation, _state(names)[0]))
        form, change = QUANTITIES[quantity].form, shown(100 * (after / before - 1), ".2f")
        remark = "the model has no such state with this K" if np.isnan(after) else None
        return {
            "ours without": shown(before, form),
            "ours with": shown(after, form),
            "ours change (%)": change,
            "remark": remark,
        }

    def deviations(equation: str, data: Dataset) -> Row:
        fits = [_judged(model, data, quantity) for model in pair(equation, data.T)]
        before, after = (_deviation(one, quantity) for one in fits)
        return {"ours without": before, "ours with": after, "remark": _unreached(fits)}

    for equation in EQUATIONS:
        own: Row = {"by": equation, "set": None, "N": None, "ours holds": QUANTITIES[quantity].label}
        yield head | own | attempt(row["printed"], values, equation)
        for one in _sets(names, quantity, measurements):
            own |= {"set": one.name, "N": len(one.data), "ours holds": "deviation, %"}
            yield head | own | attempt(one.name, deviations, equation, one.data)


def interaction_table(number: int, measurements: Measurements) -> Table:
    meaning = {
        5: "The paper's values are mean deviations, presumably in %.",
        6: "The paper's values are labelled kg/m3, but have the size of densities in g/cm3.",
    }.get(
        number,
        "The paper's values are labelled as densities or pressures, but some are negative: they may be deviations.",
    )
    rows = (
        cells for row in printed("fadaei2020", number) for cells in _interaction_rows(row, number == 6, measurements)
    )
    how = "It does not say where K enters. Ours multiplies the Lorentz-Berthelot energy of the unlike pair by 1 - K."
    return tabulate(rows, f"{meaning} {how}", STATES)


def ionic_liquids(measurements: Measurements) -> Table:
    def cells(name: str) -> Row:
        own, liquid = look_up(substance(name), ["Pc", "omega"]), pure_liquid(name, (ROOM_T,), measurements)
        assert liquid is not None
        nearest = int(np.argmin(abs(np.array(liquid.T) - ROOM_T)))
        return {
            "liquid": name,
            "M (g/mol)": shown(1000 * own.M, ".2f"),
            "Tc (K)": shown(own.Tc, ".1f"),
            "Pc (MPa)": shown(own.Pc / 1e6, ".2f"),
            "Vc (cm3/mol)": shown(1e6 * own.Vc, ".1f"),
            "omega": shown(own.omega, ".4f"),
            "density (kg/m3)": shown(liquid.rho[nearest] * own.M, ".0f"),
            "at (K)": liquid.T[nearest],
            "source of the density": liquid.source,
            "source of Tc, Pc and omega": own.sources["Tc"],
            "source of Vc": own.sources["Vc"],
        }

    return tabulate(
        map(cells, RECALLED_DENSITIES), "None of these is from the paper. All critical constants are estimates."
    )


UNNAMED = "The paper names no data, states or equation, so its values cannot be recomputed."
PAPER = Paper(
    "F. Fadaei Nobandegani and A. Roeintan, Am. J. Mech. Appl. 8, 1 (2020), doi 10.11648/j.ajma.20200801.11",
    [
        Item("table-1", "sigma and epsilon of the pure fluids", table_1),
        *(
            Item(f"table-{n}", f"{what} under five rules", functools.partial(rule_table, n, quantity), PARTLY, UNNAMED)
            for n, quantity, what in (
                (2, "rho", "density"),
                (3, "V_excess", "excess volume"),
                (4, "P", "bubble pressure"),
            )
        ),
        *(
            Item(f"table-{n}", f"{what}, without and with K", functools.partial(interaction_table, n), PARTLY, UNNAMED)
            for n, what in (
                (5, "density with ionic liquids"),
                (6, "density of toluene + alkanes"),
                (7, "density of gases and refrigerants"),
                (8, "bubble pressure and density of other mixtures"),
            )
        ),
        Item("ionic-liquids", "our constants for its ten ionic liquids", ionic_liquids),
    ],
    [
        "Table 1 does not follow from its eqs 3 and 4, apart from ethane's epsilon and three of the sigmas.",
        "Its printed constants of the perturbed hard sphere (PHS) miss ordinary liquids' densities by 37 %. We use our "
        "own, and correct three signs in its eq 11 for Ihm-Song-Mason (ISM).",
        "Its rules differ by at most 0.2 points in density. Ours differ by 2 to 14 for an ionic liquid in a solvent, "
        "and the sixth-power rules, which it finds best, are mostly the worst.",
        "In Table 6 its K lower the densities by 2 to 7 %, and ours by 3 to 9 %. In Tables 5, 7 and 8 they move its "
        "values by 0.7 at most, but our densities by up to 15 % and our bubble pressures by 37 % or more.",
    ],
)
