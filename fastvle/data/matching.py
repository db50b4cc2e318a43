"""Matching the components that a user names to those of a file."""

from collections.abc import Sequence

import numpy as np

from fastvle.data.dataset import Dataset, Floats
from fastvle.data.messages import Doubt, option
from fastvle.data.units import squeezed
from fastvle.models.component import Component
from fastvle.models.lookup import cas_number as cas_number
from fastvle.models.lookup import look_up


def matches(named: Sequence[Component], among: Sequence[Component]) -> list[int | None]:
    """The place of each named component among the others: by its name, or else by its CAS number."""
    places: list[int | None] = [None] * len(named)
    for identity in (lambda component: squeezed(component.name), cas_number):
        for i, component in enumerate(named):
            if places[i] is None and (wanted := identity(component)):
                free = (j for j, other in enumerate(among) if j not in places and identity(other) == wanted)
                places[i] = next(free, None)
    return places


def placed(named: Sequence[Component], among: Sequence[Component], notes: list[str]) -> list[int]:
    """As `matches`, and those without a match take the places that are left, in order."""
    places = matches(named, among)
    free = [j for j in range(len(among)) if j not in places]
    result = [free.pop(0) if place is None else place for place in places]
    for component, place, taken in zip(named, places, result, strict=True):
        if place is None:
            note = f"{component.name!r} is taken to be {among[taken].name!r}, by their order alone"
            is_new_name = not free and not (cas_number(component) and cas_number(among[taken]))
            notes.append(note if is_new_name else Doubt(note))
    return result


def renamed(data: Dataset, components: Sequence[Component]) -> Dataset:
    """The data under the user's names, and in the user's order."""
    if len(components) != data.x.shape[1]:
        raise ValueError(f"{len(components)} components are named, but the data has {data.x.shape[1]}: {data!r}")
    notes, own = list(data.notes), data.as_components()
    order = placed(components, own, notes) if own else list(range(len(components)))
    matched = matches(components, own)
    known = [c if place is None else own[place] for c, place in zip(components, matched, strict=True)]
    if order != sorted(order):
        notes.append(f"the components are put in the order asked for; the file has {', '.join(data.components)}")
    return data.replace(
        components=[component.name for component in components],
        cas=[component.cas or same.cas for component, same in zip(components, known, strict=True)],
        constants=[{} if place is None else data.constants[place] for place in matched],
        notes=notes,
        **{name: getattr(data, name)[:, order] for name in ("x", "y", "u_x", "u_y")},
    )


def molar_masses(components: Sequence[Component]) -> Floats:
    example = option("components", ["ethanol", "water"])
    if not components:
        raise ValueError(f"mass fractions and molalities need molar masses: name the components in order, as {example}")
    try:
        return np.array([look_up(component, ["M"]).M for component in components])
    except ValueError as error:
        raise ValueError(f"a molar mass is needed, in kg/mol: {error}, or as --components NAME:M=...") from None
