"""Bubble points, dew points and saturation, from no guess."""

from typing import Any

from numpy.typing import ArrayLike

from fastvle.counts import switch
from fastvle.equilibrium.arguments import (
    Composition,
    choice,
    component_count,
    composition,
    exactly_one,
    positive,
)
from fastvle.equilibrium.batch import Batch, Parameters
from fastvle.equilibrium.derivatives import Names, attach
from fastvle.equilibrium.described import with_source
from fastvle.equilibrium.results import Equilibrium, report
from fastvle.equilibrium.stages import run_stages
from fastvle.equilibrium.status import as_status
from fastvle.models.model import Model
from fastvle_kernels.solvers.coexistence.interface import ANSWER


def solve_points(
    model: Model,
    bubble: bool,
    given: str,
    value: Any,
    feed: Composition,
    *,
    branch: str = "normal",
    stability: bool = False,
    parameters: Parameters = None,
    threads: int | None = None,
) -> Equilibrium:
    """A bubble or dew point at the `given` "T" or "P", without a warning for the failed ones."""
    n = len(model.components)
    isobaric = given == "P"
    retrograde = choice("branch", branch, ("normal", "retrograde")) == 1
    batch = Batch(model, {given: positive(given, value)}, [feed], parameters, threads)
    stability = switch("stability", stability)
    run_stages(batch, bubble, isobaric, retrograde, stability=stability and n > 1)
    y, x = batch.rows(ANSWER.fractions, n), batch.rows(ANSWER.fractions + n, n)
    rho_vapor, rho_liquid = batch.row(ANSWER.rho_incipient), batch.row(ANSWER.rho_feed)
    if not bubble:
        x, y, rho_liquid, rho_vapor = y, x, rho_vapor, rho_liquid
    T, status = batch.row(ANSWER.T), batch.row(ANSWER.status)
    return Equilibrium(T, batch.row(ANSWER.P), x, y, rho_liquid, rho_vapor, as_status(status))


def _reported(
    model: Model, derivatives: Names, bubble: bool, given: str, *arguments: Any, **options: Any
) -> Equilibrium:
    result = solve_points(model, bubble, given, *arguments, **options)
    if derivatives is not None:
        kind = "bubble" if bubble else "dew"
        attach(result, model, kind, (given,), derivatives, options["parameters"], options["threads"])
    report(model, result.status, result.T, varied=options.get("parameters"))
    return with_source(result, model, options.get("parameters"))


def bubble_pressure(
    model: Model,
    *,
    T: ArrayLike,
    x: ArrayLike | None = None,
    x1: ArrayLike | None = None,
    branch: str = "normal",
    stability: bool = True,
    derivatives: Names = None,
    parameters: Parameters = None,
    threads: int | None = None,
) -> Equilibrium:
    """The pressure at which a liquid of composition `x` (or `x1`) starts to boil at `T`, and its first vapor.

    Arguments broadcast, and so do the arrays in `parameters`, which replace the model's own by name.
    `branch="normal"` is the point where the liquid boils as the pressure falls or the temperature rises, or else
    the only one there is; `"retrograde"` is the other.
    OK means that no other phase would form: where the liquid would split before it boils, the status is UNSTABLE.
    `stability=False` skips that global tangent-plane test and the searches that rest on it, so OK may be metastable.
    `derivatives` names arguments and parameters, such as ("T", "x1", "k12"), for the result's `derivative`.
    """
    feed = composition(model, "x", x, x1)
    return _reported(
        model,
        derivatives,
        True,
        "T",
        T,
        feed,
        branch=branch,
        stability=stability,
        parameters=parameters,
        threads=threads,
    )


def bubble_temperature(
    model: Model,
    *,
    P: ArrayLike,
    x: ArrayLike | None = None,
    x1: ArrayLike | None = None,
    branch: str = "normal",
    stability: bool = True,
    derivatives: Names = None,
    parameters: Parameters = None,
    threads: int | None = None,
) -> Equilibrium:
    """The temperature at which a liquid starts to boil at `P`. The options are those of `bubble_pressure`."""
    feed = composition(model, "x", x, x1)
    return _reported(
        model,
        derivatives,
        True,
        "P",
        P,
        feed,
        branch=branch,
        stability=stability,
        parameters=parameters,
        threads=threads,
    )


def dew_pressure(
    model: Model,
    *,
    T: ArrayLike,
    y: ArrayLike | None = None,
    y1: ArrayLike | None = None,
    branch: str = "normal",
    stability: bool = True,
    derivatives: Names = None,
    parameters: Parameters = None,
    threads: int | None = None,
) -> Equilibrium:
    """The pressure at which a vapor of composition `y` (or `y1`) starts to condense at `T`, and its first liquid.

    Of two dew pressures, `branch="normal"` is the lower and `"retrograde"` the upper. The other options are
    those of `bubble_pressure`.
    """
    feed = composition(model, "y", y, y1)
    return _reported(
        model,
        derivatives,
        False,
        "T",
        T,
        feed,
        branch=branch,
        stability=stability,
        parameters=parameters,
        threads=threads,
    )


def dew_temperature(
    model: Model,
    *,
    P: ArrayLike,
    y: ArrayLike | None = None,
    y1: ArrayLike | None = None,
    branch: str = "normal",
    stability: bool = True,
    derivatives: Names = None,
    parameters: Parameters = None,
    threads: int | None = None,
) -> Equilibrium:
    """The temperature at which a vapor starts to condense at `P`.

    Of two dew temperatures, `branch="normal"` is the higher and `"retrograde"` the lower. The other options are
    those of `bubble_pressure`.
    """
    feed = composition(model, "y", y, y1)
    return _reported(
        model,
        derivatives,
        False,
        "P",
        P,
        feed,
        branch=branch,
        stability=stability,
        parameters=parameters,
        threads=threads,
    )


def saturation(
    model: Model,
    *,
    T: ArrayLike | None = None,
    P: ArrayLike | None = None,
    derivatives: Names = None,
    parameters: Parameters = None,
    threads: int | None = None,
) -> Equilibrium:
    """A pure fluid's saturated liquid and vapor at `T` or at `P`; NO_SOLUTION above its critical point."""
    if (n := component_count(model)) != 1:
        raise ValueError(f"saturation is for a pure fluid, and this model has {n} components: use bubble_pressure")
    given, feed = exactly_one(T=T, P=P), composition(model, "x", None, None)
    return _reported(
        model, derivatives, True, given, P if T is None else T, feed, parameters=parameters, threads=threads
    )
