"""Fits Peng-Robinson's k12 to each binary of a benchmark workbook, and holds the fit against a plain grid of k12.

The workbook is that of Jaubert et al., doi 10.1021/acs.iecr.0c01734. Fits and grid are both judged by the mean
deviation in pressure, from direct calls, with a point that has no solution counting 100 %. They are judged twice: over
all points, and without the measured critical points, which are lost as soon as the model's curve ends a little short.
"""

import argparse
import itertools
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import fastvle as fv
from bench.markdown import print_head, print_row
from bench.measured import SHARED_DATA, complete, direct_pressures

GRID = np.linspace(-0.5, 0.5, 201)  # the default bounds of k12
OBJECTIVES = {"default": None, "pressure": "pressure"}
MEASURES = ("all", "not critical")  # the points judged
LOST = 100.0  # per cent
FACTOR, MARGIN = 1.5, 2.0  # a fit may deviate by this many times the grid's best, plus these percentage points


class Outcome(NamedTuple):
    k12: float
    deviation: float

    def __str__(self) -> str:
        return f"{self.k12:.3f} | {self.deviation:.1f}"

    def is_near(self, best: "Outcome") -> bool:
        return self.deviation <= FACTOR * best.deviation + MARGIN


def best_of(k12: Any, misses: Any) -> Outcome:
    means = misses.mean(axis=1)
    return Outcome(float(k12[means.argmin()]), float(means.min()))


def outcomes(data: fv.Dataset) -> Iterator[tuple[str, int, Outcome, dict[str, Outcome]]]:
    """For each measure: its number of points, the grid's best, and each objective's fit."""
    model, judged = fv.PengRobinson(data.as_components()), complete(data)
    with warnings.catch_warnings(action="ignore", category=fv.FitWarning):
        warnings.simplefilter("ignore", fv.ModelWarning)
        fits = [fv.fit(model, data, ["k12"], objective=kind, threads=1) for kind in OBJECTIVES.values()]
    k12 = np.r_[[fit.parameters["k12"] for fit in fits], GRID]
    misses = np.nan_to_num(100 * np.abs(direct_pressures(model, judged, {"k12": k12}) / judged.P - 1), nan=LOST)
    for measure, counted in zip(MEASURES, (misses, misses[:, ~judged.critical]), strict=True):
        fitted = {name: best_of(k12[[i]], counted[[i]]) for i, name in enumerate(OBJECTIVES)}
        yield measure, counted.shape[1], best_of(GRID, counted[len(fits) :]), fitted


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.jaubert", description=__doc__)
    parser.add_argument("workbook", nargs="?", type=Path, default=SHARED_DATA / "jaubert2020.xlsx")
    if not (path := parser.parse_args().workbook).is_file():
        parser.error(f"there is no {path}: give the path of the workbook")
    systems, missed = fv.read_datasets(path), dict.fromkeys(itertools.product(MEASURES, OBJECTIVES), 0)
    columns = [heading for name in ("grid", *OBJECTIVES) for heading in (f"{name}: k12", "dP / %")]
    print_head(["system", "points", *columns, ""], "lr" + "r" * len(columns) + "l")
    for data in systems:
        for measure, points, best, fitted in outcomes(data):
            far = [name for name, outcome in fitted.items() if not outcome.is_near(best)]
            for name in far:
                missed[measure, name] += 1
            verdict = "MISSED " * bool(far) + ", ".join(far)
            print_row(" + ".join(data.components), f"{measure}: {points}", best, *fitted.values(), verdict)
    print(f"\nSystems within {FACTOR:g} times + {MARGIN:g} points of the grid's best:")
    for (measure, name), count in missed.items():
        print(f"{name} fit, {measure} points: {len(systems) - count} of {len(systems)}")
    if any(missed.values()):
        raise SystemExit("some fits are far from the grid's best")


if __name__ == "__main__":
    main()
