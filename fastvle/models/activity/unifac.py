"""UNIFAC: activity coefficients from the groups of the molecules."""

import dataclasses
import difflib
import itertools
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from fastvle.models.activity.local_composition import ActivityModel
from fastvle.models.component import Component
from fastvle.models.groups import given_groups, unifac_groups
from fastvle_kernels.models.activity import unifac
from fastvle_kernels.numbers.expression import Number


class Variant(NamedTuple):
    subgroups: str  # the names of its tables in `thermo.unifac`
    pairs: str
    size_exponent: float = 1.0


VARIANTS = {
    "dortmund": Variant("DOUFSG", "DOUFIP2016", 0.75),
    "original": Variant("UFSG", "UFIP"),
    "psrk": Variant("PSRKSG", "PSRKIP"),
}
ALIKE = {22, 23}  # CCl2 and CCl3, zero in the original table too; other main groups with only zeros are a gap


class UNIFAC(ActivityModel):
    """Fredenslund, Jones and Prausnitz, AIChE J. 21, 1086 (1975): "original", or its "dortmund" or "psrk" variant.

        gE/RT = sum_i x_i [ln V'_i + 5 q_i ln(F_i/V_i)] + S(sum_i x_i n_i) - sum_i x_i S(n_i)
        S(N) = -sum_k N_k Q_k ln(sum_l N_l Q_l psi_lk / sum_l N_l Q_l)        psi_lk = exp(-a_lk/T - b_lk - c_lk T)

    n_i counts the subgroups of molecule i, and V and F are `UNIQUAC`'s. V' is V, which Dortmund makes from r^(3/4).
    A component's `groups` are by the variant's names or numbers; without them they are looked up.

    A model fills in the other fields from the `thermo` package, and is saved with them.
    """

    variant: str = "dortmund"
    source: str | None = dataclasses.field(default=None, kw_only=True)
    molecules: Any = dataclasses.field(default=(), kw_only=True)  # a component's label, and each (subgroup, count)
    subgroups: Any = dataclasses.field(default=(), kw_only=True)  # number, main group, R, Q
    pairs: Any = dataclasses.field(default=(), kw_only=True)  # main groups l and k, and a, b, c of psi_lk

    _is_predictive: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.variant not in tuple(VARIANTS):
            raise ValueError(f"variant must be one of {', '.join(map(repr, VARIANTS))}, not {self.variant!r}")

    def __repr__(self) -> str:
        return f"UNIFAC({self.variant!r})"

    def _completed(self, model: Any) -> Self:
        """Numbers that it holds for these components stay, so that a saved model does not change with `thermo`."""
        labels, tables = [_label(component) for component in model.components], VARIANTS[self.variant]
        if [label for label, _ in self.molecules] == labels and str(self.source).endswith(tables.pairs):
            return self
        import thermo

        known = getattr(thermo.unifac, tables.subgroups)
        counts = [_counts(component, self.variant, known) for component in model.components]
        return dataclasses.replace(
            self,
            source=f"thermo {thermo.__version__}, {tables.pairs}",
            molecules=tuple(zip(labels, (tuple(sorted(own.items())) for own in counts), strict=True)),
            subgroups=tuple((k, known[k].main_group_id, known[k].R, known[k].Q) for k in sorted(set().union(*counts))),
            pairs=_pairs(model.components, counts, self.variant, known, getattr(thermo.unifac, tables.pairs)),
        )

    def excess_gibbs(self, T: Number, x: Number) -> Number:
        numbers, main, R, Q = map(np.array, zip(*self.subgroups, strict=True))
        counts = np.array([[dict(own).get(k, 0) for k in numbers] for _, own in self.molecules])
        kinds = sorted(set(main))
        abc = np.zeros((3, len(kinds), len(kinds)))
        for first, second, *constants in self.pairs:
            abc[:, kinds.index(first), kinds.index(second)] = constants
        areas = (counts * Q) @ np.equal.outer(main, kinds)
        return unifac(T, x, counts @ R, areas, abc, VARIANTS[self.variant].size_exponent)


def _label(component: Component) -> str:
    """All that decides its groups."""
    return "; ".join(filter(None, (component.name, component.cas, component.constants.get("groups"))))


def _subgroup(group: str, component: Component, variant: str, known: Any) -> int:
    found = [k for k, row in known.items() if group.upper() in (str(k), row.group.upper())]
    if len(found) > 1:
        choices = " or ".join(f"{k} (of {known[k].main_group})" for k in found)
        raise ValueError(f"{group} of {component.name} names two subgroups of UNIFAC: give its number, {choices}")
    if not found:
        names = [row.group for row in known.values()]
        close = [name for name in names if name.startswith(f"{group.upper()}(")]
        close = close or difflib.get_close_matches(group.upper(), names)
        hint = f": did you mean {' or '.join(close)}?" if close else ""
        raise ValueError(f"UNIFAC ({variant}) has no subgroup {group}, which {component.name} has{hint}")
    return int(found[0])


def _counts(component: Component, variant: str, known: Any) -> dict[int, int]:
    if not (groups := given_groups(component) or unifac_groups(component, variant)):
        raise ValueError(
            f"no groups of UNIFAC ({variant}) are known for {component.name!r}: check the name, try another variant "
            f"(only 'psrk' has gases), or give Component({component.name!r}, groups={{'CH3': 2, ...}})"
        )
    counts: dict[int, int] = {}
    for group, count in groups.items():
        number = _subgroup(str(group), component, variant, known)
        counts[number] = counts.get(number, 0) + count
    if not any(known[k].Q for k in counts):
        raise ValueError(f"the groups of {component.name} have no surface, so they are no molecule")
    return counts


def _pairs(
    components: Sequence[Component], counts: list[dict[int, int]], variant: str, known: Any, table: Any
) -> tuple[Any, ...]:
    owners = {
        known[k].main_group_id: f"{known[k].main_group} (in {component.name})"
        for component, own in zip(components, counts, strict=True)
        for k in own
    }
    rows = []
    for first, second in itertools.permutations(sorted(owners), 2):
        constants, back = table.get(first, {}).get(second), table.get(second, {}).get(first)
        if constants is None or not (np.any(constants) or np.any(back) or {first, second} == ALIKE):
            raise ValueError(
                f"UNIFAC ({variant}) has no parameters for the groups {owners[first]} and {owners[second]}: "
                "try another variant, or fit NRTL to data"
            )
        rows.append((first, second, *(constants if isinstance(constants, tuple) else (constants, 0.0, 0.0))))
    return tuple(rows)
