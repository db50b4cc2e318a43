"""The pair parameters of the ChemSep databank (H. Kooijman and R. Taylor), which `thermo` ships."""

import itertools
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from fastvle.models.activity.local_composition import NRTL, UNIQUAC, Wilson
from fastvle.models.component import Component, as_components
from fastvle.models.cubic.mixing import Quadratic
from fastvle.models.lookup import cas_number
from fastvle_kernels.layout import GAS_CONSTANT

Kind = TypeVar("Kind", NRTL, UNIQUAC, Wilson, Quadratic)

# The table of each class, and for each of its parameters the column and the factor on it.
TABLES: dict[Any, tuple[str, dict[str, tuple[str, float]]]] = {
    NRTL: ("ChemSep NRTL", {"A": ("bij", GAS_CONSTANT), "alpha": ("alphaij", 1.0)}),
    UNIQUAC: ("ChemSep UNIQUAC", {"A": ("bij", -GAS_CONSTANT)}),
    Wilson: ("ChemSep Wilson", {"a": ("aij", 1.0), "b": ("bij", 1.0)}),
    Quadratic: ("ChemSep PR", {"k": ("kij", 1.0)}),
}


def from_chemsep(kind: type[Kind], components: Sequence[Component | str]) -> Kind:
    """`NRTL`, `UNIQUAC`, `Wilson` or `Quadratic` with ChemSep's parameters for these components, in this order.

    The activity models' are for `GammaPhi`, and `Quadratic`'s for `PengRobinson`. A pair that it lacks is refused,
    and so is a model with these components in another order.
    """
    from thermo.interaction_parameters import IPDB

    if not isinstance(kind, type) or kind not in TABLES:
        raise ValueError(f"ChemSep has pairs for the classes {', '.join(k.__name__ for k in TABLES)}, not {kind!r}")
    fluids, (table, columns) = as_components(components), TABLES[kind]
    numbers = [cas_number(fluid) for fluid in fluids]
    if None in numbers:
        raise ValueError(f"unknown component {fluids[numbers.index(None)].name!r}: check the name, or give its cas")
    values, missing = {name: np.zeros((len(fluids), len(fluids))) for name in columns}, []
    for i, j in itertools.permutations(range(len(fluids)), 2):
        pair = [numbers[i], numbers[j]]
        if all(IPDB.has_ip_specific(table, pair, column) for column, _ in columns.values()):
            for name, (column, factor) in columns.items():
                values[name][i, j] = factor * IPDB.get_ip_specific(table, pair, column)
        else:
            missing.append(f"{fluids[min(i, j)].name} + {fluids[max(i, j)].name}")
    if missing:
        pairs = ", ".join(dict.fromkeys(missing))
        raise ValueError(f"{table} has no parameters for {pairs}: fit them to data, or predict with auto_model")
    part = kind(**values)
    vars(part)["_labels"] = {table: [tuple(fluid.name for fluid in fluids)]}  # so that a model refuses another order
    return part
