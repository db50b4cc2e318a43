"""Fitting a model's parameters to measured data."""

import copy
import dataclasses
import functools
import math
import warnings
from collections.abc import KeysView, Mapping, Sequence
from typing import Any

import numpy as np

from fastvle.counts import LARGEST_SEED, whole_number
from fastvle.data.series import isotherms
from fastvle.equilibrium.arguments import Floats, choice, component_count
from fastvle.equilibrium.results import warn_of_unset_pairs
from fastvle.equilibrium.status import ModelWarning, is_quiet, quietly, warn_caller
from fastvle.models.model import Model
from fastvle.progress import PATIENCE_SECONDS, progress_bar
from fastvle.regression import statistics
from fastvle.regression.diagnosis import diagnose
from fastvle.regression.least_squares import ExactFunction, Minimum, ResidualFunction, minimise
from fastvle.regression.matching import FitWarning, Measurements, kept_points, labelled, read_paths
from fastvle.regression.objective import Objective
from fastvle.regression.parameters import Box, usual_parameters
from fastvle.regression.result import Fit
from fastvle.regression.search import SEARCHES, Costs, cost, first_generation
from fastvle.regression.vapor_pressures import vapor_pressure_advice
from fastvle.threads import thread_count
from fastvle_kernels.compiler.cache import expecting
from fastvle_kernels.solvers.flash.interface import STABILITY

METHODS = (*SEARCHES, "least-squares")
MEMBERS_PER_PARAMETER, LARGEST_USUAL_POPULATION, GENERATIONS = 64, 256, 60
SMALLEST_POPULATION, LARGEST_POPULATION, MOST_GENERATIONS = 5, 100_000, 100_000
MOST_RESIDUALS = 10**8  # of one generation, which takes a few GB


def optimise(
    residuals: ResidualFunction,
    costs: Costs,
    start: Floats,
    method: str,
    population: int,
    generations: int,
    seed: int,
    exact: ExactFunction | None = None,
    ranking: Costs | None = None,
) -> Minimum:
    """The global search, and then least squares from its best point.

    The search may go by a cheaper `ranking`. Its best point must then also be no worse than the start by `costs`.
    """
    random = np.random.default_rng(seed)
    if method in SEARCHES:
        best = SEARCHES[method](ranking or costs, first_generation(start, population, random), generations, random)
        is_misled = ranking is not None and costs(np.column_stack([best, start])).argmin() == 1
        start = start if is_misled else best
    return minimise(residuals, costs, start, random, exact)


def usual_population(n_parameters: int, members_per_parameter: int = MEMBERS_PER_PARAMETER) -> int:
    return min(members_per_parameter * max(n_parameters, 1), LARGEST_USUAL_POPULATION)


def checked_search(method: str, population: int | None, generations: int, seed: int) -> dict[str, Any]:
    """The settings of `optimise`. The population may still be left open."""
    if population is not None:
        population = whole_number("population", population, SMALLEST_POPULATION, LARGEST_POPULATION)
    return {
        "method": METHODS[choice("method", method, METHODS)],
        "population": population,
        "generations": whole_number("generations", generations, 0, MOST_GENERATIONS),
        "seed": whole_number("seed", seed, 0, LARGEST_SEED),
    }


def _minimum(target: Objective, box: Box, search: dict[str, Any], threads: int | None, progress: bool | str) -> Minimum:
    label = progress if isinstance(progress, str) else "fitting"
    with progress_bar(bool(progress), desc=label, unit=" parameter sets", delay=PATIENCE_SECONDS, leave=False) as count:

        def residuals(points: Floats) -> Floats:
            count(points.shape[1])
            return target.weighted_residuals(box.values(points), threads)

        def exact(points: Floats) -> tuple[Floats, Floats]:
            count(points.shape[1])
            values, jacobian = target.linearised(box.values(points), threads)
            return values, jacobian * box.widths

        def costs(points: Floats, objective: Objective = target) -> Floats:
            count(points.shape[1])
            sums = objective.sums(box.values(points), threads, rough=True)
            return cost(sums.misfit + sums.unreached, 0) if target.nearest else cost(sums.misfit, sums.n_failed)

        coarse = copy.copy(target)
        coarse.model = target.model._coarsened()
        ranking = None if coarse.model is target.model else functools.partial(costs, objective=coarse)
        return optimise(residuals, costs, box.point(target.model.parameters), **search, exact=exact, ranking=ranking)


