"""The quadratic rule with pair parameters that are predicted from the molecules' groups."""

import dataclasses
import itertools
from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, ClassVar, Self

import numpy as np

from fastvle.models.component import Component, group_counts
from fastvle.models.cubic.mixing import MixingRule
from fastvle.models.cubic.ppr78_groups import groups_of
from fastvle.models.groups import given_groups
from fastvle.models.lookup import cas_number
from fastvle.models.part import Values, pair_parameter
from fastvle_kernels.models.cubic import MixedFluid, PureFluids
from fastvle_kernels.models.ppr78 import Weights, predicted_k
from fastvle_kernels.models.quadratic import quadratic
from fastvle_kernels.numbers.expression import Number

TABLES = {"E-PPR78": "EPPR78_INTERACTIONS_BY_STR", "PPR78": "PPR78_INTERACTIONS_BY_STR"}  # with their names in `thermo`


def _weights(first: Mapping[str, int], second: Mapping[str, int]) -> Weights:
    """Of the pairs of groups that matter to two molecules: those of which they have different shares."""
    differences = {
        group: Fraction(first.get(group, 0), sum(first.values())) - Fraction(second.get(group, 0), sum(second.values()))
        for group in sorted({*first, *second})
    }
    pairs = itertools.combinations([group for group, difference in differences.items() if difference], 2)
    return {(one, other): -float(differences[one] * differences[other]) for one, other in pairs}


class PPR78(MixingRule):
    """Jaubert and Mutelet, Fluid Phase Equilib. 224, 285 (2004): `Quadratic` with k_ij(T) from the molecules' groups.

    It is for `PengRobinson`, and was made with `alpha="pr78"`. `table` is "E-PPR78", with 40 groups, or "PPR78", with
    15. A component's `groups` follow from its name unless given. `k` is added to the prediction, and can be fitted.
    """

    table: str = "E-PPR78"
    k: Values = pair_parameter(0.0)
    # Filled in by the model, and saved with it: each component's name and groups; two groups with their A and B in MPa.
    molecules: tuple[tuple[str, str], ...] = dataclasses.field(default=(), kw_only=True)
    group_pairs: tuple[tuple[str, str, float, float], ...] = dataclasses.field(default=(), kw_only=True)

    _is_predictive: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if self.table not in tuple(TABLES):
            raise ValueError(f"table must be {' or '.join(map(repr, TABLES))}, not {self.table!r}")
        super().__post_init__()

    def _pair_weights(self) -> dict[tuple[int, int], Weights]:
        counts = [group_counts(groups) for _, groups in self.molecules]
        return {(i, j): _weights(counts[i], counts[j]) for i, j in itertools.combinations(range(len(counts)), 2)}

    def _is_made_for(self, components: tuple[Component, ...]) -> bool:
        return len(components) == len(self.molecules) and all(
            (component.name, component.constants.get("groups", groups)) == (name, groups)
            for component, (name, groups) in zip(components, self.molecules, strict=False)
        )

    def _groups(self, component: Component, known: list[str]) -> str:
        counts = given_groups(component) or Counter(groups_of(cas) if (cas := cas_number(component)) else ())
        if not counts:
            raise ValueError(
                f"{self.table} has no groups for {component.name}: it covers hydrocarbons, thiols, fluorocarbons, "
                f"water and light gases. To count them yourself, give Component({component.name!r}, groups={{...}})"
            )
        if unknown := [group for group in counts if group not in known]:
            raise ValueError(f"{self.table} has no group {unknown[0]}, of {component.name}: it has {', '.join(known)}")
        return " ".join(f"{group}:{count}" for group, count in counts.items())

    def _completed(self, model: Any) -> Self:
        if model.equation_name != "Peng-Robinson":
            raise ValueError(f"the tables of {self.table} hold for Peng-Robinson, not for {type(model).__name__}")
        if self._is_made_for(model.components):
            return self
        from thermo.group_contribution import ppr78

        table = getattr(ppr78, TABLES[self.table])
        known = list(dict.fromkeys(group for group, _ in table))
        rule = dataclasses.replace(self, molecules=tuple((c.name, self._groups(c, known)) for c in model.components))
        used = {}
        for (i, j), weights in rule._pair_weights().items():
            for pair in weights:
                A, B = table.get(pair, (0, 0))
                if not A:  # which is how `thermo` stores a gap
                    raise ValueError(
                        f"{self.table} has no parameters between the groups {pair[0]} and {pair[1]}, which "
                        f"{model.components[i].name} + {model.components[j].name} needs: use Quadratic(k=...)"
                    )
                used[pair] = (*pair, float(A), float(B))
        return dataclasses.replace(rule, group_pairs=tuple(used[pair] for pair in sorted(used)))

    def _k_and_l(self, pure: PureFluids, T: Number) -> tuple[Number, Number]:
        return predicted_k(pure, T, self._pair_weights(), self.group_pairs) + self.k, np.zeros(self.k.shape)

    def mix(self, pure: PureFluids, T: Number, x: Number) -> MixedFluid:
        return quadratic(pure, x, *self._k_and_l(pure, T))
