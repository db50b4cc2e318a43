"""What every model is: components, named parameters and one formula."""

import dataclasses
import difflib
import functools
import os
from collections.abc import Iterable, Mapping, Sequence
from types import SimpleNamespace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from fastvle.models import constants as ownership
from fastvle.models import formula as formulas
from fastvle.models import unset_pairs
from fastvle.models.component import CONSTANTS, Component, as_components
from fastvle.models.heat_capacity import gas_table, with_heat_capacity
from fastvle.models.lookup import look_up
from fastvle.models.parameters import SLOPE, Entry, Symbol, all_entries, changes_to_parts, constant_names, symbols
from fastvle.models.part import Part, is_built_in
from fastvle.quantities import without_units
from fastvle_kernels.compiler.program import Program
from fastvle_kernels.compiler.properties import Formula, Variables
from fastvle_kernels.numbers.expression import Number
from fastvle_kernels.solvers.phase.interface import GAS

MOST_COMPONENTS = 64
MOST_LISTED = 16  # parameters, in the message about an unknown one
OWNERS = {  # the likeliest reasons for an unknown parameter
    "q": "; q belongs to QQuadratic (--mixing q)",
    **dict.fromkeys(("A", "tau"), "; it belongs to a rule with an activity model, such as WongSandler (--mixing ws)"),
}


class _Accepted(tuple[Component, ...]):
    """Components that come from a model's own copy, and have had their warnings."""


