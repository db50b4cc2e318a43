"""The models that `compare` and `benchmark` set against each other."""

import argparse
from typing import Any

from fastvle.cli.model_options import cubic_options, equation_name, mixing_name, takes_mixing, takes_options
from fastvle.cli.values import names_in
from fastvle.models.catalogue import EQUATIONS, MIXING_RULES
from fastvle.models.cubic.equations import OPTIONS

USUAL_MIXING = ("vdw", "q")


def add_candidate_arguments(group: Any, other_models: str) -> None:
    several: dict[str, Any] = {"action": "extend", "nargs": "+", "default": []}
    group.add_argument("--model", metavar="NAME|FILE", help=f"{', '.join(EQUATIONS)}, {other_models}", **several)
    group.add_argument("--mixing", metavar="RULE", help=f"{', '.join(MIXING_RULES)} (vdw q)", **several)


def candidates(arguments: argparse.Namespace, usual_equation: str = "pr") -> dict[str, argparse.Namespace]:
    """By label, the arguments of `model_from`: for each cubic equation with each mixing rule, and each other once."""
    given = [name for word in arguments.model for name in ([word] if "." in word else names_in([word]))]
    equations = list(map(equation_name, given)) or [usual_equation]
    if arguments.mixing and not any(map(takes_mixing, equations)):
        raise ValueError("--mixing is for a cubic equation given by name, such as --model pr")
    takers = [name for name in equations if takes_options(name)] if cubic_options(arguments) else []
    is_alone = len(equations) == 1 and len(arguments.fit) < 2
    rules = list(map(mixing_name, names_in(arguments.mixing))) or (USUAL_MIXING if is_alone else ("",))
    found = {}
    for equation in equations:
        for rule in rules if takes_mixing(equation) else ("",):
            choices: dict[str, Any] = {"model": equation, "mixing": rule or None, "combining": None, "set": []}
            choices |= dict.fromkeys(OPTIONS if takers and equation not in takers else ())
            found[f"{equation} {rule}".strip()] = argparse.Namespace(**vars(arguments) | choices)
    return found
