"""Bubble points, dew points and saturation, from no guess."""

from typing import Any

from numpy.typing import ArrayLike

from fastvle.counts import switch
from fastvle.equilibrium.arguments import (
    Composition,
    component_count,
    composition,
    exactly_one,
    is_retrograde,
    positive,
)
from fastvle.equilibrium.batch import Batch, Parameters
from fastvle.equilibrium.derivatives import Names, attach
from fastvle.equilibrium.described import with_source
from fastvle.equilibrium.outputs import of_two_phases
from fastvle.equilibrium.records import Plan, solve_scalar
from fastvle.equilibrium.results import Equilibrium, built, report
from fastvle.equilibrium.stages import plan, run_stages
from fastvle.models.model import Model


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
    n, retrograde = len(model.components), is_retrograde(branch)
    batch = Batch(model, {given: positive(given, value)}, [feed], parameters, threads)
    run_stages(batch, bubble, given == "P", retrograde, stability=switch("stability", stability) and n > 1)
    return Equilibrium(**of_two_phases(n, bubble).of_batch(batch))


def plan_for(model: Model, bubble: bool, given: str, branch: str, stability: bool) -> Plan:
    """The same for one point at a time."""
    n, retrograde = component_count(model), is_retrograde(branch)
    endless = bool(model._without_critical_points)
    return plan(n, bubble, given, retrograde, switch("stability", stability) and n > 1, endless)


def require_pure(model: Model) -> None:
    if (n := component_count(model)) != 1:
        raise ValueError(f"saturation is for a pure fluid, and this model has {n} components: use bubble_pressure")


def _reported(
    model: Model,
    bubble: bool,
    given: str,
    value: Any,
    full: Any,
    first: Any,
    branch: str,
    stability: bool,
    parameters: Parameters,
    derivatives: Names,
    threads: int | None,
) -> Equilibrium:
    how = plan_for(model, bubble, given, branch, stability)
    if (rows := solve_scalar(model, how, (value,), full, first, parameters, threads)) is not None:
        result = built(Equilibrium, how.outputs.of_point(rows))
    else:
        feed = composition(model, "x" if bubble else "y", full, first)
        options: Any = {"branch": branch, "stability": stability, "parameters": parameters, "threads": threads}
        result = solve_points(model, bubble, given, value, feed, **options)
    if derivatives is not None:
        attach(result, model, "bubble" if bubble else "dew", (given,), derivatives, parameters, threads)
    report(model, result.status, result.T, varied=parameters)
    return with_source(result, model, parameters)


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
    return _reported(model, True, "T", T, x, x1, branch, stability, parameters, derivatives, threads)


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
    return _reported(model, True, "P", P, x, x1, branch, stability, parameters, derivatives, threads)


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
    return _reported(model, False, "T", T, y, y1, branch, stability, parameters, derivatives, threads)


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
    return _reported(model, False, "P", P, y, y1, branch, stability, parameters, derivatives, threads)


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
    require_pure(model)
    given = exactly_one(T=T, P=P)
    return _reported(
        model, True, given, P if T is None else T, None, None, "normal", False, parameters, derivatives, threads
    )
