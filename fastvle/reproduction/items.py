"""A paper as a list of its tables and figures."""

import importlib
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from fastvle.reproduction.measurements import Measurements

# Each is a module of this package, with a `PAPER`.
PAPERS = {
    "souza2015": "the q-quadratic mixing rule",
    "han2005": "LCVM for Patel-Teja",
    "belkadi2010": "crossover soft-SAFT for nitriles",
    "fadaei2020": "combining rules in hard-sphere equations",
    "alvarez2008": "the area test of consistency",
}
# How much of an item follows from what the paper prints.
WHOLE, PARTLY, NEEDS_DATA = "computed", "partly", "needs data"


class NoMeasurements(Exception):
    """An item has nothing to show without them."""


class Item(NamedTuple):
    """`make` gives a table or a figure. `limit` says what cannot be computed from the paper alone, and why."""

    name: str  # "table-1" and "figure-1" are the paper's; any other name is an addition of ours
    title: str
    make: Callable[["Measurements"], Any]
    reach: str = WHOLE
    limit: str = ""

    @property
    def is_figure(self) -> bool:
        return self.name.startswith("figure-")


class Paper(NamedTuple):
    citation: str
    items: Sequence[Item]
    differences: Sequence[str]  # where our results are not the paper's


def paper(name: str) -> Paper:
    return importlib.import_module(f"fastvle.reproduction.{name}").PAPER
