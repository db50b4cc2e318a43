"""What `prepare` makes of a calculation and its keywords: a plan, the order of its arguments, and its fields."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from fastvle.equilibrium import bubble_dew
from fastvle.equilibrium.arguments import component_count
from fastvle.equilibrium.flash import PAIRS, flash
from fastvle.equilibrium.outputs import Field
from fastvle.equilibrium.records import Form, Plan
from fastvle.equilibrium.specified import flash_plan
from fastvle.equilibrium.state import state, state_plan
from fastvle.models.model import Model
from fastvle_kernels.solvers.flash.interface import MOST_PHASES, PHASE, phase_row
from fastvle_kernels.solvers.phase.interface import STATES
from fastvle_kernels.solvers.specified.interface import TOTAL


class Recipe(NamedTuple):
    name: str  # of the calculation
    model: Model
    form: Form
    arguments: tuple[str, ...]  # `given`, as the caller ordered it
    composition: str  # its name among them; empty for a pure fluid that is given none
    fields: tuple[Field, ...]
    options: Mapping[str, Any]

    @property
    def takes_array(self) -> bool:
        return self.form.fractions == len(self.model.components)


class Kind(NamedTuple):
    """`plan` takes the model, the names of the given numbers and the options."""

    usual: tuple[str, ...]
    letter: str  # of the composition
    choices: tuple[tuple[str, ...], ...]  # the numbers that it can be given, each in the plan's order
    options: tuple[str, ...]
    plan: Callable[..., Plan]
    extras: Callable[[int, Mapping[str, Any]], list[Field]] | None = None


def _boundary(bubble: bool, choices: str, options: tuple[str, ...] = ("branch", "stability")) -> Kind:
    def plan(model: Model, given: tuple[str], branch: str = "normal", stability: bool = True) -> Plan:
        return bubble_dew.plan_for(model, bubble, given[0], branch, stability)

    letter = "x" if bubble else "y"
    usual = (choices[0], letter) if options else (choices[0],)
    return Kind(usual, letter, tuple((name,) for name in choices), options, plan)


def _totals(first: int) -> list[Field]:
    return [Field(name, first + row) for name, row in TOTAL._asdict().items()]


def _state_extras(n: int, options: Mapping[str, Any]) -> list[Field]:
    return _totals(STATES.rows(n, {}))


def _flash_extras(n: int, options: Mapping[str, Any]) -> list[Field]:
    count, first, step = options.get("max_phases", MOST_PHASES), phase_row(n, 0), PHASE.fractions + n
    return [
        *_totals(phase_row(n, MOST_PHASES)),
        Field("phases.beta", first + PHASE.share, (count,), step=step),
        Field("phases.x", first + PHASE.fractions, (count, n), step=step),
        Field("phases.rho", first + PHASE.rho, (count,), step=step),
    ]


KINDS: dict[Callable[..., Any], Kind] = {
    bubble_dew.bubble_pressure: _boundary(True, "T"),
    bubble_dew.bubble_temperature: _boundary(True, "P"),
    bubble_dew.dew_pressure: _boundary(False, "T"),
    bubble_dew.dew_temperature: _boundary(False, "P"),
    bubble_dew.saturation: _boundary(True, "TP", options=()),
    state: Kind(
        ("T", "P", "x"),
        "x",
        (("T", "P"), ("T", "rho")),
        ("phase", "stability"),
        state_plan,
        _state_extras,
    ),
    flash: Kind(("T", "P", "z"), "z", PAIRS, ("max_phases", "branch"), flash_plan, _flash_extras),
}


def _names(keyword: str, value: Any) -> tuple[str, ...]:
    if isinstance(value, str):
        return (value,)
    if not isinstance(value, list | tuple) or not all(isinstance(name, str) for name in value):
        raise ValueError(f"{keyword} must be a tuple of names, not {value!r:.60}")
    if twice := [name for name in value if value.count(name) > 1]:
        raise ValueError(f"{keyword} names {twice[0]} twice")
    return tuple(value)


def _split_given(name: str, kind: Kind, n: int, given: tuple[str, ...]) -> tuple[tuple[str, ...], str]:
    """The numbers in the plan's order, and the composition."""
    spellings = [kind.letter, *[f"{kind.letter}1"] * (n == 2)] if kind.letter in kind.usual else []
    compositions = [each for each in given if each in spellings]
    numbers = [choice for choice in kind.choices if set(choice) == set(given) - set(compositions)]
    if not numbers or len(compositions) > 1 or (n > 1 and not compositions):
        wanted = " or ".join(
            " and ".join(choice) if len(choice) < 2 else f"({', '.join(choice)})" for choice in kind.choices
        )
        mixture = f", with {' or '.join(spellings)}" if spellings else ""
        raise ValueError(f"{name} is given {wanted}{mixture}; not {', '.join(given) or 'nothing'}")
    return numbers[0], "".join(compositions)


def _check_options(name: str, kind: Kind, options: Iterable[str]) -> None:
    for option in options:
        if option not in kind.options:
            takes = f"takes the options {' and '.join(kind.options)}" if kind.options else "takes no options"
            is_value = any(option in choice for choice in kind.choices) or option.rstrip("1") == kind.letter
            hint = "; name it in `given`, and pass its value to each call" if is_value else ""
            raise ValueError(f"a prepared {name} {takes}, not {option}{hint}")


def _extra_fields(name: str, kind: Kind, n: int, extra: tuple[str, ...], options: Mapping[str, Any]) -> list[Field]:
    offered = kind.extras(n, options) if kind.extras else []
    names = dict.fromkeys(field.name.partition(".")[0] for field in offered)
    if unknown := [each for each in extra if each not in names]:
        has = f"the extra fields {', '.join(names)}" if names else "no extra fields"
        raise ValueError(f"a prepared {name} has {has}, so not {unknown[0]}")
    return [field for each in extra for field in offered if field.name.partition(".")[0] == each]


def make_recipe(
    calculation: Any, model: Model, given: Any, parameters: Any, extra: Any, options: Mapping[str, Any]
) -> Recipe:
    if not (callable(calculation) and (kind := KINDS.get(calculation))):
        known = ", ".join(each.__name__ for each in KINDS)
        raise ValueError(f"only fastvle's functions {known} can be prepared; not {calculation!r:.60}")
    name, n = calculation.__name__, component_count(model)
    if calculation is bubble_dew.saturation:
        bubble_dew.require_pure(model)
    _check_options(name, kind, options)
    arguments = kind.usual if given is None else _names("given", given)
    numbers, composition = _split_given(name, kind, n, arguments)
    varied = () if parameters is None else _names("parameters", parameters)
    fractions = 1 if composition.endswith("1") else n * bool(composition)
    further = () if extra is None else _names("extra", extra)
    totals = {"totals": True} if kind.extras and set(further) & set(TOTAL._fields) else {}
    form = Form(kind.plan(model, numbers, **options, **totals), fractions, varied)
    fields = *form.plan.outputs.fields, *_extra_fields(name, kind, n, further, options)
    return Recipe(name, model._having(varied), form, arguments, composition, fields, options)