class Model(Part):
    """Base class of the equations of state.

    For a model of your own, list in `constants` what each component must have, declare parameters with
    `pair_parameter` and `scalar_parameter`, and write `helmholtz` and `max_density`. In those two, `self.pure.Tc` is
    an array over the components and `self.k` a matrix over pairs. The other hooks are optional.
    """

    components: Sequence[Any]
    slopes: Any = dataclasses.field(default=(), kw_only=True)  # (name, value) of each temperature slope

    constants: ClassVar[tuple[str, ...]] = ()
    optional_constants: ClassVar[tuple[str, ...]] = ()  # further names that it reads, which are no parameters
    # Whose constants these are. With a name, a model sets aside those that were made for another equation.
    equation_name: ClassVar[str | None] = None
    domain: ClassVar[str] = ""  # where the model is undefined, for the warning about INVALID points

    _units: ClassVar[dict[str, str]] = {}  # of constants whose unit depends on the equation
    _temperature_limits: ClassVar[tuple[str, ...]] = ()  # the constants that bound T from below and above, if any
    _without_critical_points: ClassVar[str] = ""  # why it has none, if so
    _variables: ClassVar[Variables]  # of the copy that the formula runs on
    _private_names: ClassVar[dict[str, str]] = {"complete_component": "_complete", "validity_warning": "_caution"}

    def __post_init__(self) -> None:
        super().__post_init__()
        given = as_components(self.components)
        if not 0 < len(given) <= MOST_COMPONENTS:
            raise ValueError(f"a model takes 1 to {MOST_COMPONENTS} components, not {len(given)}")
        warns = not isinstance(self.components, _Accepted)
        components = tuple(self._accept(component, warns) for component in given)
        object.__setattr__(self, "components", components)
        self._check_labels(components)
        object.__setattr__(self, "slopes", tuple((str(k), float(v)) for k, v in sorted(dict(self.slopes).items())))
        for name, part in self._inner_parts().items():
            object.__setattr__(self, name, part._completed(self))
        self._entries  # noqa: B018 (checks every parameter's shape)

    def helmholtz(self, T: Number, rho: Number, x: Number) -> Number:
        """The residual Helmholtz energy over nRT, from T (K), the molar density (mol/m3) and the mole fractions."""
        return self._whole_formula("helmholtz(self, T, rho, x)", T, rho, x).helmholtz

    def max_density(self, T: Number, x: Number) -> Number:
        """The density (mol/m3) at which the pressure becomes infinite; NaN where the model is undefined."""
        return self._whole_formula("max_density(self, T, x)", T, None, x).ceiling

    def complete_component(self, component: Component) -> Component:
        """The component with all of `constants`. This one looks up those that it lacks."""
        return look_up(component, self.constants)

    def validity_warning(self, T: Any, two_phases: bool) -> str:
        """Why answers at these temperatures deserve no trust, though they solve the equations; empty if they do."""
        return ""

    _complete, _caution = complete_component, validity_warning

    def _formula(self, T: Number, rho: Number, x: Number) -> Formula:
        """A built-in equation overrides this, to tell the solvers what it knows of its roots as well."""
        return Formula(self.helmholtz(T, rho, x), self.max_density(T, x))

    def _is_written_whole(self) -> bool:
        return type(self)._formula is not Model._formula

    def _whole_formula(self, hook: str, T: Number, rho: Number, x: Number) -> Formula:
        if not self._is_written_whole():
            raise NotImplementedError(f"{type(self).__name__} must define {hook}")
        if "_variables" not in vars(self):
            raise NotImplementedError(f"{hook} runs only within a subclass's formula: fastvle.state gives numbers")
        return self._formula(T, self._variables.rho if rho is None else rho, x)

    def _require_critical_points(self, calculation: str) -> None:
        if self._without_critical_points:
            raise ValueError(f"{calculation} needs an equation of state: {self._without_critical_points}")

    @functools.cached_property
    def _limit_positions(self) -> tuple[range, range]:
        """Those among `_positions` of the constants that T must lie above, and of those that it must lie below."""
        spans = [range(0), range(0)]
        for side, limit in enumerate(self._temperature_limits):
            if positions := [self._positions[name] for name, key, _ in constant_names(self) if key == limit]:
                spans[side] = range(positions[0], positions[-1] + 1)  # the names of one constant are together
        return spans[0], spans[1]

    def _read_constants(self) -> tuple[str, ...]:
        return *self.constants, *self.optional_constants

    def _unit(self, key: str) -> str:
        return self._units.get(key, CONSTANTS[key].unit if key in CONSTANTS else "")

    def _marked(self, component: Component) -> Component:
        return ownership.marked(component, self.equation_name, ownership.supplied(component, self._read_constants()))

    def _accept(self, given: Component, warns: bool) -> Component:
        """The component as this model takes it."""
        is_own, read = not is_built_in(type(self)), self._read_constants()
        if warns and (unread := [key for key in given.constants if key not in CONSTANTS and key not in read]):
            known = {*read, *_known_constants()}
            # Words cannot be listed in `constants`, so a model of one's own may read them unannounced.
            unknown = [
                key for key in unread if key not in known and not (is_own and isinstance(given.constants[key], str))
            ]
            ownership.warn_of_unknown(given, unknown, known)
        aside = ownership.foreign(given, self.equation_name, read)
        try:
            completed = self.complete_component(ownership.without(given, aside))
        except ValueError as error:
            if not aside:
                raise
            owners = " and ".join(dict.fromkeys(aside.values()))
            raise ValueError(f"{error} (its {', '.join(aside)} were made for {owners})") from None
        if warns and is_own:
            ownership.warn_of_molar_mass(given, completed, self.constants)
        return self._marked(completed)

    @functools.cached_property
    def pure(self) -> Any:
        """Each of `constants` as an array over the components; 0 where a component may go without."""
        arrays = {key: np.array([c.constants.get(key, 0.0) for c in self.components]) for key in self.constants}
        return SimpleNamespace(**arrays)

    @functools.cached_property
    def _symbols(self) -> list[Symbol]:
        return symbols(self)

    @functools.cached_property
    def _entries(self) -> dict[str, Entry]:
        return all_entries(self)

    @property
    def parameters(self) -> dict[str, float]:
        """Every number that can be replaced, scanned or fitted, by name."""
        return {name: entry.value for name, entry in self._entries.items()}

    def replace(self, **values: float) -> Self:
        """A copy with these parameters. A name such as `k12_T` makes k12(T) = k12 + k12_T (T - 298.15 K)."""
        self._check_names(values)
        for name, value in values.items():
            value = without_units(name, value)
            if np.ndim(value) or not np.issubdtype(np.asarray(value).dtype, np.number) or not np.isfinite(value):
                raise ValueError(f"{name} must be a finite number, not {value!r}")
        components = list(self.components)
        for name, key, i in constant_names(self):
            if name in values:
                changed = components[i].replace(**{key: float(values[name])})
                components[i] = ownership.marked(changed, self.equation_name, [key])
        slopes = dict(self.slopes) | {name: value for name, value in values.items() if self._is_slope(name)}
        fields = self._with_values(changes_to_parts(self, values), len(components))
        copy = dataclasses.replace(self, **fields, components=_Accepted(components), slopes=slopes)
        vars(copy)["_unset_pairs"] = unset_pairs.besides(self, values)
        return copy

    @functools.cached_property
    def _unset_pairs(self) -> unset_pairs.Pairs:
        """Those whose parameters nobody set, until a calculation has said so."""
        return unset_pairs.as_built(self)

    @functools.cached_property
    def _settling(self) -> set[tuple[str, ...]]:
        """Lists of parameters with which a calculation has nothing to say about the unset pairs."""
        return set()

    def _is_slope(self, name: str) -> bool:
        base = name.removesuffix(SLOPE)
        return base != name and base in self._entries and not base.endswith(SLOPE)

    def _check_names(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self._entries and not self._is_slope(name):
                known = list(self._entries)
                hint = (
                    known if len(known) <= MOST_LISTED else difflib.get_close_matches(name, known, 6, 0.4) or known[:6]
                )
                owner = OWNERS.get(name.rstrip("0123456789_"), "")
                more = "" if len(hint) == len(known) else ", ..."
                raise ValueError(f"unknown parameter {name!r}: this model has {', '.join(hint)}{more}{owner}")

    def _having(self, names: Iterable[str]) -> Self:
        """The model in which `names` can vary: it has a zero for each temperature slope among them that is new."""
        names = list(names)
        new = {name: 0.0 for name in names if name not in self._entries}
        model = self.replace(**new) if new else self
        if self._is_own:
            formulas.check_free(self, names)
        return model

    def _coarsened(self) -> Self:
        """A cheaper likeness with the same parameters, if there is one. It ranks the members of a global search."""
        return self

    @functools.cached_property
    def _vector(self) -> NDArray[np.float64]:
        """The parameters in the order of a program's shared frame."""
        return np.array(list(self.parameters.values()))

    @functools.cached_property
    def _positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self._entries)}

    @functools.cached_property
    def _gases(self) -> tuple[Component, ...]:
        """The components with their ideal-gas heat capacities."""
        return tuple(map(with_heat_capacity, self.components))

    @functools.cached_property
    def _gas_table(self) -> NDArray[np.float64]:
        """Kernels hold its address, so threads that ask at once must all get the one that is kept."""
        return vars(self).setdefault("_gas_table", gas_table(self._gases))

    @functools.cached_property
    def _gas_range(self) -> tuple[float, float]:
        """The temperatures between which every heat capacity holds."""
        return float(self._gas_table[:, GAS.T_min].max()), float(self._gas_table[:, GAS.T_max].min())

    @functools.cached_property
    def _molar_masses(self) -> list[float]:
        return [look_up(component, ["M"]).M for component in self.components]

    def _with_heat_capacities(self) -> Self:
        """A copy whose components hold them, so that they are saved and pickled with it."""
        return dataclasses.replace(self, components=_Accepted(self._gases))

    def _known_components(self) -> Sequence[Component]:
        """With the heat capacities, if they have been looked up."""
        return vars(self).get("_gases", self.components)

    @functools.cached_property
    def _is_own(self) -> bool:
        """Whether any of its formula was written by a user."""
        return not all(is_built_in(type(part)) for part in self._all_parts())

    @functools.cached_property
    def _identity(self) -> formulas.Identity:
        return formulas.identity(self)

    @functools.cached_property
    def _local(self) -> Any:
        return formulas.local(self)

    def _trace(self, thermal: bool = False) -> tuple[Formula, Variables]:
        return formulas.trace(self, thermal)[:2]

    def _program(self, thermal: bool) -> Program:
        """The compiled formula, with temperature derivatives if `thermal`."""
        return formulas.program(self, thermal)

    def __getstate__(self) -> dict[str, Any]:
        fields = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return fields | {"components": self._known_components()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        vars(self).update(components=tuple(map(self._marked, self.components)))  # release 0.1 marked none

    def to_json(self) -> str:
        """The model as text that `Model.from_json` reads."""
        from fastvle.models.saving import to_json

        return to_json(self)

    @staticmethod
    def from_json(text: str) -> "Model":
        """The model in a text written by `to_json`."""
        from fastvle.models.saving import from_json

        return from_json(text)

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Writes JSON that `load_model` reads. A file that holds something else is replaced only with `force`."""
        from fastvle.files import write_text

        write_text(path, self.to_json(), force=force)

    def __str__(self) -> str:
        lines = [self._title(), *(f"  {reason}" for reason in vars(self).get("_reasons", ()))]  # of `auto_model`
        for number, component in enumerate(self._known_components(), 1):
            lines.append(f"  {number}  {component.name}" + (f" (CAS {component.cas})" if component.cas else ""))
            for key, value in component.constants.items():
                shown = value if isinstance(value, str) else ", ".join(f"{v:.10g}" for v in np.ravel(value))
                shown = f"{shown} {self._unit(key)}".rstrip()
                lines.append(f"       {key} = {shown}  [{component.sources[key]}]")
        own = {name for name, _, _ in constant_names(self)}
        shared: Mapping[str, Entry] = {name: entry for name, entry in self._entries.items() if name not in own}
        lines += [f"  {name} = {e.value:.10g} {e.unit}".rstrip() for name, e in shared.items() if not e.is_default]
        if defaults := [f"{name} = {entry.value:g}" for name, entry in shared.items() if entry.is_default]:
            lines.append(f"  left at their defaults: {', '.join(defaults)}")
        return "\n".join(lines)

    def _title(self) -> str:
        """The names of the model's parts, with their options."""
        titles = []
        for part in self._all_parts():
            values = {key: value for key, value in part._plain_fields().items() if key not in part._unused_options()}
            options = [f"{key}={value}" for key, value in values.items() if isinstance(value, str | int | float)]
            titles.append(type(part).__name__ + (f" ({', '.join(options)})" if options else ""))
        return " + ".join(titles)


def _known_constants() -> set[str]:
    """The names that any model defined so far reads."""
    listed = [getattr(kind, name, ()) for kind in Part.classes.values() for name in ("constants", "optional_constants")]
    return {*CONSTANTS, *(key for keys in listed if isinstance(keys, tuple | list) for key in keys)}
