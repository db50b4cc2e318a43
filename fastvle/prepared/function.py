"""`prepare`, and the function that it returns."""

import functools
import struct
import threading
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fastvle.equilibrium.arguments import composition
from fastvle.equilibrium.records import OnePoint
from fastvle.equilibrium.results import warn_of_unset_pairs
from fastvle.equilibrium.status import STATUSES
from fastvle.models.model import Model
from fastvle.prepared.recipes import Recipe, make_recipe
from fastvle.prepared.source import for_python
from fastvle.quantities import without_units


class Prepared:
    """A calculation for one point at a time, from Python or from Numba's compiled code. See `prepare`."""

    def __init__(self, recipe: Recipe, call: tuple[Any, ...]) -> None:
        self._recipe, self._call, self._local = recipe, call, threading.local()
        self.__name__ = recipe.name
        self._of_this_thread().linked.load_all()

    def _of_this_thread(self) -> OnePoint:
        recipe = self._recipe
        solver = OnePoint(recipe.model, recipe.form)
        solver.bind(recipe.model)
        solve = functools.partial(solver.solve, recipe.model)
        self._local.function = for_python(recipe, solve=solve, fractions=self._listed, as_status=STATUSES.__getitem__)
        return solver

    def _listed(self, fractions: Any) -> Any:
        if type(fractions) is np.ndarray:
            return fractions.tolist() if fractions.ndim == 1 else ()
        if type(fractions) in (list, tuple):
            return without_units(self._recipe.composition, fractions)
        return composition(self._recipe.model, self._recipe.composition, fractions, None).columns

    def __call__(self, *arguments: Any) -> Any:
        try:
            function = self._local.function
        except AttributeError:
            self._of_this_thread()
            function = self._local.function
        try:
            return function(*arguments)
        except struct.error:
            n, z = len(self._recipe.model.components), self._recipe.composition
            mixture = f", and {z} an array of {n}" if self._recipe.takes_array else ""
            raise ValueError(f"{self._signature} takes one point: each a plain number in SI{mixture}") from None
        except TypeError:
            if len(arguments) == len(self._names):
                raise
            raise TypeError(f"{self._signature} takes {len(self._names)} arguments, not {len(arguments)}") from None

    @property
    def _names(self) -> tuple[str, ...]:
        return *self._recipe.arguments, *self._recipe.form.parameters

    @property
    def _signature(self) -> str:
        return f"{self._recipe.name}({', '.join(self._names)})"

    @functools.cached_property
    def _numba_type_(self) -> Any:
        """Numba asks for this when it meets the function."""
        from fastvle.prepared.jitted import numba_type

        return numba_type(self._recipe)

    def __reduce__(self) -> Any:
        calculation, model, keywords = self._call
        return functools.partial(prepare, **keywords), (calculation, model)

    def __repr__(self) -> str:
        names = " + ".join(component.name for component in self._recipe.model.components)
        return f"<prepared {self._signature} of {names}: {', '.join(field.name for field in self._recipe.fields)}>"


def prepare(
    calculation: Callable[..., Any],
    model: Model,
    *,
    given: Sequence[str] | None = None,
    parameters: Sequence[str] | None = None,
    extra: Sequence[str] | None = None,
    **options: Any,
) -> Callable[..., Any]:
    """A function that solves one point in microseconds, called alike from Python and inside Numba's `@njit`.

    `calculation` is one of the four bubble and dew calls, `saturation`, `state` or `flash`, and `options` are its
    keywords, such as `stability=False`. The function takes by position the values of `given`, by default the
    calculation's usual ones, and then those of the model's `parameters` named. A composition is a 1-D array.

    It returns a named tuple with the ordinary result's main fields, the same answer and the same status. `extra`
    adds any of "h", "s", "u" and "v" to those of a state or flash, and "phases" to a flash's. It never warns, and a
    value that is out of range gives the status INVALID. Any number of threads may call it at once.
    """
    recipe = make_recipe(calculation, model, given, parameters, extra, options)
    warn_of_unset_pairs(model, recipe.form.parameters)
    return Prepared(recipe, (calculation, model, {"given": given, "parameters": parameters, "extra": extra, **options}))
