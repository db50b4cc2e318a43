"""The terms of an objective: each measured quantity against the model, at points that it reaches and that it misses."""

from typing import Any

import numpy as np

from fastvle.data.dataset import FRACTIONS, Dataset
from fastvle.equilibrium.arguments import Floats
from fastvle.equilibrium.nearest import Found
from fastvle.models.model import Model
from fastvle.regression.calculations import Boundaries, Phases, Predicted, Unreached
from fastvle.regression.kinds import Boundary, Column, Kind, Phase, columns_of, measurements
from fastvle.regression.orthogonal import NearestPoints
from fastvle.regression.residuals import LARGEST_SQUARE, RELATIVE, tempered, tempering

# Where the model has no curve to compare with, a quantity counts as missed by this many times its measured value (a
# fraction, by this much). That is about as much as a pressure 2000 times too high counts.
NOTHING_TO_COMPARE = 4.0
# An excess volume may be missed by many times its value, so a liquid's whole volume stands in for it, in m3/mol.
LEAST_SCALE = {"V_excess": 1e-4}
# Past this share of its T, a point's distance from the hottest end of a curve is tempered as a pressure's miss is.
# Else one mistyped T would outweigh all other points.
FAR_IN_T = 0.02


class Term:
    """One measured quantity, at those points of a calculation that have it."""

    def __init__(self, column: Column, points: Any, nearest: bool) -> None:
        self.quantity, component, values, uncertainties = self._column = column
        self.name, self.pick = self.quantity + ("" if component is None else str(component + 1)), column.pick
        self.has = np.isfinite(values)
        self.is_whole, self.points = bool(self.has.all()), points[self.has]
        self.rows: Any = slice(None) if self.is_whole else np.flatnonzero(self.has)
        self.measured, self.uncertainty = values[self.has], uncertainties[self.has]
        self._nearest, self._is_tempered = nearest, nearest and self.quantity == "P"
        self._scale = 100 / self.measured if self.quantity in RELATIVE else np.ones(len(self.measured))
        self._weight = self.uncertainty**-2

    def misses(self, predicted: Predicted) -> Floats:
        """|calculated - measured| over (point, parameter set); 0 where the point is not reached."""
        size = np.subtract(self.pick(predicted.values)[self.rows], self.measured[:, None])
        np.abs(size, out=size)
        if len(predicted.unreached.point):
            np.fmax(size, 0.0, out=size)  # which turns NaN into 0
        return size

    def sum_of_deviations(self, size: Floats) -> Floats:
        """Of the `misses`. einsum, unlike BLAS, starts no threads and sums in a fixed order."""
        return np.einsum("i,ij->j", self._scale, size)

    def sum_of_squares(self, size: Floats) -> Floats:
        """Of the weighted `misses`. It overwrites them, since this runs for every node of a scan."""
        if self._is_tempered and len(high := (size > self.measured[:, None]).ravel().nonzero()[0]):
            size.put(high, tempered(size.take(high), self.measured.take(high // size.shape[1])))
        squares = np.einsum("i,ij->j", self._weight, np.square(size, out=size))
        if squares.max(initial=0) > LARGEST_SQUARE:
            wild = squares > LARGEST_SQUARE
            squares[wild] = np.minimum(size[:, wild] * self._weight[:, None], LARGEST_SQUARE).sum(axis=0)
        return squares

    def at_ends(self, unreached: Unreached) -> Floats:
        """The weighted residual of each unreached point against the nearest end; 0 if it lacks this quantity."""
        measured = self._column.values.take(unreached.point)
        uncertainty = self._column.uncertainties.take(unreached.point)
        miss = self.pick(unreached.ends) - measured if unreached.ends else np.full(len(measured), np.nan)
        if self._is_tempered:
            miss = tempered(miss, measured)
        if (unknown := np.isnan(miss)).any():
            scale = 1.0 if self.quantity in FRACTIONS else np.abs(measured[unknown]) + uncertainty[unknown]
            miss[unknown] = NOTHING_TO_COMPARE * np.maximum(scale, LEAST_SCALE.get(self.quantity, 0.0))
        return miss / uncertainty if self.is_whole else np.where(np.isnan(measured), 0.0, miss / uncertainty)

    def weighted(self, predicted: Predicted) -> Floats:
        """The weighted residuals over (point, parameter set)."""
        measured, uncertainty = self._column.values[:, None], self._column.uncertainties[:, None]
        miss = self.pick(predicted.values) - measured
        weighted = (tempered(miss, measured) if self._is_tempered else miss) / uncertainty
        if self._nearest and len((unreached := predicted.unreached).point):
            weighted[unreached.point, unreached.node] = self.at_ends(unreached)
        return weighted[self.rows]

    def jacobian(self, predicted: Predicted, slopes: Found) -> Floats:
        """Of the weighted residuals at the first set, over (point, parameter), from the calculation's `slopes`."""
        weights = 1 / self.uncertainty
        if self._is_tempered:
            weights = weights * tempering(self.pick(predicted.values)[self.rows, 0] - self.measured, self.measured)
        return (self.pick(slopes)[:, self.rows] * weights).T


class Block:
    """The points that share a calculation."""

    calculation: Boundaries | Phases

    def __init__(
        self, model: Model, data: Dataset, kind: Kind, calculation: Boundary | Phase, chosen: Any, nearest: bool
    ) -> None:
        own = data if len(chosen) == len(data) else data[chosen]
        columns = [column for column in measurements(kind, calculation, own) if np.isfinite(column.values).any()]
        held: tuple[str, ...] = ()  # what a point is calculated at, which differs at the end of a curve
        if isinstance(calculation, Phase):
            self.calculation = Phases(own, calculation)
        elif calculation.adjusted:
            self.calculation = NearestPoints(model, own, calculation, columns, is_tempered=nearest)
        else:
            self.calculation, held = Boundaries(model, own, calculation), calculation.needs
        order = self.calculation.order
        self.terms = [Term(column.at(order), chosen[order], nearest) for column in columns]
        # Each of these residuals comes with an unknown of its own, so it adds no degree of freedom.
        self.n_adjusted = sum(len(term.points) for term in self.terms if term.quantity in calculation.needs)
        self._held = [column.at(order) for name in held for column in columns_of(own, name, kind.weighted)]

    def _squared_distances(self, unreached: Unreached) -> Floats:
        """From each unreached point to the nearest end, in units of the uncertainties."""
        total = np.zeros(len(unreached.point))
        for column in self._held:
            distance = np.abs(column.pick(unreached.ends) - (measured := column.values.take(unreached.point)))
            if column.quantity == "T" and distance.any():
                distance = tempered(distance, FAR_IN_T * measured)
            total += np.fmax((distance / column.uncertainties.take(unreached.point)) ** 2, 0.0)
        return total

    def costs(self, unreached: Unreached) -> Floats:
        """What each unreached point adds to the objective."""
        squares = [self._squared_distances(unreached), *(term.at_ends(unreached) ** 2 for term in self.terms)]
        return np.sum([np.minimum(square, LARGEST_SQUARE) for square in squares], axis=0)

    def distances(self, predicted: Predicted) -> Floats:
        """Over (point, parameter set); 0 where the point is reached."""
        distances, unreached = np.zeros(predicted.values["status"].shape), predicted.unreached
        if len(unreached.point):
            distances[unreached.point, unreached.node] = np.sqrt(self._squared_distances(unreached))
        return distances
