"""Checks that measured data belongs to a model's components, and brings it into molar units."""

import contextlib
import os
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from fastvle.counts import counted
from fastvle.data.dataset import Dataset, joined
from fastvle.data.matching import cas_number, matches, renamed
from fastvle.data.reading import read_data
from fastvle.equilibrium.arguments import component_count
from fastvle.models.component import Component
from fastvle.models.lookup import look_up
from fastvle.models.model import Model

Measurements: TypeAlias = Dataset | str | os.PathLike[str] | Sequence[Dataset | str | os.PathLike[str]]


class FitWarning(UserWarning):
    """Something about a fit, or about its data, limits what the result is worth."""


@contextlib.contextmanager
def labelled(label: str) -> Iterator[None]:
    """Says which of several fits each warning or refusal is about."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield
    except ValueError as error:
        raise ValueError(f"{label}: {error}") from None
    for warning in caught:
        warnings.warn(f"{label}: {warning.message}", warning.category, stacklevel=4)


def as_datasets(data: Dataset | Sequence[Dataset]) -> tuple[Dataset, ...]:
    datasets = tuple(data) if isinstance(data, list | tuple) else (data,)
    if not datasets or not all(isinstance(item, Dataset) for item in datasets):
        raise ValueError(f"data must be a dataset from read_data, or a list of them, not {data!r:.60}")
    return datasets


class _NoSuchData(FileNotFoundError, ValueError):
    """Text that names no file is a missing file, and as bad an argument as anything else that is no data."""


def read_paths(model: Model, data: Measurements) -> tuple[Dataset, ...]:
    """With each path read as a dataset, in the model's order if it has the model's components."""

    def read(path: str | os.PathLike[str]) -> Dataset:
        try:
            found = read_data(path)
        except FileNotFoundError as error:
            raise _NoSuchData(f"data must be a path or a dataset from read_data, and {error}") from None
        order = matches(model.components, found.as_components())
        is_turned = set(order) == set(range(found.x.shape[1])) and order != list(range(len(order)))
        return renamed(found, model.components) if is_turned else found

    component_count(model)
    items: Sequence[Any] = data if isinstance(data, list | tuple) else [data]
    if not items or not all(isinstance(item, Dataset | str | os.PathLike) for item in items):
        raise ValueError(f"data must be a dataset from read_data, a path, or a list of them, not {data!r:.60}")
    return tuple(item if isinstance(item, Dataset) else read(item) for item in items)


def kept_points(count: int, exclude: Sequence[int]) -> np.typing.NDArray[np.bool_]:
    points = np.ravel(np.asarray(exclude))
    if points.size and (points.dtype.kind not in "iu" or points.min() < 0 or points.max() >= count):
        raise ValueError(f"exclude must list indices of points, from 0 to {count - 1}, not {exclude!r:.60}")
    if not (kept := ~np.isin(np.arange(count), points)).any():
        raise ValueError("no point is left to fit")
    return kept


def _is_named_alike(first: Component, second: Component) -> bool:
    return first.name.casefold() == second.name.casefold() or (first.cas is not None and first.cas == second.cas)


def _is_same(first: Component, second: Component) -> bool:
    return _is_named_alike(first, second) or (cas_number(first) is not None and cas_number(first) == cas_number(second))


def check_components(model: Model, data: Dataset) -> None:
    """Any name will do for a component, so only names that contradict each other are held against the data."""
    if (n := data.x.shape[1]) != component_count(model):
        raise ValueError(f"the data has {counted(n, 'component')}, but the model has {len(model.components)}")
    named = data.as_components()
    ours, theirs = (" + ".join(c.name for c in components) for components in (model.components, named))
    differing = [(c, other) for c, other in zip(named, model.components, strict=False) if not _is_same(c, other)]
    if any(_is_same(component, other) for component, _ in differing for _, other in differing):
        raise ValueError(f"the data is for {theirs}, but the model for {ours}: give the components in the data's order")
    if any(cas_number(component) and cas_number(other) for component, other in differing):
        warnings.warn(f"the data is for {theirs}, but the model for {ours}", FitWarning, stacklevel=2)


def molar_masses(model: Model, data: Dataset) -> np.typing.NDArray[np.float64]:
    """The model's, or else those of the substances that the data names."""
    masses = []
    for own, named in zip(model.components, data.as_components() or model.components, strict=True):
        try:
            masses.append(look_up(own if "M" in own.constants else named, ["M"]).M)
        except ValueError:
            masses.append(look_up(own, ["M"]).M)
    return np.array(masses)


def with_molar_densities(model: Model, data: Dataset) -> Dataset:
    if not (by_mass := np.isnan(data.rho) & np.isfinite(data.mass_density)).any():
        return data
    M = data.x @ molar_masses(model, data) / data.x.sum(axis=1)
    return data.replace(
        rho=np.where(by_mass, data.mass_density / M, data.rho),
        u_rho=np.where(by_mass, data.u_mass_density / M, data.u_rho),
    )


def named_dataset(datasets: Sequence[Dataset]) -> Dataset:
    """The first that names its components, if any does."""
    return max(datasets, key=lambda data: len(data.components))


def pooled(datasets: Sequence[Dataset]) -> Dataset:
    """All the points of sets that belong to one model, whatever each set calls the components."""
    named = named_dataset(datasets)
    return joined([d if d is named else d.replace(components=named.components, cas=named.cas) for d in datasets])
