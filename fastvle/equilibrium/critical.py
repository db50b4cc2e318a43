"""Critical points."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastvle.equilibrium.arguments import (
    Composition,
    Floats,
    composition,
)
from fastvle.equilibrium.batch import Batch, Parameters, Points
from fastvle.equilibrium.binary_lines import stable_critical_points
from fastvle.equilibrium.binary_states import by_parameters
from fastvle.equilibrium.described import with_source
from fastvle.equilibrium.fields import Reals
from fastvle.equilibrium.results import first_fraction, report
from fastvle.equilibrium.stability import with_global_test
from fastvle.equilibrium.status import Result, Statuses, as_status
from fastvle.equilibrium.tracing import Traced, all_finite, first_found, needs_second, trace
from fastvle.models.model import Model
from fastvle_kernels import layout
from fastvle_kernels.solvers.critical.interface import CRITICAL, OF_BINARY, POLISH, PURE
from fastvle_kernels.solvers.curves import interface as curve_layout
from fastvle_kernels.solvers.curves.interface import ISOPLETH, LOW_PRESSURE

HIGHEST_ON_LINES = 2e9  # Pa, for a critical point whose envelope was lost


@dataclass(frozen=True, eq=False, repr=False)
class CriticalPoint(Result):
    """In K, Pa and mol/m3; `z` has the components on its last axis."""

    T: Reals
    P: Reals
    rho: Reals
    z: Floats
    status: Statuses

    @property
    def z1(self) -> Reals:
        return first_fraction(self.z)


def critical_point(
    model: Model,
    *,
    z: ArrayLike | None = None,
    z1: ArrayLike | None = None,
    parameters: Parameters = None,
    threads: int | None = None,
) -> CriticalPoint:
    """The vapor-liquid critical point of composition `z` (or `z1`; a pure fluid needs neither).

    For a mixture it is the first one on the phase envelope, coming from the dew curve; a binary takes a stable one
    of about a pure fluid's critical packing before that. NO_SOLUTION means that the envelope has none, and UNSTABLE
    that the critical phase would split.
    """
    feed = composition(model, "z", z, z1)
    model._require_critical_points("critical_point")
    batch = Batch(model, {}, [feed], parameters, threads)
    fractions = np.empty((*batch.shape, len(model.components)))
    for i, column in enumerate(feed.columns):
        fractions[..., i] = column
    if feed.is_shorthand:
        fractions[..., 1] = 1 - feed.columns[0]
    else:
        fractions /= fractions.sum(axis=-1, keepdims=True)
    if len(model.components) == 2:
        batch.run(OF_BINARY)
        rest = batch.having((layout.NOT_CONVERGED,))
    else:
        rest = np.arange(batch.count)
        batch.start_from(np.empty((len(CRITICAL), batch.count)))
    if len(rest):
        flat = fractions.reshape(-1, fractions.shape[-1])
        _solve_slowly(batch, rest, flat[rest])
        if len(model.components) == 2 and not model._program(False).traits[layout.RIPPLED]:
            _on_critical_lines(batch, flat)
    status, T, P, rho = batch.output[:, 0] if not batch.shape else batch.output.reshape(len(CRITICAL), *batch.shape)
    report(model, status := as_status(status), T, varied=parameters)
    return with_source(CriticalPoint(T, P, rho, fractions, status), model)


def _solve_slowly(batch: Batch, points: Points, z: Floats) -> None:
    """Pure fluids by their isotherms, and mixtures by their envelopes."""
    is_pure = np.count_nonzero(z, axis=-1) == 1
    mixed, z = points[~is_pure], z[~is_pure]
    parameters = batch.parameters_at(mixed)
    batch.run(PURE, points=points[is_pure])
    if len(mixed):
        batch.output[:, mixed] = _on_envelopes(batch.model, z, parameters, batch.threads)
    batch.run(POLISH, points=points)
    if len(mixed):
        status, T, _, rho = batch.output[:, mixed]
        batch.output[CRITICAL.status, mixed] = with_global_test(
            batch.model, status, T, rho, z, parameters, batch.threads
        )


def _on_critical_lines(batch: Batch, z: Floats) -> None:
    """For the points of a binary that are still NOT_CONVERGED. An envelope is easily lost between two dense phases."""
    lost = batch.having((layout.NOT_CONVERGED,))
    for binaries, points, owner in by_parameters(batch, lost[(z[lost] > 0).all(axis=1)]):
        found = stable_critical_points(binaries, owner, z[points], HIGHEST_ON_LINES)
        batch.output[:, points[found.line]] = np.full(len(found), layout.OK), found.T, found.P, found.rho[:, 0]


def polished(model: Model, z: Floats, T: Floats, rho: Floats) -> Floats:
    """T, P and rho of the critical points of these compositions, from starts that have three digits."""
    batch = Batch(model, {}, [Composition("z", list(z.T), False)], None, 1)
    batch.start_from(np.empty((len(CRITICAL), batch.count)))
    batch.output[CRITICAL.T], batch.output[CRITICAL.rho] = T, rho
    batch.run(POLISH)
    return batch.output[CRITICAL.T :]


def _on_envelopes(model: Model, z: Floats, parameters: Parameters, threads: int | None) -> Floats:
    """Status, T, P and rho of the first critical point from the dew curve, or else from the bubble curve."""

    def envelope(feed_is_liquid: bool) -> Traced:
        options: dict[str, Any] = {"keep": curve_layout.CRITICAL, "parameters": parameters, "threads": threads}
        origin = Composition("z", list(z.T), False)
        return trace(model, ISOPLETH, origin, P=LOW_PRESSURE, feed_is_liquid=feed_is_liquid, **options)

    dew = envelope(False)
    bubble = envelope(True) if needs_second(dew) else dew
    # A bubble curve may not reach down to low pressure at all, which leaves the dew curve's ending standing.
    bubble = bubble._replace(ending=np.where(bubble.ending == curve_layout.LOST, dew.ending, bubble.ending))
    return first_found(dew, bubble, all_finite(parameters, z.sum(axis=-1)))[: len(CRITICAL)]
