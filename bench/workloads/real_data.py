"""R1: scans of k12 and q12 over real data, through the critical region, beside teqp's time a point on W2 easy.

`python -m bench.workloads.real_data [FILE ...]` prints a line for each set, also for binaries of your own.
"""

import itertools
import sys
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import fastvle as fv
from bench.fluids import BUTANE, CO2
from bench.measured import SHARED_DATA, complete, direct_pressures
from bench.mixtures import GAS
from bench.timing import Row, best_times
from bench.workloads.bubble import W2_T, w2_by_teqp

NODES, CHECKED_NODES = 200, 1000  # along each axis; at random, against direct calls
K12_REACH, Q12_RANGE = 0.1, (0.8, 1.2)
AT_LEAST, GOAL = 50, 200
TEQP_K12 = np.linspace(0.08, 0.16, 25)

BUTANOL = fv.Component("2-butanol", Tc=536.2, Pc=4.202e6, omega=0.574)
ETHANOL = fv.Component("ethanol", Tc=513.92, Pc=6.148e6, omega=0.649)
METHANE, ETHANE, HEXANE, HEPTANE, DECANE = (
    fv.Component(name, Tc=GAS[name][0], Pc=GAS[name][1], omega=GAS[name][2])
    for name in ("methane", "ethane", "n-hexane", "n-heptane", "n-decane")
)
# The components, k12, and the T of each point. The last two have another T in every row.
COMPUTED = [
    ((CO2, BUTANOL), 0.11, np.repeat([313.0, 333.0, 363.0], 10)),
    ((CO2, ETHANOL), 0.09, np.repeat([313.0, 345.0], 12)),
    ((CO2, DECANE), 0.11, np.repeat([344.0, 444.0, 511.0], 10)),
    ((METHANE, HEXANE), 0.025, np.repeat([198.0, 273.0, 423.0], 10)),
    ((CO2, BUTANE), 0.13, np.linspace(310, 410, 30)),
    ((ETHANE, HEPTANE), 0.01, np.linspace(320, 520, 40)),
]
SHARES_OF_CURVE = (0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.88, 0.94, 0.98, 0.995)  # of the x1 at which the isotherm ends


class Timed(NamedTuple):
    """Seconds per point, and the checked nodes whose `n_failed` differs from that of direct calls."""

    name: str
    ours: float
    teqp: float
    differing: int

    @property
    def ratio(self) -> float:
        return self.teqp / self.ours


def computed_sets() -> Iterator[tuple[str, Any, fv.Dataset]]:
    """Bubble points up to the end of each isotherm, with 1 % of noise in P."""
    random, x1 = np.random.default_rng(0), np.linspace(0, 1, 1001)
    for components, k12, T in COMPUTED:
        model = fv.PengRobinson(components, fv.Quadratic(k=k12))
        with warnings.catch_warnings(action="ignore", category=fv.EquilibriumWarning):
            solved = fv.bubble_pressure(model, T=T[:, None], x1=x1).ok
        liquid = x1[solved.argmin(axis=1) - 1] * np.resize(SHARES_OF_CURVE, len(T))
        P = fv.bubble_pressure(model, T=T, x1=liquid).check().P * (1 + 0.01 * random.standard_normal(len(T)))
        yield " + ".join(c.name for c in components), components, fv.Dataset(T=T, P=P, x1=liquid)


def measured_sets(paths: Sequence[Path]) -> Iterator[tuple[str, Any, fv.Dataset]]:
    for path in paths:
        data = complete(fv.read_data(path))
        yield path.stem, data.as_components(), data


def differing_nodes(scan: fv.Scan, model: fv.Model, data: fv.Dataset) -> int:
    i, j = np.random.default_rng(0).integers(0, len(scan.axes["k12"]), (2, CHECKED_NODES))
    P = direct_pressures(model, data, {"k12": scan.axes["k12"][i], "q12": scan.axes["q12"][j]})
    return int(np.count_nonzero(scan["n_failed"][i, j] != np.isnan(P).sum(axis=1)))


def timed(name: str, components: Any, data: fv.Dataset, nodes: int = NODES) -> Timed:
    """teqp takes its turns beside each set, because a shared machine's speed drifts."""
    model, scans = fv.PengRobinson(components, fv.QQuadratic()), []
    with warnings.catch_warnings(action="ignore", category=fv.FitWarning):
        best = fv.fit(model, data, ["k12"], threads=1).parameters["k12"]
    grid = {"k12": np.linspace(best - K12_REACH, best + K12_REACH, nodes), "q12": np.linspace(*Q12_RANGE, nodes)}
    with tempfile.TemporaryDirectory() as folder:
        paths = (Path(folder, f"{number}.h5") for number in itertools.count())
        ours, teqp = best_times(
            (lambda: scans.append(fv.scan(model, grid, next(paths), data=data, threads=1)), nodes**2 * len(data)),
            (lambda: w2_by_teqp(TEQP_K12), len(TEQP_K12) * len(W2_T)),
            rounds=3,
        )
        return Timed(name, ours, teqp, differing_nodes(scans[-1], model, data))


def rows(results: Sequence[Timed], origin: str) -> Iterator[Row]:
    """Of two middle sets, the slower is the median."""
    ranked = sorted(results, key=lambda result: result.ratio)
    worst, median, peer = ranked[0], ranked[(len(ranked) - 1) // 2], "teqp, cold, W2 easy"
    below = ", ".join(f"{sum(r.ratio < level for r in ranked)} below {level}x" for level in (AT_LEAST, GOAL))
    differing = sum(result.differing for result in ranked)
    check = f"n_failed differs from direct calls at {differing} of {CHECKED_NODES * len(ranked)} random nodes"
    yield Row(f"R1, median of {len(ranked)} {origin} sets", median.ours, peer, median.teqp, note=check)
    yield Row("R1, the worst of them", worst.ours, peer, worst.teqp, AT_LEAST, f"{worst.name}; {below}")


def _sets(paths: Sequence[Path] = ()) -> tuple[Iterator[tuple[str, Any, fv.Dataset]], str]:
    paths = paths or sorted(SHARED_DATA.glob("vle/*.csv"))
    return (measured_sets(paths), "measured") if paths else (computed_sets(), "computed")


def run() -> Iterator[Row]:
    sets, origin = _sets()
    yield from rows([timed(*one) for one in sets], origin)


def main(paths: Sequence[Path]) -> None:
    (sets, origin), results = _sets(paths), []
    print("| set | fastvle / ns | teqp / us | ratio | nodes that differ |\n|---|--:|--:|--:|--:|")
    for one in sets:
        results.append(r := timed(*one))
        print(f"| {r.name} | {r.ours * 1e9:.0f} | {r.teqp * 1e6:.1f} | {r.ratio:.0f}x | {r.differing} |", flush=True)
    print()
    for row in rows(results, origin):
        print(f"{row.workload}: {row.ours * 1e9:.0f} ns, {(row.theirs or 0) / row.ours:.0f}x ({row.note})")


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]])
