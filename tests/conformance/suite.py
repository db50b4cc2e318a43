"""The cases of the conformance suite, and the accuracy that the manual promises of them."""

import importlib
import pkgutil
import zlib

import numpy as np
import pytest

import fastvle as fv
from fastvle_kernels.layout import GAS_CONSTANT as R
from tests.conformance import cases

CONVERGED = 1e-10  # docs/reference/limits.md
NEAR_CRITICAL = 1e-7  # within what that page promises
TANGENT_PLANE = 1e-8  # docs/reference/limits.md
SLOPE = 1e-4  # 1/K, about, and relative to the parameter


def with_slopes(model):
    """A temperature slope on every parameter. It goes by the value, so a component has the same one in any model."""
    slopes = {}
    for name, (value, _, bounds, _) in model._entries.items():
        size = value or 0.1 * (np.ptp(bounds) if bounds else 1)
        slopes[f"{name}_T"] = SLOPE * size * (0.5 + zlib.crc32(repr(value).encode()) / 2**32)
    return model.replace(**slopes)


CASES = [
    case._replace(**{name: with_slopes(getattr(case, name)) for name in ("model", "pure_last", "reversed")})
    for module in pkgutil.iter_modules(cases.__path__)
    for case in importlib.import_module(f"{cases.__name__}.{module.name}").CASES
]
BINARIES = [case for case in CASES if len(case.x) == 2]
WITH_CRITICAL_POINTS = [case for case in CASES if not case.model._without_critical_points]


def each(chosen, *faults):
    """Runs a test on each of these cases. A fault is its description, and the names of the cases that it fails."""
    marks = {
        name: pytest.mark.xfail(reason=reason, strict=True, raises=AssertionError)
        for reason, *names in faults
        for name in names
    }
    return pytest.mark.parametrize(
        "case", [pytest.param(case, id=case.name, marks=marks.get(case.name, ())) for case in chosen]
    )


def close(expected, tolerance=CONVERGED):
    """Relative alone: pytest's own absolute tolerance would pass any trace."""
    return pytest.approx(expected, rel=tolerance, abs=0)


def bubble_point(case):
    return fv.bubble_pressure(case.model, T=case.T, x=case.x, stability=True).check()


def residual_potentials(state):
    return state.ln_phi + np.log(state.Z)[..., None]


def errors_of(model, points):
    """Of each point: the relative change of a density that its unequal pressures or fugacities amount to.

    They come from single phases at the densities found.
    """
    errors, ln_f, stiffness = [], [], []
    for rho, x in ((points.rho_liquid, points.x), (points.rho_vapor, points.y)):
        phase = fv.state(model, T=points.T, rho=rho, x=x)
        stiffness.append(np.maximum(phase.dP_drho / (R * phase.T), 1))
        errors.append(abs(phase.P - points.P) / (rho * R * phase.T * stiffness[-1]))
        with np.errstate(divide="ignore"):
            ln_f.append(np.log(x * np.asarray(rho)[..., None]) + residual_potentials(phase))
    is_present = (points.x > 0) | (points.y > 0)
    unequal = np.subtract(*ln_f, where=is_present, out=np.zeros(is_present.shape))
    return np.max([*errors, abs(unequal).max(axis=-1) / np.maximum(*stiffness)], axis=0)
