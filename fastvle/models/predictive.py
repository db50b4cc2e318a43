"""Models that need nothing but the names of the components."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from fastvle.models.activity.gamma_phi import GammaPhi
from fastvle.models.activity.pure_liquids import with_volume
from fastvle.models.activity.unifac import UNIFAC
from fastvle.models.component import Component, as_components
from fastvle.models.cubic.equations import PengRobinson, SoaveRedlichKwong
from fastvle.models.cubic.excess_gibbs import MHV1
from fastvle.models.cubic.mixing import MixingRule
from fastvle.models.cubic.ppr78 import PPR78
from fastvle.models.groups import given_groups
from fastvle.models.lookup import cas_number, require_known, tabulated
from fastvle.models.model import Model
from fastvle.models.part import option

LIGHTEST_LIQUID = 450.0  # K; a fluid with a lower Tc boils below about room temperature
HYDROGEN_BONDING = {"7732-18-5": "H2O", "7664-41-7": "NH3"}  # the only such fluids in E-PPR78, with their groups


class PSRK(SoaveRedlichKwong):
    """Holderbaum and Gmehling, Fluid Phase Equilib. 70, 251 (1991): the predictive Soave-Redlich-Kwong equation.

    It has Mathias and Copeman's alpha function, and `MHV1` on a UNIFAC that includes gases.
    """

    mixing: MixingRule = MHV1(UNIFAC("psrk"), A_M=-0.64663)
    alpha: str = option("mathias-copeman")


class Candidate(NamedTuple):
    name: str
    build: Callable[[Sequence[Component]], Model]
    merit: str


def _critical_temperature(component: Component) -> tuple[float, bool]:
    """Infinite if it is not known; and whether it was given or measured."""
    if "Tc" in component.constants:
        return component.Tc, True
    found = tabulated(cas, "Tc") if (cas := cas_number(component)) else None
    return (found[0], found[2]) if found else (float("inf"), False)


def _forms_hydrogen_bonds(component: Component) -> bool:
    groups = given_groups(component)
    return cas_number(component) in HYDROGEN_BONDING or any(group in groups for group in HYDROGEN_BONDING.values())


def _gamma_phi(variant: str, components: Sequence[Component]) -> Model:
    """With a real vapor if its constants can be trusted."""
    if all(_critical_temperature(c)[1] and "v_liquid" in with_volume(c).constants for c in components):
        try:
            return GammaPhi(components, activity=UNIFAC(variant), vapor="pr")
        except ValueError:  # for want of Pc or omega; any other cause is met again
            pass
    return GammaPhi(components, activity=UNIFAC(variant))


def _candidates(components: Sequence[Component]) -> Iterator[Candidate]:
    """The best first."""
    if len(components) == 1:
        yield Candidate(
            "Twu's function", partial(PengRobinson, alpha="twu"), "it follows a pure fluid's vapor pressure"
        )
        return
    ppr78, is_wet = partial(PengRobinson, mixing=PPR78(), alpha="pr78"), any(map(_forms_hydrogen_bonds, components))
    gases = [c.name for c in components if _critical_temperature(c)[0] < LIGHTEST_LIQUID]
    if not is_wet:
        yield Candidate("E-PPR78", ppr78, "it covers every component, and none forms hydrogen bonds")
    for variant in () if gases else ("dortmund", "original"):
        merit = "every component is a liquid, and it covers their groups; at high pressure, use PSRK"
        yield Candidate(f"UNIFAC ({variant})", partial(_gamma_phi, variant), merit)
    beyond = f", and gamma-phi ends at the critical temperature of {gases[0]}" if gases else ""
    yield Candidate("PSRK", PSRK, f"it covers every component{beyond}")
    if is_wet:
        yield Candidate("E-PPR78", ppr78, "it covers every component, though it is rough for water and ammonia")


def auto_model(components: Sequence[Component | str]) -> Model:
    """The best predictive model that covers these components. Printing it says why it was chosen.

    That is E-PPR78 for hydrocarbons and light gases, `GammaPhi` with `UNIFAC` for other liquids, and otherwise `PSRK`.
    """
    fluids, refusals = as_components(components), list[str]()
    if not fluids:
        raise ValueError("auto_model needs at least one component")
    for name, build, merit in _candidates(fluids):
        try:
            model = build(fluids)
        except ValueError as error:
            refusals.append(f"not {name}: {error}")
            continue
        causes = [": ".join(text.split(": ")[:2]) for text in refusals]  # without their mends
        vars(model)["_reasons"] = (f"chosen: {name}, because {merit}", *causes)
        return model
    for fluid in (fluid for fluid in fluids if not fluid.constants):
        require_known(fluid, "give its constants and groups")
    raise ValueError("\n  ".join(["no predictive model covers these components, so fit a model to data:", *refusals]))
