"""How well the fitted constants follow 100 common fluids, beside the published PC-SAFT sets.

A published set is compared with the correlations and temperatures of our PC-SAFT fit. That favours the fitted sets.
"""

import argparse
import csv
import time
from pathlib import Path

import numpy as np

import fastvle as fv
from bench.markdown import print_head, print_row
from bench.measured import SHARED_DATA
from fastvle.models.lookup import cas_number
from fastvle.regression.pure_fluids.correlations import Saturation
from fastvle.regression.pure_fluids.fitting import MOST_DEVIATION, deviations, fit_pure_fluid
from fastvle.regression.pure_fluids.recipes import RECIPES

FLUIDS = """
methane; ethane; propane; butane; isobutane; pentane; isopentane; neopentane; hexane; heptane; octane; isooctane; nonane
decane; dodecane; tetradecane; hexadecane; eicosane; cyclopentane; cyclohexane; methylcyclohexane; ethylene; propylene
1-butene; isobutene; 1-hexene; 1-octene; 1,3-butadiene; acetylene; benzene; toluene; ethylbenzene; o-xylene; m-xylene
p-xylene; cumene; styrene; naphthalene; biphenyl; nitrogen; oxygen; argon; carbon monoxide; carbon dioxide
hydrogen sulfide; sulfur dioxide; nitrous oxide; chlorine; hydrogen chloride; carbon disulfide; water; ammonia; methanol
ethanol; 1-propanol; 2-propanol; 1-butanol; 2-butanol; tert-butanol; 1-pentanol; 1-hexanol; 1-octanol; cyclohexanol
phenol; ethylene glycol; 1,2-propanediol; formic acid; acetic acid; propionic acid; methylamine; ethylamine
diethylamine; triethylamine; aniline; pyridine; acetonitrile; acrylonitrile; nitromethane; dimethylformamide
dimethyl sulfoxide; acetone; 2-butanone; cyclohexanone; acetaldehyde; dimethyl ether; diethyl ether
methyl tert-butyl ether; tetrahydrofuran
1,4-dioxane; ethylene oxide; methyl acetate; ethyl acetate; butyl acetate; chloromethane; dichloromethane; chloroform
carbon tetrachloride; chlorobenzene; difluoromethane; 1,1,1,2-tetrafluoroethane
"""
NAMES = [name.strip() for name in FLUIDS.strip().replace("\n", ";").split(";")]
PUBLISHED = {"PC-SAFT, Gross et al.": ("gross2001", "gross2002", "gross2006"), "PC-SAFT, Esper et al.": ("esper2023",)}
COLUMNS = {
    **{"m": "m", "sigma_A": "sigma", "epsilon_K": "epsilon", "mu_D": "mu", "Q_DA": "Q", "kappa_ab": "kappa_hb"},
    **{"epsilon_ab_K": "epsilon_hb", "na": "donors", "nb": "acceptors"},
}


def published(folder: Path, files: tuple[str, ...]) -> dict[str, dict[str, float]]:
    """By CAS number; a later file's set replaces an earlier one's."""
    rows = [row for file in files for row in csv.DictReader((folder / f"{file}.csv").read_text("utf-8").splitlines())]
    return {row["cas"]: {key: float(row[column]) for column, key in COLUMNS.items()} for row in rows}


def summary(label: str, errors: dict[str, tuple[float, float]], seconds: list[float] | None = None) -> None:
    table = 100 * np.array(list(errors.values()))
    solved = table[np.isfinite(table).all(axis=1)]
    poor = [name for name, pair in errors.items() if max(pair) > MOST_DEVIATION]
    cells = [f"{column.mean():.2f} / {np.median(column):.2f}" for column in solved.T]
    took = f"{np.median(seconds):.2f} / {max(seconds):.2f}" if seconds else ""
    print_row(label, len(solved), *cells, took, ", ".join(poor))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.pure_fluids", description=__doc__)
    parser.add_argument("--published", type=Path, default=SHARED_DATA / "parameters", help="folder of CSV tables")
    parser.add_argument("--each", action="store_true", help="also print each fluid's deviations")
    options = parser.parse_args()
    numbers = {name: str(cas_number(fv.Component(name))) for name in NAMES}
    results: dict[str, dict[str, tuple[float, float]]] = {}
    references: dict[str, Saturation] = {}
    print_head(["set", "fluids", "P, % (mean / median)", "density, %", "CPU s a fit (median / most)", "over 5 %"])
    for equation in RECIPES:
        for name in ("hexane", "acetone", "ethanol", "water"):  # compiles each structure
            fit_pure_fluid(equation, numbers[name], {})
        results[equation], seconds = {}, []
        for name, cas in numbers.items():
            start = time.process_time()
            fit = fit_pure_fluid(equation, cas, {})
            seconds.append(time.process_time() - start)
            assert fit, f"chemicals has no correlations for {name}"
            results[equation][name] = fit.pressure_deviation, fit.density_deviation
            references.setdefault(name, fit.data)
        summary(f"{equation}, fitted", results[equation], seconds)
    for label, files in PUBLISHED.items() if options.published.is_dir() else ():
        sets = published(options.published, files)
        results[label] = {
            name: deviations(fv.PCSAFT(fv.Component(name, **sets[cas])), references[name])
            for name, cas in numbers.items()
            if cas in sets
        }
        summary(label, results[label])
        summary("PC-SAFT, fitted, the same fluids", {name: results["PC-SAFT"][name] for name in results[label]})
    if not options.published.is_dir():
        print(f"\nThe published sets are skipped: there is no {options.published}")
    if options.each:
        print()
        print_head(["fluid: P / density, %", *results])
        for name in NAMES:
            pairs = [errors.get(name) for errors in results.values()]
            print_row(name, *(f"{100 * pair[0]:.2f} / {100 * pair[1]:.2f}" if pair else "" for pair in pairs))


if __name__ == "__main__":
    main()
