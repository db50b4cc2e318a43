"""Choosing between fitted models."""

import dataclasses
import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from fastvle.data.dataset import QUANTITIES
from fastvle.equilibrium.arguments import choice
from fastvle.regression import statistics
from fastvle.regression.parameters import default_values
from fastvle.regression.result import Fit, shown_deviations
from fastvle.regression.statistics import Criteria, FTest
from fastvle.tables import table

SAME_RESIDUAL = 1e-4  # in units of the uncertainty
SAME_ADJUSTED_RESIDUAL = 1e-2  # a flat minimum fixes an orthogonal fit's sum of squares far better than its terms


class Ranked(NamedTuple):
    """One fit of a comparison. Lower criteria are better."""

    name: str
    fit: Fit
    aic: float
    aicc: float
    aic_unknown_variance: float


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The fits as rows, best first. `f_tests` maps the names (simple, full) of each nested pair to its test."""

    rows: tuple[Ranked, ...]
    f_tests: dict[tuple[str, str], FTest]
    by: str

    @property
    def best(self) -> Fit:
        return self.rows[0].fit

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Ranked]:
        return iter(self.rows)

    def __getitem__(self, rank: int) -> Ranked:
        return self.rows[rank]

    def __repr__(self) -> str:
        fits = [row.fit for row in self.rows]
        header = ["model", "k", "failed", "F", "red. chi2", "AIC", "AICc", "AIC (unknown variance)"]
        rows = [
            [
                row.name,
                str(len(row.fit.bounds)),
                str(row.fit.n_failed),
                f"{F:.6g}",
                f"{row.fit.reduced_chi_square:.4g}",
                *(f"{getattr(row, criterion):.2f}" for criterion in Criteria._fields),
                *shown_deviations(row.fit).values(),
            ]
            for row, (F, _) in zip(self.rows, _evidence(fits), strict=True)
        ]
        first = "" if _weighs_unreached(fits) else "failed points, then by "
        lines = [f"{self.best.n_points} points; ranked by {first}{self.by}", ""]
        lines += [table([*header, *shown_deviations(self.best)], rows), ""]
        for row in self.rows:
            values = ", ".join(f"{name} = {value:.6g}" for name, value in row.fit.parameters.items())
            lines.append(f"{row.name}: {values or 'nothing fitted'}")
        tests = [
            [
                f"{simple} -> {full}",
                f"{test.ratio:.4g}",
                "{}, {}".format(*test.degrees_of_freedom),
                f"{test.p_value:.3g}",
            ]
            for (simple, full), test in self.f_tests.items()
        ]
        return "\n".join(lines + (["", table(["F-test", "ratio", "freedom", "p-value"], tests)] if tests else []))


def _named(fits: Iterable[Fit] | Mapping[str, Fit]) -> dict[str, Fit]:
    listed: Any = list(fits.values() if isinstance(fits, Mapping) else fits if isinstance(fits, Iterable) else ())
    if not listed or not all(isinstance(fit, Fit) for fit in listed):
        raise ValueError(f"fits must be a list of results of fit(), or a dict of them by name, not {fits!r:.60}")
    if isinstance(fits, Mapping):
        return {str(name): fit for name, fit in fits.items()}
    names = [f"{fit.model._title()} [{', '.join(fit.bounds)}]" for fit in listed]
    numbered = [name if names.count(name) == 1 else f"{name} #{i}" for i, name in enumerate(names, 1)]
    return dict(zip(numbered, listed, strict=True))


def _check_comparable(fits: Mapping[str, Fit]) -> None:
    def objectives(fit: Fit) -> list[str]:
        return np.repeat(fit.objective_names, [len(dataset) for dataset in fit.datasets]).tolist()

    (first_name, first), *others = fits.items()
    for name, fit in others:
        if not all(np.array_equal(getattr(fit.data, q), getattr(first.data, q), equal_nan=True) for q in QUANTITIES):
            raise ValueError(f"{first_name} and {name} were fitted to different data: fit them to the same points")
        if objectives(fit) != objectives(first):
            both = " and ".join(", ".join(dict.fromkeys(item.objective_names)) for item in (first, fit))
            raise ValueError(f"{first_name} and {name} have different objectives ({both}): fit them with the same one")


def _weighs_unreached(fits: Iterable[Fit]) -> bool:
    return all(fit.unreachable == "nearest" for fit in fits)


def _evidence(fits: Collection[Fit]) -> list[tuple[float, int]]:
    """The F and the number of points that each fit is judged by. What every fit pays for unreached points tells none
    from another, and is left out. A penalty is no misfit, so it never counts."""
    if not _weighs_unreached(fits):
        return [(fit.chi_square, fit.n_points - fit.n_failed) for fit in fits]
    shared, N = min(fit._unreached_cost for fit in fits), max(fit.n_points - fit.n_failed for fit in fits)
    return [(fit.chi_square + (fit._unreached_cost - shared), N) for fit in fits]


def _contains(full: Fit, simple: Fit) -> bool:
    """Whether the full model, with its extra parameters switched off, gives just what the simple fit gives."""
    if not simple.bounds.keys() < full.bounds.keys():
        return False
    values = default_values(full.model) | simple.model.parameters
    if not full.bounds.keys() <= values.keys():
        return False
    reduced = full.model.replace(**{name: values[name] for name in full.bounds})
    residuals = full._objective(reduced).judged(reduced)[0].weighted
    same = SAME_ADJUSTED_RESIDUAL if "orthogonal" in full.objective_names else SAME_RESIDUAL
    return np.allclose(residuals, simple.residuals.weighted, rtol=1e-6, atol=same, equal_nan=True)


def _f_tests(fits: Mapping[str, Fit]) -> Iterator[tuple[tuple[str, str], FTest]]:
    for simple_name, simple in fits.items():
        for full_name, full in fits.items():
            (F_simple, _), (F_full, N) = _evidence([simple, full])
            k = len(full.bounds)
            if k < N and np.array_equal(simple.residuals.failed, full.residuals.failed) and _contains(full, simple):
                test = statistics.f_test(F_simple, len(simple.bounds), F_full, k, N)
                yield (simple_name, full_name), test


def compare(fits: Iterable[Fit] | Mapping[str, Fit], *, by: str = "aicc") -> Comparison:
    """Ranks fits to the same data with the same objective, and F-tests each pair of which one contains the other.

    `by` decides: "aic" is F + 2k for k parameters, "aicc" adds 2k(k + 1)/(N - k - 1) for N points, and
    "aic_unknown_variance" is N ln(F/N) + 2k. Use the last where the reduced chi-square is far from 1, since the other
    two take the uncertainties at their word.

    F holds the cost of a fit's unreached points, less the least that any of the fits pays for them. If one was made
    with `unreachable="penalty"`, F is over the solved points, and a fit that solves more of them ranks first.
    """
    choice("by", by, Criteria._fields)
    named = _named(fits)
    _check_comparable(named)
    rows = []
    for (name, fit), (F, N) in zip(named.items(), _evidence(named.values()), strict=True):
        criteria = statistics.criteria(F, len(fit.bounds), N) if N else Criteria(*[math.inf] * 3)
        rows.append(Ranked(name, fit, *criteria))
    failures_first = not _weighs_unreached(named.values())
    rows.sort(key=lambda row: (failures_first * row.fit.n_failed, getattr(row, by), row.aic))
    return Comparison(tuple(rows), dict(_f_tests(named)), by)
