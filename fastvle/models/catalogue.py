"""Short names for the built-in models, as used on the command line and in scan descriptions."""

import inspect
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from fastvle.models.activity.gamma_phi import GammaPhi
from fastvle.models.activity.local_composition import NRTL, UNIQUAC, ActivityModel, Wilson
from fastvle.models.activity.unifac import UNIFAC
from fastvle.models.associating.cpa import CPA
from fastvle.models.associating.pc_saft import PCSAFT
from fastvle.models.chemsep import from_chemsep
from fastvle.models.component import Component
from fastvle.models.cubic.equations import Cubic, PengRobinson, SoaveRedlichKwong
from fastvle.models.cubic.excess_gibbs import LCVM, MHV1, HuronVidal, WongSandler
from fastvle.models.cubic.mixing import MixingRule, QQuadratic, Quadratic
from fastvle.models.cubic.patel_teja import PatelTeja
from fastvle.models.cubic.ppr78 import PPR78
from fastvle.models.hard_sphere.ihm_song_mason import IhmSongMason
from fastvle.models.hard_sphere.perturbed_hard_sphere import PerturbedHardSphere
from fastvle.models.model import Model
from fastvle.models.predictive import PSRK, auto_model
from fastvle.models.soft_saft.equation import Crossover, SoftSAFT

_FITTED: dict[str, Any] = {"nrtl": NRTL, "uniquac": UNIQUAC, "wilson": Wilson}
_ACTIVITIES: dict[str, ActivityModel] = {
    **{name: kind() for name, kind in _FITTED.items()},
    "unifac": UNIFAC(),
    "unifac-original": UNIFAC("original"),
    "unifac-psrk": UNIFAC("psrk"),
}


def _with_chemsep(kind: Any) -> Callable[..., Model]:
    return lambda components: GammaPhi(components, activity=from_chemsep(kind, components))


EQUATIONS: dict[str, Callable[..., Model]] = {
    "pr": PengRobinson,
    "srk": SoaveRedlichKwong,
    "pt": PatelTeja,
    "pcsaft": PCSAFT,
    "cpa": CPA,
    "soft-saft": SoftSAFT,
    "crossover-soft-saft": partial(SoftSAFT, crossover=Crossover()),
    "ism": IhmSongMason,
    "phs": PerturbedHardSphere,
    **{
        name + suffix: partial(GammaPhi, activity=activity, vapor=vapor)
        for suffix, vapor in (("", "ideal"), ("-pr", "pr"))
        for name, activity in _ACTIVITIES.items()
        if name != "unifac-psrk"
    },
    **{f"{name}-chemsep": _with_chemsep(kind) for name, kind in _FITTED.items()},
    "psrk": lambda components: PSRK(components),  # with no rule or option to choose
    "auto": auto_model,
}
_WITH_NRTL: dict[str, Callable[..., MixingRule]] = {
    "ws": WongSandler,
    "ws-os": partial(WongSandler, cross="orbey-sandler"),
    "hv": HuronVidal,
    "mhv1": MHV1,
    "lcvm": LCVM,
    "lcvm-linear": partial(LCVM, covolume="linear"),
}
MIXING_RULES: dict[str, Callable[[], MixingRule]] = {
    "vdw": Quadratic,
    "q": QQuadratic,
    "ppr78": PPR78,
    **_WITH_NRTL,
    **{
        f"{name}-{suffix}": partial(rule, activity)
        for suffix, activity in _ACTIVITIES.items()
        for name, rule in _WITH_NRTL.items()
        if suffix != "nrtl"
    },
}


def is_cubic(equation: str) -> bool:
    kind = EQUATIONS.get(equation)
    return isinstance(kind, type) and issubclass(kind, Cubic)


def takes(kind: Callable[..., Model], rule: str) -> bool:
    """Whether the equation has the argument `rule`: "mixing" or "combining"."""
    return rule in inspect.signature(kind).parameters


def build_model(
    equation: str,
    components: Sequence[Component | str],
    mixing: str | None = None,
    combining: str | None = None,
    kind: Callable[..., Model] | None = None,
    **options: Any,
) -> Model:
    """`kind` is the class of an equation that is not built in. The options are those of a cubic, such as `alpha`."""
    if kind is None and equation not in EQUATIONS:
        raise ValueError(f"unknown model {equation!r}: choose from {', '.join(EQUATIONS)}")
    kind, rules = kind or EQUATIONS[equation], dict[str, Any]()
    if combining is not None:
        if not takes(kind, "combining"):
            reason = "is a cubic equation" if is_cubic(equation) else "takes none"
            raise ValueError(f"combining rules are for molecular models, and {equation} {reason}")
        rules["combining"] = combining
    if mixing is not None:
        if mixing not in MIXING_RULES:
            raise ValueError(f"unknown mixing rule {mixing!r}: choose from {', '.join(MIXING_RULES)}")
        if not takes(kind, "mixing"):
            raise ValueError(f"mixing rules are for the cubic equations, and {equation} is not one")
        rules["mixing"] = MIXING_RULES[mixing]()
    if mixing == "ppr78" and kind is PengRobinson:
        options.setdefault("alpha", "pr78")
    for name in options:
        if not takes(kind, name):
            raise ValueError(f"{name} is an option of pr and srk, and not of {equation}")
    return kind(components, **rules, **options)
