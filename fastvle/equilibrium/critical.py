"""Critical points."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastvle.equilibrium.arguments import (
    Composition,
    Floats,
    composition,
    numbers,
)
from fastvle.equilibrium.batch import Batch, Parameters
from fastvle.equilibrium.fields import Reals
from fastvle.equilibrium.results import first_fraction, report
from fastvle.equilibrium.stability import with_global_test
from fastvle.equilibrium.status import Result, Statuses, as_status
from fastvle.equilibrium.tracing import Traced, all_finite, first_found, needs_second, trace
from fastvle.models.model import Model
from fastvle_kernels.solvers.critical.interface import CRITICAL, POLISH, PURE
from fastvle_kernels.solvers.curves import interface as curve_layout
from fastvle_kernels.solvers.curves.interface import ISOPLETH, LOW_PRESSURE


@dataclass(frozen=True, eq=False)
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

    For a mixture it is the first one on the phase envelope, coming from the dew curve. NO_SOLUTION means that
    the envelope has none, and UNSTABLE that the critical phase would split.
    """
    feed = composition(model, "z", z, z1)
    batch = Batch(model, {}, [feed], parameters, threads)
    amounts = np.stack([feed.columns[0], 1 - feed.columns[0]] if feed.is_shorthand else feed.columns, axis=-1)
    fractions = np.broadcast_to(amounts, (*batch.shape, amounts.shape[-1])) / amounts.sum(axis=-1, keepdims=True)
    is_pure = (np.count_nonzero(fractions, axis=-1) == 1).ravel()
    batch.run(PURE, points=np.flatnonzero(is_pure))
    if not is_pure.all():
        mixed = ~is_pure.reshape(batch.shape)
        chosen = {name: np.broadcast_to(numbers(name, v), batch.shape)[mixed] for name, v in (parameters or {}).items()}
        batch.output[:, ~is_pure] = _on_envelopes(model, fractions[mixed], chosen, threads)
    batch.run(POLISH)
    status, T, P, rho = (batch.row(number) for number in CRITICAL)
    if not is_pure.all():
        status = with_global_test(model, status, T, rho, fractions, parameters, threads)
    report(model, status := as_status(status), T)
    return CriticalPoint(T, P, rho, fractions, status)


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
