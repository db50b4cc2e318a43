"""How far a model is from measured data, at many parameter sets at once."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from fastvle.data.dataset import Dataset
from fastvle.equilibrium.arguments import Floats, choice
from fastvle.equilibrium.parameter_sweep import Lines, Sets
from fastvle.models.model import Model
from fastvle.regression.calculations import Effort, Predicted
from fastvle.regression.kinds import KINDS, assign, usual_kind
from fastvle.regression.matching import (
    FitWarning,
    as_datasets,
    check_components,
    kept_points,
    pooled,
    with_molar_densities,
)
from fastvle.regression.residuals import LARGEST_SQUARE, Residuals, points_are
from fastvle.regression.terms import Block
from fastvle_kernels.layout import UNSTABLE

UNREACHABLE = ("nearest", "penalty")  # what a point without a solution costs


class Scores(NamedTuple):
    """One value for each parameter set. `dP` (%) and `dy` are means over the solved points."""

    objective: Floats
    dP: Floats
    dy: Floats
    n_failed: Floats


class Sums(NamedTuple):
    """F is `misfit`, from the solved points, plus `unreached`. Any deviations are those of `Scores`, by quantity."""

    misfit: Floats
    unreached: Any
    n_failed: Any
    deviations: dict[str, Floats]


def _blocks(model: Model, data: Dataset, kind_of_point: Any, nearest: bool) -> Iterator[Block]:
    for name in dict.fromkeys(kind_of_point.tolist()):
        kind = KINDS[name]
        if not (assigned := list(assign(kind, data, kind_of_point == name))):
            raise ValueError(f"the objective {name!r} compares {kind.meaning}, and no point has these")
        for calculation, chosen in assigned:
            yield Block(model, data, kind, calculation, chosen, nearest)


class Objective:
    """F = sum ((calculated - measured)/uncertainty)^2, and a cost for each point without a solution.

    `kept` are the indices of the points that `exclude` leaves. `kind` names one of `KINDS`, for all the datasets or
    for each. For bubble points the usual one is

        F = sum ((P_calc - P)/u_P)^2 + ((y_calc - y)/u_y)^2        at the measured T and x

    With `unreachable="nearest"`, such a point is compared with the nearest end of the model's curve, its distance from
    that end is one more residual, and pressures are `tempered`. With "penalty" it costs `penalty`.
    """

    def __init__(
        self,
        model: Model,
        data: Dataset | Sequence[Dataset],
        kind: str | Sequence[str] | None = None,
        exclude: Sequence[int] = (),
        unreachable: str = "nearest",
    ) -> None:
        self.unreachable = UNREACHABLE[choice("unreachable", unreachable, UNREACHABLE)]
        self.nearest = unreachable == "nearest"
        given = as_datasets(data)
        kinds: list[Any] = list(kind) if isinstance(kind, list | tuple) else [kind] * len(given)
        if len(kinds) != len(given):
            raise ValueError(f"give one objective, or one for each of the {len(given)} datasets")
        kept = kept_points(sum(map(len, given)), exclude)
        self.model, self.kept = model, np.flatnonzero(kept)
        self.datasets: list[Dataset] = []
        self.kinds: list[str] = []
        molar = []
        for dataset, name, mask in zip(given, kinds, np.split(kept, np.cumsum([*map(len, given)])), strict=False):
            if mask.any():
                check_components(model, dataset)
                self.datasets.append(dataset if mask.all() else dataset[mask])
                molar.append(with_molar_densities(model, self.datasets[-1]))
                self.kinds.append(usual_kind(dataset) if name is None else name)
                choice("objective", self.kinds[-1], tuple(KINDS))
        self.data = pooled(molar)
        self._blocks = list(_blocks(model, self.data, np.repeat(self.kinds, [*map(len, molar)]), self.nearest))
        self._terms = [term for block in self._blocks for term in block.terms]
        self.points = np.concatenate([term.points for term in self._terms])  # of each residual
        self.n_residuals = len(self.points)
        self.n_independent = self.n_residuals - sum(block.n_adjusted for block in self._blocks)
        self.penalty = LARGEST_SQUARE * self.n_residuals
        if len(unused := np.flatnonzero(np.bincount(self.points, minlength=len(self.data)) == 0)):
            message = f"{points_are(self.kept[unused])} left out, for lack of what the objective compares"
            warnings.warn(message, FitWarning, stacklevel=2)

    def sums(
        self,
        parameters: Sets,
        threads: int | None = 1,
        lines: Lines | None = None,
        rough: bool = False,
        with_deviations: bool = False,
    ) -> Sums:
        """The parameters are 1-D arrays of one length."""
        count = max(map(len, parameters.values()), default=1)
        misfit, unreached, n_failed = np.zeros(count), np.zeros(count), np.zeros(count, np.int64)
        totals: dict[str, tuple[Any, Any]] = {}
        for block in self._blocks:
            predicted = block.calculation.predict(self.model, parameters, Effort(lines, threads=threads, rough=rough))
            missed = predicted.unreached
            failures = np.bincount(missed.node, minlength=count)
            n_failed += failures
            for term in block.terms:
                misses = term.misses(predicted)
                if with_deviations:
                    total, solved = totals.get(term.quantity, (0.0, 0))
                    lost = failures if term.is_whole else np.bincount(missed.node[term.has[missed.point]], None, count)
                    totals[term.quantity] = total + term.sum_of_deviations(misses), solved + len(term.points) - lost
                misfit += term.sum_of_squares(misses)
            if self.nearest and len(missed.node):
                unreached += np.bincount(missed.node, block.costs(missed), count)
        with np.errstate(invalid="ignore"):
            means = {quantity: total / solved for quantity, (total, solved) in totals.items()}
        return Sums(misfit, unreached if self.nearest else self.penalty * n_failed, n_failed, means)

    def scores(self, parameters: Sets, lines: Lines | None = None) -> Scores:
        """The parameters are 1-D arrays of one length. It runs on the calling thread, and is repeatable."""
        misfit, unreached, n_failed, deviations = self.sums(parameters, lines=lines, with_deviations=True)
        dP, dy = (deviations[name] if name in deviations else np.full(len(misfit), np.nan) for name in ("P", "y"))
        return Scores(misfit + unreached, dP, dy, n_failed)

    def weighted_residuals(self, parameters: Sets, threads: int | None = 1) -> Floats:
        """Over (residual, parameter set). No set affects another's values.

        The first `n_residuals` belong to `points`. With "penalty" they are NaN where there is no solution; with
        "nearest" they never are, and the distances from the ends of curves follow.
        """
        return self._weighted(self._predictions(parameters, threads))

    def linearised(self, parameters: Sets, threads: int | None = 1) -> tuple[Floats, Floats]:
        """The `weighted_residuals`, and their exact Jacobian at the first set, over (residual, parameter).

        It is NaN for a point that is not reached or is all but critical.
        """
        predictions, rows, distances = self._predictions(parameters, threads), [], []
        for block, predicted in zip(self._blocks, predictions, strict=True):
            slopes = block.calculation.slopes(self.model, parameters, predicted, threads)
            rows += [term.jacobian(predicted, slopes) for term in block.terms]
            if self.nearest:
                is_missed = predicted.values["status"][:, :1] > UNSTABLE
                distances.append(np.where(is_missed, np.nan, np.zeros(len(parameters))))
        return self._weighted(predictions), np.concatenate(rows + distances)

    def _predictions(self, parameters: Sets, threads: int | None) -> list[Predicted]:
        return [block.calculation.predict(self.model, parameters, Effort(threads=threads)) for block in self._blocks]

    def _weighted(self, predictions: list[Predicted]) -> Floats:
        rows, distances = [], []
        for block, predicted in zip(self._blocks, predictions, strict=True):
            rows += [term.weighted(predicted) for term in block.terms]
            distances += [block.distances(predicted)] if self.nearest else []
        return np.concatenate(rows + distances)

    def judged(self, model: Model, threads: int | None = 1) -> tuple[Residuals, float]:
        """Each measurement beside this model's value, in the order of the points, with the tangent-plane test.
        Also what the points without a solution cost."""
        columns, cost = [], 0.0
        for block in self._blocks:
            predicted = block.calculation.predict(model, {}, Effort(stability=True, threads=threads))
            if len((missed := predicted.unreached).point):
                cost += float(block.costs(missed).sum()) if self.nearest else self.penalty * len(missed.point)
            for term in block.terms:
                quantity, status = np.full(len(term.points), term.name), predicted.values["status"][term.rows, 0]
                calculated = term.pick(predicted.values)[term.rows, 0]
                columns.append(
                    (term.points, quantity, term.measured, calculated, term.uncertainty, status.astype("i1"))
                )
        order = np.argsort(self.points, kind="stable")
        return Residuals(*(np.concatenate(column)[order] for column in zip(*columns, strict=True))), cost
