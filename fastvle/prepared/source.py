"""The two small functions behind a prepared calculation, written out for its arguments and fields.

Written out, they need no loop in Python, and Numba can compile them. No text of a user's goes into them.
"""

import functools
from collections import namedtuple
from collections.abc import Callable
from typing import Any

from fastvle.equilibrium.outputs import Field
from fastvle.prepared.recipes import Recipe
from fastvle.quantities import PLAIN, without_units


@functools.cache
def point_type(fields: tuple[str, ...]) -> Any:
    make: Any = namedtuple
    kind = make("Point", fields)
    kind.__reduce__ = _pickled
    return kind


def _pickled(point: Any) -> Any:
    return _point, (point._fields, tuple(point))


def _point(fields: tuple[str, ...], values: tuple[Any, ...]) -> Any:
    return point_type(fields)(*values)


def _value(field: Field) -> str:
    if field.kind is int:
        return f"{'as_status' if field.name == 'status' else 'int'}(rows[{field.row}])"
    if len(field.shape) == 2:  # each row of it ends where an entry does
        (count, width), skipped = field.shape, field.step - field.shape[1]
        start = field.row - skipped
        return f"rows[{start}:{start + count * (skipped + width)}].reshape({count}, {field.step})[:, {skipped}:]"
    step = f":{field.step}" if field.step > 1 else ""
    return f"rows[{field.row}:{field.rows[-1] + 1}{step}]" if field.shape else f"rows[{field.row}]"


def _values(recipe: Recipe) -> dict[str, str]:
    """The expression of each field of the result."""
    values, phases = {}, []
    for field in recipe.fields:
        name, _, inner = field.name.partition(".")
        phases += [_value(field)] if inner else []
        values[name] = f"Phases({', '.join(phases)})" if inner else _value(field)
    return values


def _numbers(recipe: Recipe) -> list[str]:
    """The inputs of a record, but for a full composition."""
    parameters = [f"parameter{k + 1}" for k in range(len(recipe.form.parameters))]
    fraction = [recipe.composition] if recipe.composition and not recipe.takes_array else []
    return [*parameters, *recipe.form.plan.given, *fraction]


def _defined(recipe: Recipe, body: list[str], names: dict[str, Any]) -> Callable[..., Any]:
    arguments = [*recipe.arguments, *_numbers(recipe)[: len(recipe.form.parameters)]]
    inner = tuple(field.name.partition(".")[2] for field in recipe.fields if "." in field.name)
    scope = names | {"Point": point_type(tuple(_values(recipe))), "Phases": point_type(inner)}
    exec("\n    ".join([f"def {recipe.name}({', '.join(arguments)}):", *body]), scope)
    return scope[recipe.name]


def for_python(recipe: Recipe, **names: Any) -> Callable[..., Any]:
    """It needs `solve` for the inputs, `fractions` to list a composition, and `as_status`."""
    labels = (*recipe.form.parameters, *_numbers(recipe)[len(recipe.form.parameters) :])
    inputs = [
        f"{number} if type({number}) in plain else in_SI(labels[{k}], {number})"
        for k, number in enumerate(_numbers(recipe))
    ]
    inputs += [f"*fractions({recipe.composition})"] * recipe.takes_array
    body = [f"rows = solve({', '.join(inputs)})", f"return new(Point, ({', '.join(_values(recipe).values())}))"]
    return _defined(
        recipe, body, names | {"new": tuple.__new__, "plain": PLAIN, "in_SI": without_units, "labels": labels}
    )


def for_numba(recipe: Recipe, **names: Any) -> Callable[..., Any]:
    """It needs `empty` for an array, and `fails`, which solves for the inputs that follow the rows in that array."""
    n, start, numbers = len(recipe.model.components), recipe.form.plan.rows, _numbers(recipe)
    body = [f"rows = empty({start + len(recipe.form.bounds(n))})"]
    body += [f"rows[{start + k}] = {number}" for k, number in enumerate(numbers)]
    if recipe.takes_array:
        z = recipe.composition
        body.append(f"if len({z}) != {n}: raise ValueError('{z} must have the {n} components')")
        body.append(f"for i in range({n}): rows[{start + len(numbers)} + i] = {z}[i]")
    body.append("if fails(rows): raise MemoryError('no memory is left for this thread')")
    body.append(f"return Point({', '.join(_values(recipe).values())})")
    return _defined(recipe, body, names | {"as_status": int})
