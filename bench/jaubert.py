"""Fits Peng-Robinson's k12 to each binary of a benchmark workbook, and holds the fit against a plain grid of k12.

The workbook is that of Jaubert et al., doi 10.1021/acs.iecr.0c01734. Fits and grid are both judged by the mean
deviation in pressure, from direct calls, with a point that has no solution counting 100 %.
"""

import argparse
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import fastvle as fv
from bench.measured import SHARED_DATA, complete, direct_pressures

GRID = np.linspace(-0.5, 0.5, 201)  # the default bounds of k12
OBJECTIVES = {"default": None, "pressure": "pressure"}
LOST = 100.0  # per cent
FACTOR, MARGIN = 1.5, 2.0  # a fit may deviate by this many times the grid's best, plus these percentage points


class Outcome(NamedTuple):
    k12: float
    deviation: float

    def __str__(self) -> str:
        return f"{self.k12:.3f} | {self.deviation:.1f}"

    def is_near(self, best: "Outcome") -> bool:
        return self.deviation <= FACTOR * best.deviation + MARGIN


def best_of(model: fv.Model, data: fv.Dataset, k12: Any) -> Outcome:
    misses = 100 * np.abs(direct_pressures(model, data, {"k12": k12}) / data.P - 1)
    means = np.where(np.isnan(misses), LOST, misses).mean(axis=1)
    return Outcome(float(k12[means.argmin()]), float(means.min()))


def outcomes(data: fv.Dataset) -> tuple[Outcome, dict[str, Outcome]]:
    """The grid's best, and each objective's fit."""
    model, judged = fv.PengRobinson(data.as_components()), complete(data)
    with warnings.catch_warnings(action="ignore", category=fv.FitWarning):
        fits = {name: fv.fit(model, data, ["k12"], objective=kind, threads=1) for name, kind in OBJECTIVES.items()}
    fitted = {name: best_of(model, judged, [fit.parameters["k12"]]) for name, fit in fits.items()}
    return best_of(model, judged, GRID), fitted


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.jaubert", description=__doc__)
    parser.add_argument("workbook", nargs="?", type=Path, default=SHARED_DATA / "jaubert2020.xlsx")
    if not (path := parser.parse_args().workbook).is_file():
        parser.error(f"there is no {path}: give the path of the workbook")
    systems, missed = fv.read_datasets(path), dict.fromkeys(OBJECTIVES, 0)
    columns = [f"{name}: k12 | dP / %" for name in ("grid", *OBJECTIVES)]
    print("| system | points |", " | ".join(columns), "| |\n|---|--:|" + "--:|--:|" * len(columns) + "---|")
    for data in systems:
        best, fitted = outcomes(data)
        far = [name for name, outcome in fitted.items() if not outcome.is_near(best)]
        missed |= {name: missed[name] + 1 for name in far}
        cells = (" + ".join(data.components), len(data), best, *fitted.values(), "MISSED " * bool(far) + ", ".join(far))
        print("|", " | ".join(map(str, cells)), "|", flush=True)
    print()
    for name, count in missed.items():
        print(f"{name}: {len(systems) - count} of {len(systems)} within {FACTOR:g} times + {MARGIN:g} points")
    if any(missed.values()):
        raise SystemExit("some fits are far from the grid's best")


if __name__ == "__main__":
    main()
