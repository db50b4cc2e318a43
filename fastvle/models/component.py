"""A named substance with its constants and their sources."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from types import MappingProxyType
from typing import Any, NamedTuple

GIVEN = "given"


class Constant(NamedTuple):
    unit: str = ""
    positive: bool = True


# Constants that the built-in models know. A model of your own may use any other name.
CONSTANTS = {
    "Tc": Constant("K"),
    "Pc": Constant("Pa"),
    "omega": Constant(positive=False),
    "Vc": Constant("m3/mol"),
    "M": Constant("kg/mol"),
    "F": Constant(positive=False),
    "zeta": Constant(),
    **dict.fromkeys(("twu_L", "twu_M", "twu_N", "mc_a", "mc_b", "mc_c"), Constant(positive=False)),
    "v_shift": Constant("m3/mol", positive=False),
    "r": Constant(),
    "q": Constant(),
    "groups": Constant(),
    "v_liquid": Constant("m3/mol"),
    "cp_ig": Constant(positive=False),
    "cp_ig_range": Constant("K"),
}
HEAT_CAPACITY = ("cp_ig", "cp_ig_range")  # lists of numbers, which are looked up only when a result needs them
ANTOINE = ("antoine_A", "antoine_B", "antoine_C")
# They describe the substance, so they pass from one equation to another whoever supplied them.
PHYSICAL = frozenset(("Tc", "Pc", "omega", "Vc", "M"))


class Component:
    """A substance, with any constants given by keyword: `Component("CO2", Tc=304.21, Pc=7.383e6, omega=0.2236)`.

    A model looks up the constants that it needs and that are not given, by `cas` or else by `name`. `sources` says
    where each constant came from, and `made_for` names the equation of each one that holds for no other.

    `cp_ig=[c0, c1, ...]` is the ideal gas's cp/R as a polynomial in T. Outside `cp_ig_range=(T_min, T_max)`, if that is
    given, cp keeps its value at the nearer end.

    `groups={"CH3": 1, "CH2": 1, "OH": 1}` counts its groups, and is kept as the text "CH3:1 CH2:1 OH:1".
    `antoine=(A, B, C)`, for log10(P/Pa) = A - B/(T/K + C), is short for `antoine_A`, `antoine_B` and `antoine_C`.
    """

    name: str
    cas: str | None
    constants: Mapping[str, Any]
    sources: Mapping[str, str]
    made_for: Mapping[str, str]

    def __init__(
        self,
        name: str,
        *,
        cas: str | None = None,
        sources: Mapping[str, str] | None = None,
        made_for: Mapping[str, str] | None = None,
        **constants: Any,
    ) -> None:
        if not isinstance(name, str) or not name.strip():
            raise ValueError(f"a component's name must be text, not {name!r}")
        constants = _spelled_out(name, constants)
        checked = {key: _checked(name, key, value) for key, value in constants.items() if value is not None}
        if "cp_ig_range" in checked and "cp_ig" not in checked:
            raise ValueError(f"cp_ig_range of {name} is the range of cp_ig, which is not given")
        credited = {key: str((sources or {}).get(key, GIVEN)) for key in checked}
        if not isinstance(made_for, Mapping | None):
            raise ValueError(f"made_for of {name} must give an equation's name for each constant, not {made_for!r}")
        owners = {key: str(equation) for key, equation in (made_for or {}).items() if key in checked}
        tables: dict[str, dict[str, Any]] = {"constants": checked, "sources": credited, "made_for": owners}
        self.__dict__.update(
            {key: MappingProxyType(table) for key, table in tables.items()}, name=name.strip(), cas=cas
        )

    def __getattr__(self, key: str) -> Any:
        if key in self.__dict__.get("constants", ()):
            return self.constants[key]
        raise AttributeError(f"this component has no constant {key}")

    def __setattr__(self, key: str, value: Any) -> None:
        raise AttributeError("a Component cannot be changed: use replace()")

    def replace(self, source: str = GIVEN, **constants: Any) -> "Component":
        """A copy with these constants, credited to `source`. Any equation may take them."""
        constants = _spelled_out(self.name, constants)
        sources = {**self.sources, **dict.fromkeys(constants, source)}
        made_for = {key: equation for key, equation in self.made_for.items() if key not in constants}
        kept = self._compared() if "cp_ig" in constants else self.constants  # a table's range goes with its polynomial
        return Component(self.name, cas=self.cas, sources=sources, made_for=made_for, **{**kept, **constants})

    def to_dict(self) -> dict[str, Any]:
        saved = {"name": self.name, "cas": self.cas, "constants": dict(self.constants), "sources": dict(self.sources)}
        return saved | ({"made_for": dict(self.made_for)} if self.made_for else {})

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Component":
        for key, value in saved["constants"].items():  # a null would otherwise be looked up, without a word
            _checked(saved["name"], key, value)
        credits: dict[str, Any] = {key: saved.get(key) for key in ("cas", "sources", "made_for")}
        return cls(saved["name"], **credits, **saved["constants"])

    def __reduce__(self) -> tuple[Any, ...]:
        return Component.from_dict, (self.to_dict(),)

    def _compared(self) -> dict[str, Any]:
        """A component is the same before and after its heat capacity is looked up."""
        return {k: v for k, v in self.constants.items() if k not in HEAT_CAPACITY or not is_looked_up(self, k)}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Component) and (self.name, self._compared()) == (other.name, other._compared())

    def __hash__(self) -> int:
        return hash((self.name, frozenset(self._compared().items())))

    def __repr__(self) -> str:
        return f"Component({', '.join([repr(self.name), *(f'{k}={v!r}' for k, v in self.constants.items())])})"


def rebuilt(component: Component, **fields: Any) -> Component:
    """With other fields of `to_dict`, such as its `cas` or all its `constants`."""
    return Component.from_dict(component.to_dict() | fields)


def as_components(given: Sequence[Component | str] | Component | str) -> list[Component]:
    """From one or several, each perhaps a bare name."""
    listed = [given] if isinstance(given, Component | str) else given
    return [item if isinstance(item, Component) else Component(item) for item in listed]


def is_looked_up(component: Component, key: str) -> bool:
    """Whether some model took this constant from `chemicals`, so that it is no choice of the user's."""
    return component.sources.get(key, "").startswith("chemicals ")


