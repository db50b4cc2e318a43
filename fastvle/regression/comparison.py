"""Choosing between fitted models."""

import dataclasses
import itertools
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fastvle.data.dataset import FRACTIONS, QUANTITIES
from fastvle.data.messages import numbered
from fastvle.equilibrium.arguments import choice
from fastvle.regression import statistics
from fastvle.regression.kinds import KINDS
from fastvle.regression.matching import with_molar_densities
from fastvle.regression.parameters import default_values
from fastvle.regression.result import Fit
from fastvle.regression.statistics import Criteria, FTest
from fastvle.regression.tabulation import deviation_column, parameter_columns
from fastvle.tables import Column, Table, system_name

SAME_RESIDUAL = 1e-4  # in units of the uncertainty
SAME_ADJUSTED_RESIDUAL = 1e-2  # a flat minimum fixes an orthogonal fit's sum of squares far better than its terms
SIGNIFICANCE = 0.05  # of an F-test, and of the test of the stated uncertainties
CHOICES = ("auto", *Criteria._fields)
HEADINGS = {
    "reduced_chi_square": "red. chi2",
    "aic": "AIC",
    "aicc": "AICc",
    "aic_unknown_variance": "AIC (unknown variance)",
}
SHOWN_UNITS = "cm3/mol"  # when printed
NOT_NESTED = "neither model is the other with some parameters switched off"


