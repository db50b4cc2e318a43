"""The options that choose a model, shared by the subcommands."""

import argparse
import re
from collections.abc import Mapping
from typing import Any

from fastvle.cli.own_model import blaming, own_class, source_file
from fastvle.cli.values import is_saved, named_numbers
from fastvle.data.dataset import Dataset
from fastvle.models.catalogue import EQUATIONS, MIXING_RULES, build_model, is_cubic, takes
from fastvle.models.combining import COMBINING_RULES
from fastvle.models.component import Component
from fastvle.models.cubic.equations import OPTIONS
from fastvle.models.cubic.pure_constants import ALPHA_CONSTANTS
from fastvle.models.model import Model
from fastvle.models.saving import load_model


def add_cubic_arguments(group: Any) -> None:
    group.add_argument("--alpha", type=str.lower, choices=ALPHA_CONSTANTS, help="alpha function of pr or srk (soave)")
    group.add_argument("--shift", action="store_true", help="shift the volume of pr or srk, for better densities")


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("model")
    kinds = f"{', '.join(EQUATIONS)}, a saved model or fit, or your own as FILE.py:CLASS (pr)"
    group.add_argument("--model", metavar="NAME|FILE", help=kinds)
    rules = f"mixing rule of a cubic equation: {', '.join(MIXING_RULES)} (vdw)"
    group.add_argument("--mixing", type=mixing_name, choices=MIXING_RULES, metavar="RULE", help=rules)
    add_cubic_arguments(group)
    group.add_argument(
        "--combining", choices=COMBINING_RULES, help="combining rule of a molecular model (lorentz-berthelot)"
    )
    group.add_argument(
        "--components",
        nargs="+",
        metavar="NAME",
        help="names or CAS numbers, as methane 'carbon dioxide', if the data names none; constants may follow, as "
        "oil:Tc=700,Pc=1.5e6,omega=0.7",
    )
    group.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a parameter, such as k12=0.13; repeat it for each",
    )


def settings_from(arguments: argparse.Namespace) -> dict[str, float]:
    return named_numbers("--set", arguments.set, "k12=0.13")


def _spelling(name: str) -> str:
    return re.sub(r"[-_ ]", "", name.lower())


def _short_name(name: str, catalogue: Mapping[str, Any]) -> str:
    """Letter case and hyphens do not matter, and the name of a class will do. Any other text is left as it is."""
    for short, kind in catalogue.items():
        if _spelling(name) in (_spelling(short), _spelling(getattr(getattr(kind, "func", kind), "__name__", short))):
            return short
    return name


def equation_name(name: str) -> str:
    return _short_name(name, EQUATIONS)


def mixing_name(name: str) -> str:
    return _short_name(name, MIXING_RULES)


def takes_mixing(equation: str) -> bool:
    return takes(own_class(equation), "mixing") if source_file(equation) else is_cubic(equation)


def takes_options(equation: str) -> bool:
    kind = own_class(equation) if source_file(equation) else EQUATIONS.get(equation)
    return kind is not None and all(takes(kind, name) for name in OPTIONS)


def _component(text: str) -> Component:
    name, _, constants = text.rpartition(":") if "=" in text else (text, "", "")
    values = named_numbers("--components", constants.split(",") if constants else [], "oil:Tc=700,Pc=1.5e6,omega=0.7")
    return Component.from_dict({"name": name, "constants": values})


def components_from(arguments: argparse.Namespace, data: Dataset | None = None) -> list[Component]:
    if arguments.components:
        return [_component(item) if isinstance(item, str) else item for item in arguments.components]
    if data is None or not data.components:
        raise ValueError("no components are named: give them in order, as --components NAME NAME")
    return data.as_components()


def cubic_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Those that are given."""
    return {name: value for name in OPTIONS if (value := getattr(arguments, name, None))}


def model_from(arguments: argparse.Namespace, data: Dataset | None = None) -> Model:
    name, options = equation_name(arguments.model or "pr"), cubic_options(arguments)
    if name in EQUATIONS:
        model = build_model(name, components_from(arguments, data), arguments.mixing, arguments.combining, **options)
    elif path := source_file(name):
        kind, components = own_class(name), components_from(arguments, data)
        with blaming(path):
            model = build_model(name, components, arguments.mixing, arguments.combining, kind, **options)
            model._trace()
    elif not is_saved(name):
        raise ValueError(
            f"unknown model {name!r}: choose from {', '.join(EQUATIONS)}, or give a saved .json file or FILE.py:CLASS"
        )
    elif arguments.mixing or arguments.combining or arguments.components:
        raise ValueError(
            "a saved model has its own components and rules: leave out --components, --mixing and --combining"
        )
    elif options:
        raise ValueError(f"a saved model has its own options: leave out --{min(options)}")
    else:
        model = load_model(name)
    return model.replace(**settings_from(arguments))