def is_chosen(component: Component, key: str) -> bool:
    return key in component.constants and not is_looked_up(component, key)


def group_counts(text: str) -> dict[str, int]:
    """Of the constant `groups`, by each group's name or number."""
    return {group: int(count) for group, _, count in (item.rpartition(":") for item in text.split())}


def _spelled_out(name: str, constants: dict[str, Any]) -> dict[str, Any]:
    if (antoine := constants.pop("antoine", None)) is None:
        return constants
    if isinstance(antoine, str) or not hasattr(antoine, "__len__") or len(antoine) != len(ANTOINE):
        raise ValueError(f"antoine of {name} must be (A, B, C), for log10(P/Pa) = A - B/(T/K + C), not {antoine!r}")
    return constants | dict(zip(ANTOINE, antoine, strict=True))


def _groups(name: str, value: Any) -> str:
    try:
        counts = group_counts(value) if isinstance(value, str) else dict(value)
        if any(counts.values()) and all(n == int(n) >= 0 and len(str(k).split()) == 1 for k, n in counts.items()):
            return " ".join(f"{group}:{int(count)}" for group, count in counts.items() if count)
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f'groups of {name} must count each group, such as {{"CH3": 2, "CH2": 4}}, not {value!r}')


def _checked(name: str, key: str, value: Any) -> Any:
    if key == "groups":
        return _groups(name, value)
    if key not in HEAT_CAPACITY:
        return _single(name, key, value)
    is_list = isinstance(value, list | tuple) or getattr(value, "ndim", 0) == 1
    values = tuple(_single(name, key, item) for item in (value if is_list else [value]))
    if key == "cp_ig" and not any(values):
        raise ValueError(f"cp_ig of {name} must hold the coefficients of cp/R as a polynomial in T, not {value!r}")
    if key == "cp_ig_range" and (len(values) != 2 or values[0] >= values[1]):
        raise ValueError(f"cp_ig_range of {name} must be a lower and a higher temperature, not {value!r}")
    return values


def _single(name: str, key: str, value: Any) -> Any:
    if isinstance(value, str) and key not in CONSTANTS:
        return value
    if not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{key} of {name} must be a finite number, not {value!r}")
    if key in CONSTANTS and CONSTANTS[key].positive and float(value) <= 0:
        raise ValueError(f"{key} of {name} must be positive, not {value} {CONSTANTS[key].unit}".rstrip())
    return float(value)
