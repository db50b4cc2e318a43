"""The base of the equations whose molecules have donor and acceptor sites."""

from collections.abc import Callable
from typing import Any, ClassVar

from fastvle.models.component import PHYSICAL, Component, is_looked_up
from fastvle.models.constants import without
from fastvle.models.fitted import with_fitted
from fastvle.models.model import Model
from fastvle.models.part import PAIR, Values, parameter
from fastvle_kernels.models.association.donors_acceptors import SiteCounts
from fastvle_kernels.models.molecular import nan_if_negative
from fastvle_kernels.numbers.expression import Number, expm1, sqrt, where

SCHEMES = {"2B": SiteCounts(1, 1), "3B": SiteCounts(1, 2), "4C": SiteCounts(2, 2)}
SITES = ("sites", "donors", "acceptors")
MOST_ENERGY = 9000.0  # K, of a bond; a larger one is in J/mol


def site_counts(component: Component) -> SiteCounts:
    given, name = component.constants, component.name
    counts = SiteCounts(given.get("donors", 0), given.get("acceptors", 0))
    if any(isinstance(count, str) or count < 0 for count in counts):
        raise ValueError(f"donors and acceptors of {name} must be numbers of sites, not {tuple(counts)}")
    if "sites" not in given:
        return counts
    if (scheme := SCHEMES.get(given["sites"])) is None:
        raise ValueError(
            f"sites of {name} must be one of {', '.join(SCHEMES)}, not {given['sites']!r}; or give donors and acceptors"
        )
    if any(given.get(key, count) != count for key, count in scheme._asdict().items()):
        raise ValueError(f"{name} has sites={given['sites']!r}, and donors or acceptors that differ: give one of them")
    return scheme


class AssociatingModel(Model):
    """A subclass names its constants in the class variables below, and has the field `epsilon_cross`."""

    k: Values = parameter(PAIR, 0.0, bounds=(-0.3, 0.3))

    _needed: ClassVar[tuple[str, ...]]
    _signed: ClassVar[tuple[str, ...]]  # the constants that may be negative
    _volume: ClassVar[str]  # a bond's volume is this with "_hb" for a component, and with "_cross" for a pair

    def __post_init__(self) -> None:
        super().__post_init__()
        counts, n = self._site_counts(), len(self.components)
        can_bond = any(a.donors and b.acceptors for i, a in enumerate(counts) for b in counts[:i] + counts[i + 1 :])
        for name, declared in self._declarations():
            if name.endswith("_cross") and getattr(self, name) is not None:
                if self._table(name, declared, n).min() < 0:
                    raise ValueError(f"{name} must not be negative; 0 leaves a pair to the combining rule")
                if not can_bond:
                    raise ValueError(f"{name} needs one component with donors and another with acceptors")

    def _site_counts(self) -> list[SiteCounts]:
        return [site_counts(component) for component in self.components]

    def _options(self) -> tuple[Any, ...]:
        return *super()._options(), *self._site_counts()

    def _checked(self, component: Component) -> Component:
        """Fitted if need be, and without the constants of an absent term, which would be parameters that do nothing."""
        if component.constants.keys().isdisjoint(key for key in self._needed if key not in PHYSICAL):
            site_counts(component)
            looked_up = [key for key in self._needed if is_looked_up(component, key)]
            component = without(component, looked_up)
            component = with_fitted(component, str(self.equation_name), self._needed, self._read_constants())
        given, name, bond = component.constants, component.name, ("epsilon_hb", f"{self._volume}_hb")
        if missing := [key for key in self._needed if key not in given]:
            raise ValueError(
                f"{name} lacks {' and '.join(missing)}: {self.equation_name} needs {', '.join(self._needed)} from one "
                "set, or the name alone"
            )
        for key in (key for key in self.constants if key in given):
            if isinstance(given[key], str):
                raise ValueError(f"{key} of {name} must be a number, not {given[key]!r}")
            if key not in self._signed and (given[key] < 0 or (given[key] == 0 and key in self._needed)):
                raise ValueError(f"{key} of {name} must be positive, not {given[key]:g}")
        if given.get("epsilon_hb", 0) > MOST_ENERGY:
            raise ValueError(f"epsilon_hb of {name} must be in K, not {given['epsilon_hb']:g}: divide J/mol by R")
        counts = site_counts(component)
        if all(counts) and (missing := [key for key in bond if key not in given]):
            raise ValueError(f"{name} has donors and acceptors, but no {' or '.join(missing)}")
        if given.keys().isdisjoint(SITES) and all(given.get(key) for key in bond):
            raise ValueError(f"{name} has {' and '.join(bond)}, but no sites: give sites='2B', or donors and acceptors")
        return component if any(counts) else without(component, bond)

    def _bond(self, T: Number, size: Callable[[int, int], Number]) -> Callable[[int, int], Number]:
        """The strength of a bond over g: the geometric mean of the volumes, and the arithmetic one of the energies."""
        energy, volume = self.pure.epsilon_hb, getattr(self.pure, f"{self._volume}_hb")

        def unless_given(name: str, i: int, j: int, mean: Number) -> Number:
            given = getattr(self, f"{name}_cross")
            return mean if given is None else where(given[i, j] > 0, given[i, j], mean)

        def strength(i: int, j: int) -> Number:
            if i == j:
                return size(i, i) * volume[i] * expm1(energy[i] / T)
            pair_volume = unless_given(self._volume, i, j, sqrt(volume[i]) * sqrt(volume[j]))
            return size(i, j) * pair_volume * expm1(unless_given("epsilon", i, j, (energy[i] + energy[j]) / 2) / T)

        return strength

    def _soundness(self) -> Number:
        """1, or NaN if a scan or a fit asks for a negative parameter that the constructor would refuse."""
        tables = [getattr(self.pure, key) for key in self.constants if key not in self._signed]
        tables += [getattr(self, f"{name}_cross") for name in ("epsilon", self._volume)]
        return nan_if_negative(number for table in tables if table is not None for number in table.flat)
