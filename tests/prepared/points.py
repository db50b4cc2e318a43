"""Compares a prepared function, point by point, with the ordinary call on arrays."""

import warnings

import numpy as np

import fastvle as fv


def assert_same_as_arrays(calculation, model, given, parameters=None, **options):
    """Returns the statuses. Scalar calls are compared too."""
    parameters = parameters or {}
    function = fv.prepare(calculation, model, given=tuple(given), parameters=tuple(parameters), **options)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        points = [function(*values) for values in zip(*given.values(), *parameters.values(), strict=True)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fv.EquilibriumWarning)
        whole = calculation(model, **given, parameters=parameters, **options)
        scalars = [
            calculation(model, **at(given, k), parameters=at(parameters, k), **options) for k in range(len(points))
        ]
    for name in points[0]._fields:
        for singly in (points, scalars):
            np.testing.assert_array_equal([getattr(point, name) for point in singly], getattr(whole, name), name)
    return set(whole.status.tolist())


def at(arrays, k):
    return {name: values[k] for name, values in arrays.items()}
