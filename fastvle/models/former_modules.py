"""The modules under which release 0.1 pickled the parts of a model. A pickle names a class by its module."""

import sys
import types

from fastvle.models import cubic
from fastvle.models.activity import local_composition
from fastvle.models.cubic import equations, excess_gibbs, mixing, patel_teja

MOVED = {
    "fastvle.models.mixing": mixing,
    "fastvle.models.excess_gibbs": types.ModuleType("fastvle.models.excess_gibbs"),
    "fastvle.models.excess_gibbs.activity": local_composition,
    "fastvle.models.excess_gibbs.patel_teja": patel_teja,
    "fastvle.models.excess_gibbs.rules": excess_gibbs,
}


def keep_importable() -> None:
    sys.modules.update(MOVED)
    vars(cubic).update(PengRobinson=equations.PengRobinson, SoaveRedlichKwong=equations.SoaveRedlichKwong)
