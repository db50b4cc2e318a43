"""Which of a component's constants a model may take, and warnings about those that look like mistakes.

Equations share names: sigma and epsilon mean one thing to soft-SAFT and another to Ihm-Song-Mason. So the constants
that a model supplies, or that are replaced or fitted in it, are marked as made for its equation.
"""

import difflib
import warnings
from collections.abc import Collection, Iterable

from fastvle.models.component import GIVEN, PHYSICAL, Component, is_chosen, rebuilt


def marked(component: Component, equation: str | None, keys: Iterable[str]) -> Component:
    """The component, with those of these constants that have no equation yet made for this one."""
    new = [key for key in keys if key in component.constants and key not in PHYSICAL and key not in component.made_for]
    if equation is None or not new:
        return component
    return rebuilt(component, made_for={**component.made_for, **dict.fromkeys(new, equation)})


def supplied(component: Component, keys: Iterable[str]) -> list[str]:
    """Those of these constants that did not come by keyword."""
    return [key for key in keys if component.sources.get(key, GIVEN) != GIVEN]


def foreign(component: Component, equation: str | None, keys: Iterable[str]) -> dict[str, str]:
    """The constants to set aside, with their equations. A set goes whole if it has any name among `keys`."""
    if equation is None:
        return {}
    rivals = {component.made_for.get(key, equation) for key in keys} - {equation}
    return {key: owner for key, owner in component.made_for.items() if owner in rivals}


def without(component: Component, keys: Collection[str]) -> Component:
    kept = {key: value for key, value in component.constants.items() if key not in keys}
    return rebuilt(component, constants=kept) if keys else component


def warn_of_unknown(component: Component, keys: Iterable[str], known: Collection[str]) -> None:
    for key in keys:
        spellings = {name.lower(): name for name in sorted(known)}
        close = [spellings[name] for name in difflib.get_close_matches(key.lower(), spellings, 1)]
        mend = f"did you mean {close[0]}?" if close else "a model of your own lists its names in `constants`"
        warnings.warn(f"no model has a constant {key}, which {component.name} was given: {mend}", stacklevel=2)


def warn_of_molar_mass(given: Component, completed: Component, keys: Collection[str]) -> None:
    """In a model of one's own, M may well stand for something else, and have been forgotten."""
    was_found = "M" in keys and "M" in completed.constants and "M" not in given.constants
    if was_found and any(is_chosen(given, key) for key in keys):
        warnings.warn(
            f"{given.name} was given no M, so its molar mass, {completed.M:.6g} kg/mol, is used: give M to be sure",
            stacklevel=2,
        )
