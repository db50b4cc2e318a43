"""Which parameters are fitted, and between which bounds."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fastvle.equilibrium.arguments import Floats
from fastvle.models.activity.pure_liquids import DIPPR, WAGNER
from fastvle.models.associating.cpa import CUBIC as CPA_CONSTANTS
from fastvle.models.component import ANTOINE, CONSTANTS
from fastvle.models.cubic.pure_constants import MATHIAS_COPEMAN, TWU
from fastvle.models.model import Model
from fastvle.models.parameters import constant_names
from fastvle.models.part import DIRECTED, PAIR

MOST_PARAMETERS = 64
# Unless parameters are named, a mixture's pair parameters are fitted except for these, and a pure fluid's constants.
USUALLY_FIXED = ("l", "alpha", "tau", "eta")
USUAL_CONSTANTS = ("Tc", "Pc", "omega", "m", "sigma", "epsilon", "lam", "Vc")
# A pure fluid with any of these has them fitted instead: they hold with the Tc and Pc that they came with.
OWN_CONSTANTS = (*CPA_CONSTANTS, *TWU, *MATHIAS_COPEMAN, *ANTOINE, *DIPPR[:2], *WAGNER[2:4])
REACH = 0.5  # of a constant's value, on either side
LEAST_SIZE = 0.5  # stands in for a value that may be near zero, such as an acentric factor


def usual_parameters(model: Model) -> list[str]:
    if len(model.components) == 1:
        keys = {name: key for name, key, _ in constant_names(model)}
        usual = USUAL_CONSTANTS if model._is_own or set(OWN_CONSTANTS).isdisjoint(keys.values()) else OWN_CONSTANTS
        names = [name for name, key in keys.items() if key in usual]
    else:
        pairs = [s for s in model._symbols if s.declared.kind in (PAIR, DIRECTED) and s.declared.usually_fitted]
        names = [name for symbol in pairs if symbol.field not in USUALLY_FIXED for name in symbol.names]
        if is_predictive(model):
            return names  # with none, the prediction is judged as it stands
    if not names:
        raise ValueError(f"name the parameters to fit: this model has {', '.join(model._entries)}")
    return names


def is_predictive(model: Model) -> bool:
    return any(getattr(part, "_is_predictive", False) for part in model._all_parts())


def has_parameter(model: Model, name: str) -> bool:
    return name in model._entries or model._is_slope(name)


def default_values(model: Model) -> dict[str, float]:
    """The values that switch parameters off, such as q12 = 1 and a temperature slope of 0."""
    values = {name: 0.0 for name, _ in model.slopes}
    for symbol in model._symbols:
        if isinstance(symbol.default, int | float):
            values |= dict.fromkeys(symbol.names, float(symbol.default))
    return values


def _default_bounds(model: Model, name: str) -> tuple[float, float]:
    value, _, bounds, _ = model._entries[name]
    if bounds is not None:
        low, high = bounds
        margin = (high - low) / 4  # for a start outside them
        return value - margin if value < low else low, value + margin if value > high else high
    constant = CONSTANTS.get(name.rstrip("0123456789"))
    may_be_near_zero = value == 0 or (constant is not None and not constant.positive and not constant.unit)
    reach = REACH * max(abs(value), LEAST_SIZE * may_be_near_zero)
    return value - reach, value + reach


def _checked(name: str, bounds: Any) -> tuple[float, float]:
    try:
        low, high = map(float, bounds)
    except (TypeError, ValueError):
        low = high = math.nan
    if not -math.inf < low < high < math.inf:
        raise ValueError(f"the bounds of {name} must be two finite numbers, the lower first, not {bounds!r}")
    return low, high


class Box:
    """The bounds of the fitted parameters, which map them onto the unit cube that the optimisers work in."""

    def __init__(self, bounds: Mapping[str, tuple[float, float]]) -> None:
        self.bounds = dict(bounds)
        self._low, self._high = np.array(list(bounds.values())).reshape(-1, 2).T
        self.widths = self._high - self._low

    @classmethod
    def around(cls, model: Model, names: Sequence[str], given: Mapping[str, Any]) -> "Box":
        if not isinstance(given, Mapping):
            raise ValueError(f'bounds must be a dict by name, such as {{"k12": (0, 0.3)}}, not {given!r:.60}')
        if len(names) > MOST_PARAMETERS:
            raise ValueError(f"a fit takes at most {MOST_PARAMETERS} parameters, not {len(names)}")
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"the parameter {repeated[0]} is named twice")
        if unused := [name for name in given if name not in names]:
            raise ValueError(f"{unused[0]} has bounds, but is not among the fitted parameters ({', '.join(names)})")
        return cls({n: _checked(n, given[n]) if n in given else _default_bounds(model, n) for n in names})

    def point(self, values: Mapping[str, float]) -> Floats:
        return np.clip((np.array([values[name] for name in self.bounds]) - self._low) / self.widths, 0, 1)

    def values(self, points: Floats) -> dict[str, Any]:
        """Of one point, or of many along a second axis."""
        return dict(zip(self.bounds, np.minimum(self._low + points.T * self.widths, self._high).T, strict=True))
