"""Splitting a dataset into its series, and giving each the tests that apply."""

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fastvle.consistency.area import METHODS, MOST_POINTS, area_test, heavy_component, pressure_weights
from fastvle.consistency.area_results import AreaTest
from fastvle.consistency.classical import ClassicalLimits, ClassicalTests, classical_tests
from fastvle.consistency.findings import NOT_APPLICABLE, Finding
from fastvle.consistency.fitting import search_box
from fastvle.consistency.isopleths import Isopleths
from fastvle.consistency.series import (
    ISOBAR,
    ISOPLETH,
    ISOTHERM,
    is_single_phase,
    kind_of,
    mixed_points,
    require_binary,
    split,
    usable_points,
)
from fastvle.consistency.vapor import predicted_vapor
from fastvle.consistency.verdict import FEWEST_POINTS, AreaLimits
from fastvle.counts import switch
from fastvle.data.dataset import Dataset
from fastvle.data.messages import numbered
from fastvle.data.series import Indices
from fastvle.equilibrium.arguments import choice
from fastvle.models.activity.local_composition import NRTL, UNIQUAC
from fastvle.models.component import Component
from fastvle.models.cubic.equations import PengRobinson
from fastvle.models.cubic.excess_gibbs import WongSandler
from fastvle.models.model import Model
from fastvle.quantities import without_units

ZERO_CELSIUS, ROUND_STEP = 273.15, 5.0  # K
NEAR_BOYLE = 2.5  # times Tc; around a gas's Boyle temperature and above, Wong-Sandler's covolume has a pole
LEFT_TO_CLASSICAL = "the classical tests cover this series"


def default_model(components: Sequence[Component], data: Dataset) -> Model:
    """The model of Alvarez and Aznar, with NRTL in place of UNIQUAC where r and q are unknown.

    A gas as light as hydrogen gets the quadratic mixing rule instead.
    """
    model = PengRobinson(components, WongSandler(NRTL(), cross="orbey-sandler"))
    if (data.T > NEAR_BOYLE * model.pure.Tc.min()).any():
        return PengRobinson(model.components)
    try:
        return dataclasses.replace(model, mixing=WongSandler(UNIQUAC(), cross="orbey-sandler"))
    except ValueError:
        return model


@dataclass(frozen=True, eq=False)
class SeriesCheck:
    """The tests of one series. `points` and all other indices count from 0 in `data`.

    `data` is the set that was checked, or an isotherm interpolated from it. `area` is None where that test was not
    run, and `notes` say why.
    """

    label: str
    data: Dataset = dataclasses.field(repr=False)
    points: Indices
    area: AreaTest | None
    vapor: Finding
    classical: ClassicalTests
    notes: list[str]

    @property
    def findings(self) -> dict[str, Finding]:
        return {"predicted-vapor": self.vapor, **self.classical}

    @property
    def suspects(self) -> list[int]:
        """The points that any test removed or marked."""
        marked = {point for finding in self.findings.values() for point in finding.suspects}
        return sorted(marked.union(self.area.removed if self.area else ()))

    def to_dict(self) -> dict[str, Any]:
        return {
            "series": self.label,
            "points": self.points.tolist(),
            "verdict": self.area.verdict if self.area else NOT_APPLICABLE,
            "suspects": self.suspects,
            **self.classical.to_dict(),
            "tests": {name: dataclasses.asdict(finding) for name, finding in self.findings.items()},
            "area_test": self.area.to_dict() if self.area else None,
            "notes": self.notes,
        }

    def summary(self, every_step: bool = False) -> str:
        lines = [self.area.summary(every_step)] if self.area else []
        lines += [f"{'predicted-vapor':18} {self.vapor}", str(self.classical), *self.notes]
        for i in self.suspects:
            values = f"T = {self.data.T[i]:g} K, P = {self.data.P[i]:.0f} Pa, x1 = {self.data.x1[i]:g}"
            lines.append(f"suspect: {numbered([i])} ({values})")
        return "\n  ".join([f"{self.label}, {len(self.points)} points", *"\n".join(lines).splitlines()])

    def __str__(self) -> str:
        return self.summary()


class _Series(NamedTuple):
    label: str
    data: Dataset
    points: Indices
    notes: list[str]


def _only(data: Dataset, points: Indices) -> Dataset:
    """The other points lose their pressure, so that every test passes over them and the indices stay."""
    return data.replace(P=np.where(np.isin(np.arange(len(data)), points), data.P, np.nan))


def _measured(data: Dataset, points: Indices) -> _Series:
    labels: dict[str | None, str] = {
        ISOTHERM: f"isotherm at {np.median(data.T[points]):.5g} K",
        ISOBAR: f"isobar at {np.median(data.P[points]) / 1e3:.5g} kPa",
    }
    return _Series(labels.get(kind_of(data[points]), "no isotherm or isobar"), data, points, [])


