"""Short names for the models of a figure."""

import re
from collections.abc import Sequence

from fastvle.models.model import Model

MOST_PARAMETERS = 3


def _unlike(titles: list[list[str]]) -> list[str]:
    """Each title without the leading or trailing parts that all have."""
    while min(map(len, titles)) > 1 and len({parts[0] for parts in titles}) == 1:
        titles = [parts[1:] for parts in titles]
    while min(map(len, titles)) > 1 and len({parts[-1] for parts in titles}) == 1:
        titles = [parts[:-1] for parts in titles]
    return [" + ".join(parts) for parts in titles]


def model_kinds(models: Sequence[Model | None]) -> list[str]:
    """What tells the models' equations apart; nothing if they are alike. Options are named only where they must be."""
    titles = [model._title() if model else "model" for model in models]
    if len(set(titles)) < 2:
        return [""] * len(titles)
    plain = [re.sub(r" \(.*?\)", "", title) for title in titles]
    return _unlike([title.split(" + ") for title in (plain if len(set(plain)) == len(set(titles)) else titles)])


def differing_parameters(models: Sequence[Model | None]) -> list[str]:
    """For models of one kind, the first few parameters that are not the same in all."""
    values = [model.parameters if model else {} for model in models]
    names = [n for n in dict.fromkeys(n for own in values for n in own) if len({own.get(n) for own in values}) > 1]
    return [", ".join(f"{n} = {own[n]:.4g}" for n in names[:MOST_PARAMETERS] if n in own) for own in values]
