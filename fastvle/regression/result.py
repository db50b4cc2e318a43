"""A fitted model with its statistics."""

import dataclasses
import functools
import math
import os
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastvle.data.dataset import Dataset
from fastvle.data.messages import numbered
from fastvle.equilibrium.arguments import Floats, choice
from fastvle.models.model import Model
from fastvle.regression import statistics
from fastvle.regression.bands import Band, band
from fastvle.regression.kinds import KINDS, known
from fastvle.regression.matching import FitWarning, pooled
from fastvle.regression.objective import Objective
from fastvle.regression.parameters import Box
from fastvle.regression.region import Region, sample_region
from fastvle.regression.residuals import LARGEST_SQUARE, Residuals
from fastvle.tables import Table, system_name, table
from fastvle.units import SI, Units

# The mean deviation of each quantity as it is printed: its unit, and the factor to that unit.
DEVIATIONS = {"P": ("%", 1), "T": ("K", 1), "y": ("", 1), "x": ("", 1), "rho": ("%", 1), "V_excess": ("cm3/mol", 1e6)}
ROUNDING = 1e-9  # of a weighted residual


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The result of `fit`. `correlation` and `covariance` are in the order of `parameters`.

    The standard `errors` come from the scatter of the residuals, so only the ratios of the stated uncertainties
    matter to them. All statistics are over the solved points; only `objective` holds the cost of the others.
    """

    model: Model
    datasets: tuple[Dataset, ...]
    kept: Any  # for each of their points, its index in the data as given, before any was excluded
    objective_names: tuple[str, ...]  # one for each dataset
    bounds: dict[str, tuple[float, float]]
    errors: dict[str, float]
    correlation: Floats
    residuals: Residuals
    search: dict[str, Any]  # the settings that repeat it
    warnings: tuple[str, ...] = ()
    unreachable: str = "penalty"  # the rule for points without a solution
    _unreached_cost: float = 0.0  # under "nearest"

    @property
    def parameters(self) -> dict[str, float]:
        return {name: self.model._entries[name].value for name in self.bounds}

    @functools.cached_property
    def data(self) -> Dataset:
        """The points of all datasets, which `residuals.point` indexes."""
        return pooled(self.datasets)

    @property
    def objective(self) -> float:
        """F, as a scan stores it: `chi_square`, and the cost of the points without a solution."""
        if self.unreachable == "nearest":
            return self.chi_square + self._unreached_cost
        return self.chi_square + self.n_failed * LARGEST_SQUARE * len(self.residuals)

    @property
    def chi_square(self) -> float:
        return self.residuals.tempered_misfit if self.unreachable == "nearest" else self.residuals.misfit

    @property
    def n_points(self) -> int:
        return len(np.unique(self.residuals.point))

    @property
    def n_failed(self) -> int:
        return len(self.residuals.failed)

    @functools.cached_property
    def degrees_of_freedom(self) -> int:
        """The numbers compared less the parameters. A pure fluid's y, which cannot be missed, is not counted,
        nor are the T and composition that an orthogonal fit adjusts."""
        residuals = self.residuals
        is_fraction = np.char.startswith(residuals.quantity, "x") | np.char.startswith(residuals.quantity, "y")
        certain = is_fraction & np.isin(residuals.measured, (0, 1)) & (np.abs(residuals.weighted) < ROUNDING)
        orthogonal = np.repeat(self.objective_names, [*map(len, self.datasets)])[residuals.point] == "orthogonal"
        feed = np.where(known(self.data, "x")[residuals.point], "x", "y")
        adjusted = orthogonal & ((residuals.quantity == "T") | np.char.startswith(residuals.quantity, feed))
        return int(np.count_nonzero(np.isfinite(residuals.calculated) & ~certain & ~adjusted)) - len(self.bounds)

    @property
    def reduced_chi_square(self) -> float:
        """Near 1 if the model fits to within the uncertainties."""
        return self.chi_square / self.degrees_of_freedom if self.degrees_of_freedom > 0 else math.nan

    @property
    def covariance(self) -> Floats:
        errors = np.array(list(self.errors.values()))
        with np.errstate(invalid="ignore"):
            return self.correlation * np.outer(errors, errors)

    @property
    def deviations(self) -> dict[str, float]:
        """The mean absolute deviation of each quantity compared: in % for "P" and "rho", otherwise in SI units."""
        return {name: self.residuals.deviation(name) for name in DEVIATIONS if len(self.residuals[name])}

    @property
    def dP(self) -> float:
        """100 mean |P_calc/P - 1|, or NaN if the objective calculates no pressure."""
        return self.residuals.deviation("P")

    @property
    def dy(self) -> float:
        """mean |y_calc - y|, or NaN if no y is compared."""
        return self.residuals.deviation("y")

    def intervals(self, level: float = 0.95) -> dict[str, tuple[float, float]]:
        """Each parameter's confidence interval, from its standard error and Student's t."""
        factor = statistics.interval_factor(self.degrees_of_freedom, level)
        return {n: (v - factor * self.errors[n], v + factor * self.errors[n]) for n, v in self.parameters.items()}

    def band(
        self,
        calculation: Callable[..., Any],
        field: str,
        *,
        level: float = 0.95,
        uncertainty: ArrayLike = 0.0,
        **arguments: Any,
    ) -> Band:
        """A field that the fitted model predicts, with its interval: `band(fv.bubble_pressure, "P", T=344, x1=x1)`.

        The `arguments` are the calculation's. The interval is that of the model's curve, from the covariance of the
        parameters, to first order. With the `uncertainty` of a new measurement, in the field's unit and on the scale
        of those that were fitted, it is that of such a measurement.
        """
        return band(self, calculation, field, level, uncertainty, arguments)

    def likelihood_limit(self, level: float = 0.95) -> float:
        """The chi-square below which parameters lie in the joint confidence region."""
        if not self.bounds or self.degrees_of_freedom <= 0:
            raise ValueError("a confidence region needs fitted parameters, and more measurements than parameters")
        return statistics.likelihood_limit(self.chi_square, len(self.bounds), self.degrees_of_freedom, level)

    def confidence_region(self, level: float = 0.95, *, samples: int = 1024, seed: int = 0) -> Region:
        """The joint likelihood region of the parameters, which need not be an ellipse, as points spread over it."""
        box = Box(self.bounds)
        unreached = self.objective - self.chi_square if self.unreachable == "nearest" else self.n_failed
        region = Region(level, self.likelihood_limit(level), {}, self._objective(self.model), unreached, self)
        errors = np.array(list(self.errors.values())) / box.widths
        return sample_region(region, box, box.point(self.parameters), errors, self.correlation, samples, seed)

    @property
    def _is_of_two_phases(self) -> bool:
        return any(KINDS[name].is_of_two_phases for name in self.objective_names)

    def _objective(self, model: Model) -> Objective:
        """The same objective for any model. The fit has already given the warnings about its data."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FitWarning)
            return Objective(model, self.datasets, self.objective_names, unreachable=self.unreachable)

    def plot(
        self,
        *,
        overlay: bool | None = None,
        xy: bool = False,
        bands: bool | float = False,
        ax: Any = None,
        label: str | None = None,
        sources: Sequence[str] | None = None,
        units: Any = None,
    ) -> Any:
        """A Matplotlib figure of the model through the data, with error bars: a panel for each isotherm or isobar.

        `overlay` puts the isotherms on one axis and the isobars on another, and so does a given `ax`. `xy` draws y1
        against x1. `bands` adds prediction bands, at 95 % or the level given. `label` names the model in the legend,
        and `sources` the datasets.
        """
        from fastvle.plot.fit import plot_fit
        from fastvle.plot.study import Study

        return plot_fit(Study({label: self}, units, sources), ax=ax, overlay=overlay, xy=xy, bands=bands)

    def plot_residuals(self, *, sources: Sequence[str] | None = None, units: Any = None) -> Any:
        """A Matplotlib figure of each quantity's residuals, marked by dataset and temperature, with error bars."""
        from fastvle.plot.residuals import plot_residuals
        from fastvle.plot.study import Study

        return plot_residuals(Study({None: self}, units, sources))

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Writes JSON that `load_fit` and `load_model` read. Another file is replaced only with `force`."""
        from fastvle.regression.saving import save_fit

        save_fit(self, path, force)

    def to_table(self, kind: str = "parameters", *, units: str | None = None) -> Table:
        """The "parameters" with their errors, the "deviations" by file and isotherm, or the "residuals".

        The table has `to_csv()`, `to_markdown()`, `to_latex()` and `save(path)`. `units`, such as "bar,degC", are for
        the last two kinds: parameters keep their own.
        """
        from fastvle.regression import tabulation

        choice("kind", kind, tabulation.TABLES)
        if kind == "residuals":
            return tabulation.residual_table(self, Units.parse(units))
        if kind == "deviations":
            return tabulation.deviation_table(self).in_units(units)
        if units:
            raise ValueError('units are for the "deviations" and the "residuals": parameters keep their own')
        return tabulation.parameter_table(self)

    def to_dataframe(self, kind: str = "parameters") -> Any:
        """One of the tables of `to_table`, as a pandas DataFrame."""
        return self.to_table(kind).to_dataframe()

    def __repr__(self) -> str:
        names = system_name([component.name for component in self.model.components])
        values = "".join(f"{name}={value:.6g}, " for name, value in self.parameters.items())
        return f"Fit({names}: {values}objective={self.objective:.6g}, n_failed={self.n_failed})"

    def __str__(self) -> str:
        return self._text(SI)

    def _text(self, units: Units) -> str:
        names = " + ".join(component.name for component in self.model.components)
        meanings = "; ".join(f"{name} ({KINDS[name].meaning})" for name in dict.fromkeys(self.objective_names))
        lines = [f"{self.model._title()} for {names}", f"objective: {meanings}", ""]
        if self.bounds:
            lines += [self._parameter_table(), ""]
        unreached = f" ({self.objective:.6g} with the points not reached)" if self.n_failed else ""
        return "\n".join(
            [
                *lines,
                f"{self.n_points} points, {self.n_failed} without a solution",
                *(f"{label}: {numbered(points)}" for label, points in doubtful_points(self).items() if len(points)),
                f"F = {self.chi_square:.6g}{unreached}, reduced chi-square = {self.reduced_chi_square:.4g}",
                ", ".join(f"{heading} = {value}" for heading, value in shown_deviations(self, units).items()),
            ]
        )

    def _parameter_table(self) -> str:
        names, intervals = list(self.bounds), self.intervals()
        header = ["parameter", "value", "error", "95 % interval", *(f"r({name})" for name in names[:-1])]
        rows = [
            [
                f"{name} / {unit}" if (unit := self.model._entries[name].unit) else name,
                f"{value:.6g}",
                f"{self.errors[name]:.2g}",
                "{:.4g} to {:.4g}".format(*intervals[name]),
                *(f"{self.correlation[i, j]:.3f}" if j < i else "" for j in range(len(names) - 1)),
            ]
            for i, (name, value) in enumerate(self.parameters.items())
        ]
        return table(header, rows)


def doubtful_points(fit: Fit) -> dict[str, Any]:
    """By their indices in the data as given."""
    return {"not reached": fit.kept[fit.residuals.failed], "split by the model": fit.kept[fit.residuals.unstable]}


def shown_deviations(fit: Fit, units: Units = SI) -> dict[str, str]:
    """Each mean deviation as text, under a heading with its unit."""
    shown = {}
    for name, value in fit.deviations.items():
        unit, factor = DEVIATIONS[name]
        if (si := "m3/mol" if name == "V_excess" else unit) in units:
            unit, factor = units.name(si), units.convert(1.0, si, difference=True)
        shown[f"d{name}" + (unit and f" ({unit})")] = f"{value * factor:.3g}"
    return shown
