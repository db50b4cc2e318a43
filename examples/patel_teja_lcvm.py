"""Patel-Teja with the LCVM rule beside Patel-Teja with a k12, on the systems of Table 1 of Han et al. (2005).

    python examples/patel_teja_lcvm.py FOLDER

fits every CSV file in FOLDER that holds one of those systems, and prints the table of docs/validation/patel-teja.md.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np

import fastvle as fv

# Han et al., J. Zhejiang Univ. Sci. A 6 (Suppl. 1), 17 (2005): the systems of Table 1 whose names are unambiguous.
SYSTEMS = [
    ("ethanol", "water"),
    ("methanol", "water"),
    ("acetone", "water"),
    ("acetone", "methanol"),
    ("hydrogen sulfide", "propane"),
    ("propane", "isobutane"),
    ("propylene", "propane"),
    ("carbon dioxide", "ethylene"),
    ("methane", "ethylene"),
    ("nitrogen", "oxygen"),
    ("acetone", "methyl acetate"),
    ("methyl acetate", "ethyl acetate"),
    ("R143a", "R134a"),
    ("R143a", "R152a"),
    ("R134a", "R600a"),
    ("R32", "R227ea"),
]
RULES = {
    "k12 = 0": (fv.Quadratic(), []),
    "k12 fitted": (fv.Quadratic(), ["k12"]),
    "LCVM": (fv.LCVM(), ["tau12", "tau21"]),
    "LCVM, linear b": (fv.LCVM(covolume="linear"), ["tau12", "tau21"]),
}


def identity(components):
    return frozenset(component.cas for component in fv.PatelTeja(components).components)


def cell(fit):
    """dP in %, dy, the parameters, and the number of points without a bubble point."""
    text = f"{fit.dP:.2f}" + ("" if np.isnan(fit.dy) else f" / {fit.dy:.4f}")
    if fit.parameters:
        text += f" ({', '.join(f'{value:.3f}' for value in fit.parameters.values())})"
    return text + (f" [{fit.n_failed}]" if fit.n_failed else "")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="binary data that fastvle.read_data reads, with component names")
    folder = parser.parse_args().folder
    datasets = {path.stem: fv.read_data(path) for path in sorted(folder.glob("*.csv"))}
    identities = {name: identity(data.as_components()) for name, data in datasets.items() if data.components}
    chosen = [name for system in map(identity, SYSTEMS) for name in identities if identities[name] == system]
    if not chosen:
        parser.error(f"{folder} has no CSV file of these systems")

    warnings.simplefilter("ignore", fv.FitWarning)  # the table counts the failed points
    print(f"| Set | T / K | Points | {' | '.join(RULES)} |\n|---|---|--:|{'---|' * len(RULES)}")
    for name in chosen:
        data = datasets[name]
        # The penalty keeps every point solved, so that the fitted rules' means are over the same points.
        fits = [
            fv.fit(fv.PatelTeja(data.as_components(), rule), data, fitted, unreachable="penalty")
            for rule, fitted in RULES.values()
        ]
        temperatures = "-".join(dict.fromkeys(f"{T:.0f}" for T in (data.T.min(), data.T.max())))
        print(f"| {name} | {temperatures} | {len(data)} | {' | '.join(map(cell, fits))} |", flush=True)


if __name__ == "__main__":
    main()