class Ranked(NamedTuple):
    """One fit of a comparison. Lower criteria are better."""

    name: str
    fit: Fit
    aic: float
    aicc: float
    aic_unknown_variance: float


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The fits as rows, best first. `by` is the criterion that ranked them, and `reason` says why that one.

    `f_tests` maps the names (simple, full) of each nested pair to its test. `untested` maps every other pair to the
    reason that it has none.
    """

    rows: tuple[Ranked, ...]
    f_tests: dict[tuple[str, str], FTest]
    by: str
    reason: str = "it was asked for"
    untested: dict[tuple[str, str], str] = dataclasses.field(default_factory=dict)

    @property
    def best(self) -> Fit:
        return self.rows[0].fit

    def plot(
        self,
        *,
        overlay: bool | None = None,
        xy: bool = False,
        bands: bool | float = False,
        ax: Any = None,
        sources: Sequence[str] | None = None,
        units: Any = None,
    ) -> Any:
        """A Matplotlib figure of all the models through the data, best first. The options are those of `Fit.plot`."""
        from fastvle.plot.fit import plot_fit
        from fastvle.plot.study import Study

        return plot_fit(
            Study({row.name: row.fit for row in self}, units, sources), ax=ax, overlay=overlay, xy=xy, bands=bands
        )

    def plot_residuals(self, *, sources: Sequence[str] | None = None, units: Any = None) -> Any:
        """A Matplotlib figure with a row of residuals for each model, best first, on the same scales."""
        from fastvle.plot.residuals import plot_residuals
        from fastvle.plot.study import Study

        return plot_residuals(Study({row.name: row.fit for row in self}, units, sources))

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Ranked]:
        return iter(self.rows)

    def __getitem__(self, rank: int) -> Ranked:
        return self.rows[rank]

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"untested": {}} | state)  # which older pickles lack

    def to_table(self) -> Table:
        """A row for each fit, with its parameters and their errors. It is written as CSV, Markdown or LaTeX."""
        columns = [*self._ranking(), *parameter_columns([row.fit for row in self.rows])]
        tests = [f"F-test of {s} against {f}: p = {test.p_value:.3g}." for (s, f), test in self.f_tests.items()]
        return Table(columns, self._title(), [*tests, *self._remarks()])

    def to_dataframe(self) -> Any:
        """The same as a pandas DataFrame."""
        return self.to_table().to_dataframe()

    def _title(self) -> str:
        names = system_name([component.name for component in self.best.model.components])
        first = "" if _weighs_unreached(row.fit for row in self.rows) else "failed points, then by "
        return f"{names}, {self.best.n_points} points; ranked by {first}{self.by}, since {self.reason}"

    def _ranking(self) -> list[Column]:
        fits = [row.fit for row in self.rows]
        return [
            Column("model", [row.name for row in self.rows]),
            Column("k", [len(fit.bounds) for fit in fits], latex="$k$"),
            Column("failed", [fit.n_failed for fit in fits]),
            Column("F", [F for F, _ in _evidence(fits)], latex="$F$"),
            Column("reduced_chi_square", [fit.reduced_chi_square for fit in fits], form=".4g", latex=r"$\chi^2_\nu$"),
            *(Column(c, [getattr(row, c) for row in self], form=".2f", latex=HEADINGS[c]) for c in CHOICES[1:]),
            *(deviation_column(name, [fit.deviations[name] for fit in fits]) for name in self.best.deviations),
        ]

    def _remarks(self) -> Iterator[str]:
        """Where a test and the ranking differ, and why tests are missing."""
        place = {row.name: rank for rank, row in enumerate(self.rows)}
        for (simple, full), test in self.f_tests.items():
            is_ahead, is_significant = place[full] < place[simple], test.p_value < SIGNIFICANCE
            if is_ahead != is_significant:
                order, gain = ("above", "not significant") if is_ahead else ("below", "significant")
                yield f"{full} ranks {order} {simple}, but its gain is {gain} at {100 * SIGNIFICANCE:g} %."
        nested = {pair: reason for pair, reason in self.untested.items() if reason != NOT_NESTED}
        for (simple, full), reason in nested.items():
            yield f"No F-test of {simple} against {full}: {reason}."
        if len(nested) < len(self.untested):
            yield f"No F-test{' of any other pair' if nested or self.f_tests else ''}: {NOT_NESTED}."

    def __repr__(self) -> str:
        values = []
        for row in self.rows:
            shown = ", ".join(f"{name} = {value:.6g}" for name, value in row.fit.parameters.items())
            values.append(f"{row.name}: {shown or 'nothing fitted'}")
        tests = self.f_tests.values()
        columns = [
            Column("F-test", [f"{simple} -> {full}" for simple, full in self.f_tests]),
            Column("ratio", [test.ratio for test in tests], form=".4g"),
            Column("freedom", ["{}, {}".format(*test.degrees_of_freedom) for test in tests]),
            Column("p-value", [test.p_value for test in tests], form=".3g"),
        ]
        ranks = Table([dataclasses.replace(c, name=HEADINGS.get(c.name, c.name)) for c in self._ranking()])
        parts = [
            ranks.in_units(SHOWN_UNITS),
            "\n".join(values),
            Table(columns) if tests else "",
            "\n".join(self._remarks()),
        ]
        return "\n\n".join(filter(None, [self._title(), *map(str, parts)]))


def _named(fits: Iterable[Fit] | Mapping[str, Fit]) -> dict[str, Fit]:
    listed: Any = list(fits.values() if isinstance(fits, Mapping) else fits if isinstance(fits, Iterable) else ())
    if not listed or not all(isinstance(fit, Fit) for fit in listed):
        raise ValueError(f"fits must be a list of results of fit(), or a dict of them by name, not {fits!r:.60}")
    if isinstance(fits, Mapping):
        return {str(name): fit for name, fit in fits.items()}
    names = [f"{fit.model._title()} [{', '.join(fit.bounds)}]" for fit in listed]
    distinct = [name if names.count(name) == 1 else f"{name} #{i}" for i, name in enumerate(names, 1)]
    return dict(zip(distinct, listed, strict=True))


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


def _f_test(simple: Fit, full: Fit) -> FTest | str:
    """The test, or why there is none."""
    if not _contains(full, simple):
        return NOT_NESTED
    if len(lost := np.setxor1d(simple.residuals.failed, full.residuals.failed)):
        return f"only one of them reaches {numbered(full.kept[lost])}"
    (F_simple, _), (F_full, N) = _evidence([simple, full])
    if (k := len(full.bounds)) >= N:
        return f"it needs more points than the {k} parameters, and {N} are solved"
    return statistics.f_test(F_simple, len(simple.bounds), F_full, k, N)


def _states_uncertainties(fit: Fit) -> bool:
    """Whether each residual is weighted with an uncertainty from the data, rather than with a default."""
    if not all(KINDS[name].weighted for name in fit.objective_names):
        return False
    data, residuals = with_molar_densities(fit.model, fit.data), fit.residuals
    for quantity in np.unique(residuals.quantity).tolist():
        name = quantity.rstrip("0123456789")
        stated = getattr(data, f"u_{name}")[residuals.point[residuals.quantity == quantity]]
        if not ((stated[:, int(quantity[1:]) - 1] if name in FRACTIONS else stated) > 0).all():
            return False
    return True


def _criterion(fits: Collection[Fit]) -> tuple[str, str]:
    """The one that suits these fits, and why. The closest fit's scatter is the best estimate of the measurements'."""
    usable = [(F, fit) for fit, (F, _) in zip(fits, _evidence(fits), strict=True) if fit.degrees_of_freedom > 0]
    if not usable:
        return "aicc", "no fit leaves a degree of freedom to estimate the scatter from"
    F, closest = min(usable, key=lambda pair: pair[0])
    if not _states_uncertainties(closest):
        return "aic_unknown_variance", "the fits are weighted with default uncertainties"
    scatter = f"the scatter (reduced chi-square {F / closest.degrees_of_freedom:.3g})"
    if statistics.chi_square_p_value(F, closest.degrees_of_freedom) >= SIGNIFICANCE:
        return "aicc", f"the stated uncertainties explain {scatter}"
    return "aic_unknown_variance", f"the stated uncertainties do not explain {scatter}"


def ranking(fits: Mapping[str, Fit], by: str) -> Comparison:
    """Of fits that are known to be comparable, and without the F-tests, which calculate."""
    by, reason = _criterion(fits.values()) if by == "auto" else (by, Comparison.reason)
    rows = []
    for (name, fit), (F, N) in zip(fits.items(), _evidence(fits.values()), strict=True):
        criteria = statistics.criteria(F, len(fit.bounds), N) if N else Criteria(*[math.inf] * 3)
        if fit.bounds and fit.degrees_of_freedom <= 0:  # it passes through the points, whatever their scatter
            criteria = criteria._replace(aic_unknown_variance=math.inf)
        rows.append(Ranked(name, fit, *criteria))
    failures_first = not _weighs_unreached(fits.values())
    rows.sort(key=lambda row: (failures_first * row.fit.n_failed, getattr(row, by), row.aic))
    return Comparison(tuple(rows), {}, by, reason)


def compare(fits: Iterable[Fit] | Mapping[str, Fit], *, by: str = "auto") -> Comparison:
    """Ranks fits to the same data with the same objective, and F-tests each pair of which one contains the other.

    `by` decides: "aic" is F + 2k for k parameters, "aicc" adds 2k(k + 1)/(N - k - 1) for N points, and
    "aic_unknown_variance" is N ln(F/N) + 2k. The first two take the uncertainties at their word. So "auto" is "aicc"
    if the data states them all and they explain the scatter of the closest fit, and otherwise the last.

    F holds the cost of a fit's unreached points, less the least that any of the fits pays for them. If one was made
    with `unreachable="penalty"`, F is over the solved points, and a fit that solves more of them ranks first.
    """
    choice("by", by, CHOICES)
    named = _named(fits)
    _check_comparable(named)
    pairs = itertools.combinations(sorted(named, key=lambda name: len(named[name].bounds)), 2)
    found = {(simple, full): _f_test(named[simple], named[full]) for simple, full in pairs}
    return dataclasses.replace(
        ranking(named, by),
        f_tests={pair: test for pair, test in found.items() if isinstance(test, FTest)},
        untested={pair: reason for pair, reason in found.items() if isinstance(reason, str)},
    )
