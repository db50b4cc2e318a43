"""Which measured points belong together in a figure or a table."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastvle.data.dataset import Dataset
from fastvle.data.series import Indices, clusters, isobars, isotherms

FEWEST_ON_CURVE = 3  # points, for a series to deserve a curve among many
SAME_LIQUID = 1e-4  # in x1, along an isopleth


class Series(NamedTuple):
    held: str  # "T", "P" or "x1"
    value: float
    points: Indices


def _along(data: Dataset, held: str, among: Indices) -> list[Series]:
    values = getattr(data, held)[among]
    groups = clusters(values, SAME_LIQUID) if held == "x1" else (isotherms if held == "T" else isobars)(values)
    return [Series(held, float(values[group].mean()), among[group]) for group in groups]


def _others(among: Indices, series: Sequence[Series]) -> Indices:
    return np.setdiff1d(among, np.concatenate([among[:0], *(one.points for one in series)]))


def _fewest(data: Dataset, among: Indices) -> list[Series]:
    """The longest series of one kind and the rest by the other, wherever that division leaves the fewest.

    Isotherms alone win a tie. Points that lack the held quantity count as a series each.
    """
    readings = [_along(data, held, among) for held in "TP"]
    for first, other in zip(readings[:2], "PT", strict=True):
        for least in sorted({len(one.points) for one in first if len(one.points) >= FEWEST_ON_CURVE}):
            long = [one for one in first if len(one.points) >= least]
            readings.append(long + _along(data, other, _others(among, long)))
    return min(readings, key=lambda reading: len(reading) + len(_others(among, reading)))


def series_of(data: Dataset, file: Indices) -> list[Series]:
    """The isotherms and then the isobars, each rising. Each `file` is read by itself, and like series are joined."""
    is_isobar = np.zeros(len(data), dtype=bool)
    for number in np.unique(file):
        for one in _fewest(data, np.flatnonzero(file == number)):
            is_isobar[one.points] = one.held == "P"
    return _along(data, "T", np.flatnonzero(~is_isobar)) + _along(data, "P", np.flatnonzero(is_isobar))


def isopleths_of(data: Dataset, among: Indices) -> list[Series]:
    """The liquids that were measured at several temperatures."""
    return [one for one in _along(data, "x1", among) if len(isotherms(data.T[one.points])) >= FEWEST_ON_CURVE]


def outside(data: Dataset, series: Sequence[Series]) -> Indices:
    return _others(np.arange(len(data)), series)