def _round_temperatures(lines: Isopleths) -> list[float]:
    """The lowest, the middle and the highest of the round temperatures that the most isopleths hold."""
    nearest = np.unique(np.round((lines.data.T - ZERO_CELSIUS) / ROUND_STEP))
    steps = np.unique(nearest[:, None] + [-1, 0, 1])
    candidates = np.round(ZERO_CELSIUS + ROUND_STEP * steps, 2)
    counts = np.array([sum(line.covers(T) for line in lines.lines) for T in candidates])
    best = candidates[counts == max(counts.max(), FEWEST_POINTS)].tolist()
    return sorted({*best[:1], *best[len(best) // 2 :][:1], *best[-1:]})


def _interpolated(lines: Isopleths, T: float) -> _Series:
    isotherm = lines.isotherm(T)
    note = f"interpolated from isopleths, with a mean leave-one-out error of {lines.error:.2f} %"
    return _Series(f"isotherm at {T:g} K (interpolated)", isotherm, np.arange(len(isotherm)), [note])


def _all_series(data: Dataset, isotherms: Sequence[float] | None) -> Iterator[_Series]:
    if isotherms is not None:
        lines = Isopleths(data)
        yield from [_interpolated(lines, T) for T in isotherms]
        return
    found, left = split(data), usable_points(data)
    for kind, points in found:
        if kind != ISOPLETH:
            yield _measured(data, points)
            left = np.setdiff1d(left, points)
    if on_lines := [points for kind, points in found if kind == ISOPLETH]:
        lines = Isopleths(data[np.concatenate(on_lines)])
        for T in _round_temperatures(lines):
            yield _interpolated(lines, T)
            left = np.setdiff1d(left, np.concatenate(on_lines))
    if len(left):
        yield _measured(data, left)._replace(label="remaining points") if found else _measured(data, left)


def _without_repeats(data: Dataset, points: Indices) -> Indices:
    """Of neighbours with the same composition or pressure, which have no area between them, the first."""
    kept: list[int] = []
    for point in points[np.argsort(data.x[points, 1 - heavy_component(data[points])], kind="stable")]:
        if not kept or (data.x1[point] != data.x1[kept[-1]] and data.P[point] != data.P[kept[-1]]):
            kept.append(point)
    return np.array(kept)


def _area(model: Model, data: Dataset, **options: Any) -> tuple[AreaTest | None, list[str]]:
    """The test and its notes."""
    points = mixed_points(data)
    if kind_of(data) != ISOTHERM:
        return None, [f"area test: {NOT_APPLICABLE}: needs an isotherm"]
    distinct = _without_repeats(data, points) if len(points) else points
    if not FEWEST_POINTS <= len(distinct) <= MOST_POINTS:
        return None, [f"area test: {NOT_APPLICABLE}: needs {FEWEST_POINTS} to {MOST_POINTS} distinct bubble points"]
    repeats = np.setdiff1d(points, distinct)
    notes = (
        [f"left out of the area test for repeating a neighbour's x or P: {numbered(repeats)}"] if len(repeats) else []
    )
    return area_test(model, _only(data, distinct), **options), notes


def check_data(
    data: Dataset,
    model: Model | None = None,
    *,
    method: str = "corrected",
    fit: bool = True,
    parameters: Sequence[str] | None = None,
    sP: float | None = None,
    sP_percent: float | None = None,
    area_limits: AreaLimits | None = None,
    classical_limits: ClassicalLimits | None = None,
    isotherms: Sequence[float] | None = None,
    all_tests: bool = False,
) -> list[SeriesCheck]:
    """Finds the isotherms, isobars and isopleths of a binary dataset, and gives each the tests that apply.

    The tests that need an equation of state run only where the classical ones cannot, unless `all_tests` is set.
    `model` is Peng-Robinson with the Wong-Sandler rule unless given. Isopleths are interpolated to the temperatures
    `isotherms`, or to up to three round ones. The other keywords are those of `area_test`.
    """
    require_binary(data, model)
    if not len(usable_points(data)):
        raise ValueError("no point has T, P and a phase composition, so there is nothing to test")
    if is_single_phase(data):
        raise ValueError("these are densities of one phase, and the consistency tests are for phase equilibria")
    if model is None and not data.components:
        raise ValueError("the data name no components: give a model of them")
    model = model or default_model(data.as_components(), data)
    # Mistakes are refused even if no series gets the area test.
    choice("method", method, METHODS)
    all_tests, isotherms = switch("all_tests", all_tests), without_units("T", isotherms)
    pressure_weights(data, sP, sP_percent)
    box = search_box(model, fit, parameters)
    limits = ClassicalLimits.or_default(classical_limits)
    options = {"method": method, "fit": fit, "parameters": parameters, "sP": sP, "sP_percent": sP_percent}
    checks = []
    for label, whole, points, notes in _all_series(data, isotherms):
        series = _only(whole, points)
        classical = classical_tests(series, vapor=model, limits=limits)
        if all_tests or classical["van-ness"].outcome == NOT_APPLICABLE:
            area, area_notes = _area(model, series, limits=area_limits, **options)
            vapor = predicted_vapor(model, series, box, limits)
        else:
            area, area_notes = None, [f"area test: {NOT_APPLICABLE}: {LEFT_TO_CLASSICAL}"]
            vapor = Finding(NOT_APPLICABLE, LEFT_TO_CLASSICAL)
        checks.append(SeriesCheck(label, whole, points, area, vapor, classical, notes + area_notes))
    return checks
