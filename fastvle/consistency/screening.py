"""Splitting a dataset into its series, and giving each the tests that apply."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from fastvle.consistency.area import METHODS, MOST_POINTS, area_test, pressure_weights, toward_light
from fastvle.consistency.area_results import AreaTest
from fastvle.consistency.candidates import Candidate, alternatives, best_test, default_model
from fastvle.consistency.checks import Checks, SeriesCheck
from fastvle.consistency.classical import ClassicalLimits, classical_tests
from fastvle.consistency.findings import FAIL, NOT_APPLICABLE, PASS, Finding, mixture_name, model_name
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
from fastvle.consistency.vapor import has_vapors, predicted_vapor
from fastvle.consistency.verdict import FEWEST_POINTS, AreaLimits
from fastvle.counts import switch
from fastvle.data.dataset import Dataset
from fastvle.data.messages import numbered
from fastvle.data.series import Indices
from fastvle.equilibrium.arguments import choice, numbers
from fastvle.models.component import Component
from fastvle.models.model import Model
from fastvle.quantities import without_units

ZERO_CELSIUS, ROUND_STEP = 273.15, 5.0  # K
LEFT_TO_CLASSICAL = "the classical tests cover this series"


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


def _temperatures(isotherms: Any) -> list[float]:
    if (T := numbers("isotherms", without_units("T", isotherms))).ndim > 1 or not T.size:
        raise ValueError(f"isotherms must be one or more temperatures in K, not {isotherms!r:.60}")
    return T.ravel().tolist()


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
    for point in toward_light(data, points):
        if not kept or (data.x1[point] != data.x1[kept[-1]] and data.P[point] != data.P[kept[-1]]):
            kept.append(point)
    return np.array(kept)


def _area_points(data: Dataset) -> tuple[Dataset | None, list[str]]:
    """What the area test takes, if it applies, and notes on that."""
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
    return _only(data, distinct), notes


def _vapor(data: Dataset, candidates: list[Candidate], fit: bool, limits: ClassicalLimits) -> tuple[Finding, str, int]:
    """The first pass, or else the first failure, with its model and the number tried.

    Only a prediction from the pressures overturns a failure: of several joint fits, one would follow a biased vapor.
    """
    found: dict[str, Finding] = {}
    for model, parameters, bounds in candidates:
        box, failed = search_box(model, fit, parameters, bounds), any(one.outcome == FAIL for one in found.values())
        finding = predicted_vapor(model, data, box, limits, searched=len(candidates) > 1, jointly=not failed)
        found[model_name(model, box.bounds if box else ())] = finding
        if finding.outcome == PASS or not has_vapors(data):
            break
    used = min(found, key=lambda name: (PASS, FAIL, NOT_APPLICABLE).index(found[name].outcome))
    return found[used], used, len(found)


def _with_models(
    data: Dataset, candidates: list[Candidate], limits: ClassicalLimits, options: dict[str, Any]
) -> tuple[AreaTest | None, Finding, list[str]]:
    """The tests that need an equation of state, and their notes."""
    area, (isotherm, notes) = None, _area_points(data)
    if isotherm is not None:

        def run(candidate: Candidate) -> AreaTest:
            return area_test(
                candidate.model, isotherm, parameters=candidate.parameters, bounds=candidate.bounds, **options
            )

        area = best_test(map(run, candidates))
    vapor, used, n_tried = _vapor(data, candidates, options["fit"], limits)
    if has_vapors(data) and (n_tried > 1 or not area or used != area.model_name):
        notes.append(f"model used for the predicted vapor: {used}" + f", of {n_tried} tried" * (n_tried > 1))
    return area, vapor, notes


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
    components: Sequence[Component | str] | None = None,
) -> Checks:
    """Finds the isotherms, isobars and isopleths of a binary dataset, and gives each the tests that apply.

    The tests that need an equation of state run only where the classical ones cannot, unless `all_tests` is set.
    A given `model` is the only one used. Otherwise it is Peng-Robinson with the Wong-Sandler rule, for the data's
    components or for `components`. Where that does not fit, others are tried, unless the method is "published",
    `parameters` are named or `fit` is False. Isopleths are interpolated to the temperatures `isotherms`, or to up to
    three round ones. The other keywords are those of `area_test`.
    """
    require_binary(data, model)
    if not len(usable_points(data)):
        raise ValueError("no point has T, P and a phase composition, so there is nothing to test")
    if is_single_phase(data):
        raise ValueError("these are densities of one phase, and the consistency tests are for phase equilibria")
    if model is not None and components is not None:
        raise ValueError("a model has its own components: give either model or components")
    if model is None and components is None and not data.components:
        raise ValueError("the data name no components: give a model of them")
    searching = model is None and method != "published" and parameters is None and switch("fit", fit)
    model = model or default_model(data.as_components() if components is None else components, data)
    require_binary(data, model)
    # Mistakes are refused even if no series gets the area test.
    choice("method", method, METHODS)
    all_tests, area_limits = switch("all_tests", all_tests), AreaLimits.or_default(area_limits)
    if isotherms is not None:
        isotherms = _temperatures(isotherms)
    pressure_weights(data, sP, sP_percent)
    search_box(model, fit, parameters)
    limits = ClassicalLimits.or_default(classical_limits)
    options = {"method": method, "fit": fit, "sP": sP, "sP_percent": sP_percent, "limits": area_limits}
    checks = Checks()
    for label, whole, points, notes in _all_series(data, isotherms):
        series = _only(whole, points)
        classical = classical_tests(series, vapor=model, limits=limits)
        if all_tests or classical["van-ness"].outcome == NOT_APPLICABLE:
            ends_tested = classical["end-point"].outcome != NOT_APPLICABLE
            candidates = [
                Candidate(model, parameters),
                *(alternatives(model, series, ends_tested) if searching else ()),
            ]
            area, vapor, area_notes = _with_models(series, candidates, limits, options)
        else:
            area, area_notes = None, [f"area test: {NOT_APPLICABLE}: {LEFT_TO_CLASSICAL}"]
            vapor = Finding(NOT_APPLICABLE, LEFT_TO_CLASSICAL)
        checks.append(
            SeriesCheck(label, whole, points, area, vapor, classical, notes + area_notes, mixture_name(data, model))
        )
    return checks
