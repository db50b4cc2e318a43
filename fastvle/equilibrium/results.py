"""The result of a two-phase calculation."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from fastvle.equilibrium.arguments import Floats
from fastvle.equilibrium.described import AnyResult
from fastvle.equilibrium.differentiable import Differentiable
from fastvle.equilibrium.fields import Reals
from fastvle.equilibrium.status import ModelWarning, Result, Status, Statuses, is_quiet, warn, warn_caller
from fastvle.models import unset_pairs
from fastvle.models.model import Model


def warn_of_unset_pairs(model: Model, varied: Iterable[str] | None = None) -> None:
    """Once for a model. `varied` names the parameters that the calculation sets itself."""
    names = tuple(varied or ())
    if names in model._settling or is_quiet():
        return
    pairs = unset_pairs.besides(model, names)
    if message := unset_pairs.advice(model, pairs):
        vars(model)["_unset_pairs"] = frozenset()
        warn_caller(message, ModelWarning)
    else:
        vars(model)["_unset_pairs"] = model._unset_pairs - pairs
        model._settling.add(names)


def report(
    model: Model, status: Any, T: Any, two_phases: bool = True, limit: str = "", varied: Iterable[str] | None = None
) -> None:
    """Warns of failed points, and of answers that the model itself does not trust.

    `limit` is a further reason for INVALID, besides the model's domain.
    """
    if model._unset_pairs:
        warn_of_unset_pairs(model, varied)
    if status is not Status.OK:
        warn(status, ", and ".join(filter(None, (model.domain, limit))))
    if caution := model._caution(T, two_phases):
        warn_caller(caution)


def built(kind: type[AnyResult], fields: dict[str, Any]) -> AnyResult:
    """A frozen dataclass with all of its fields, in a third of its constructor's time, which a scalar call notices."""
    result = object.__new__(kind)
    object.__setattr__(result, "__dict__", fields)
    return result


def first_fraction(composition: Any) -> Any:
    return composition[..., 0][()]


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium(Differentiable, Result):
    """Two phases in equilibrium, in K, Pa and mol/m3. `x` and `y` have the components on their last axis.

    What was given is reported back; what was sought is NaN unless the status is OK or UNSTABLE.
    """

    T: Reals
    P: Reals
    x: Floats
    y: Floats
    rho_liquid: Reals
    rho_vapor: Reals
    status: Statuses

    @property
    def x1(self) -> Reals:
        return first_fraction(self.x)

    @property
    def y1(self) -> Reals:
        return first_fraction(self.y)

    @property
    def K(self) -> Floats:
        """y/x, with the components on the last axis. For an absent component it is the limit at infinite dilution.

        That limit needs the model, so it is NaN in a result that was built by hand or, unless a flash, unpickled.
        A flash with one phase has NaN throughout.
        """
        from fastvle.equilibrium.k_values import k_values

        return k_values(self)
