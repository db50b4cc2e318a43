"""Several phases in equilibrium."""

from dataclasses import dataclass

from fastvle.equilibrium.arguments import Floats
from fastvle.equilibrium.described import Described


@dataclass(frozen=True, eq=False, repr=False)
class Phases(Described):
    """Lightest first, by packing fraction, and NaN where a phase is absent.

    `beta`, the share of the moles, and `rho` (mol/m3) have the phases on their last axis. `x` has the phases and then
    the components.
    """

    beta: Floats
    x: Floats
    rho: Floats