def fit(
    model: Model,
    data: Measurements,
    parameters: Sequence[str] | None = None,
    *,
    objective: str | Sequence[str] | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    exclude: Sequence[int] = (),
    method: str = "swarm",
    population: int | None = None,
    generations: int = GENERATIONS,
    seed: int = 0,
    threads: int | None = None,
    unreachable: str = "nearest",
    progress: bool | str = False,
) -> Fit:
    """Fits the named parameters to a dataset or a file, or jointly to several. The same call gives the same result.

    `parameters` are any of `model.parameters`; a name such as "k12_T" adds a slope with temperature. Left out, they
    are the model's usual ones; with an empty list the model is only judged. `bounds` replace the default ones by name.

    `objective` is "weighted", "pressure", "orthogonal", "y", "temperature", "dew", "saturation", "density" or
    "excess-volume", for all datasets or for each. Left out, it follows from what was measured: "weighted" for phase
    equilibria. A point that the model does not reach is counted, and compared with the "nearest" end of the model's
    curve; `unreachable="penalty"` makes it cost more than all other points can gain.
    `exclude` lists indices of points to leave out, counted on from one dataset to the next.

    `method` is a global search, "swarm" or "evolution", of at most `generations` of `population` members, followed
    by least squares; or "least-squares" alone, from the model's values. Whatever limits the result is given as a
    `FitWarning`, and kept in its `warnings`. With `progress`, which may be a label, a long fit shows how far it is.
    """
    component_count(model)
    thread_count(threads)
    names = usual_parameters(model) if parameters is None else parameter_names(parameters)
    model = model._having(names)
    box = Box.around(model, names, {} if bounds is None else bounds)
    population = usual_population(len(names)) if population is None else population
    search = checked_search(method, population, generations, seed)
    target = Objective(model, read_paths(model, data), objective, exclude, unreachable)
    if target.n_independent < len(names):
        raise ValueError(f"{len(names)} parameters cannot be fitted to {target.n_independent} measured value(s)")
    if population * target.n_residuals > MOST_RESIDUALS:
        raise ValueError(
            f"a population of {population} over {target.n_residuals} measured values passes the limit of "
            f"{MOST_RESIDUALS:.0e} residuals at once: use a smaller population"
        )

    jacobian, points_at_edge = np.empty((target.n_residuals, 0)), np.arange(0)
    with expecting([STABILITY.path] if len(model.components) > 1 else [], threads):  # for judging the result
        if names:
            minimum = _minimum(target, box, search, threads, progress)
            model = model.replace(**box.values(minimum.point))
            jacobian = minimum.jacobian[: target.n_residuals]
            points_at_edge = np.unique(target.points[minimum.at_edge[: target.n_residuals]])
        residuals, unreached_cost = target.judged(model, threads)
    if names and np.isnan(residuals.calculated).all():
        raise ValueError(
            "the model has no solution at any measured point for the parameters tried: "
            "check the units of the data, the components' constants and the bounds"
            + (f" ({model.domain})" if model._temperature_limits else "")
        )

    unit_errors, correlation = statistics.spread(jacobian * ~np.isin(target.points, residuals.failed)[:, None])
    result = Fit(
        model=model,
        datasets=tuple(target.datasets),
        kept=target.kept,
        objective_names=tuple(target.kinds),
        bounds=box.bounds,
        errors={},
        correlation=correlation,
        residuals=residuals,
        search=search,
        unreachable=unreachable,
        _unreached_cost=unreached_cost,
    )
    scatter = math.sqrt(result.reduced_chi_square)
    errors = [error if error == math.inf else error * scatter for error in (unit_errors * box.widths).tolist()]
    result = dataclasses.replace(result, errors=dict(zip(names, errors, strict=True)))
    result = dataclasses.replace(result, warnings=tuple(diagnose(result, points_at_edge)))
    for message in result.warnings:
        warnings.warn(message, FitWarning, stacklevel=2)
    if not is_quiet():
        _advise([result])
    return result


def _advise(fits: Sequence[Fit]) -> None:
    """On the model, rather than on these fits of it: so it is not among their `warnings`."""
    warn_of_unset_pairs(fits[0].model)
    if fits[0]._is_of_two_phases:
        T = np.concatenate([one.data.T for one in fits])
        warn_caller(vapor_pressure_advice(fits[0].model, T), ModelWarning)


def fit_isotherms(
    model: Model,
    data: Measurements,
    parameters: Sequence[str] | None = None,
    *,
    exclude: Sequence[int] = (),
    **options: Any,
) -> dict[float, Fit]:
    """A separate `fit` to each isotherm, by its mean temperature. Points within 0.5 K share an isotherm."""
    data = read_paths(model, data)
    T = np.concatenate([dataset.T for dataset in data])
    kept = kept_points(len(T), exclude)
    if np.isnan(T[kept]).any():
        raise ValueError("to fit isotherm by isotherm, every point needs a temperature")
    if 2 * len(groups := isotherms(np.where(kept, T, np.nan))) > kept.sum():
        raise ValueError(f"{kept.sum()} points at {len(groups)} temperatures are not isotherms: fit them jointly")
    fits: dict[float, Fit] = {}
    for points in groups:
        level, others = round(float(T[points].mean()), 2), np.delete(np.arange(len(T)), points).tolist()
        with labelled(f"{level:g} K"), quietly():
            if options.get("progress"):
                options["progress"] = f"{level:g} K ({len(fits) + 1} of {len(groups)})"
            fits[level] = fit(model, data, parameters, exclude=others, **options)
    if not is_quiet():
        _advise(list(fits.values()))
    return fits


def parameter_names(parameters: Any) -> list[str]:
    if isinstance(parameters, str):
        return [parameters]
    if not isinstance(parameters, Sequence | KeysView | np.ndarray) or not all(
        isinstance(name, str) for name in parameters
    ):
        raise ValueError(f'parameters must be a list of names, such as ["k12", "q12"], not {parameters!r:.60}')
    return [str(name) for name in parameters]
