"""Which pairs of a model have parameters that nobody set, and what to say about them."""

import itertools
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, TypeAlias

from fastvle.models.lookup import formula_of
from fastvle.models.parameters import SLOPE, Symbol
from fastvle.models.part import DIRECTED, PAIR, Unset

if TYPE_CHECKING:
    from fastvle.models.model import Model

Pairs: TypeAlias = frozenset[tuple[int, ...]]  # of components, each in rising order

HYDROCARBON = re.compile(r"C\d*H\d+")
MOST_NAMED = 3
INERT = "alpha"  # of NRTL, which is an ideal solution with any alpha until an energy is set


def _pair_symbols(model: "Model") -> list[Symbol]:
    return [symbol for symbol in model._symbols if symbol.declared.kind in (PAIR, DIRECTED) and symbol.field != INERT]


def as_built(model: "Model") -> Pairs:
    """All pairs if the model was given no pair parameter and predicts none. A user's class has its own defaults.

    JSON holds plain numbers, so a loaded model has none: its file cannot tell a chosen 0 from the default.
    """
    parts, symbols = dict(model._parts_by_path()), _pair_symbols(model)
    if model._is_own or not symbols or any(part._is_predictive for part in parts.values()):
        return frozenset()
    is_unset = all(isinstance(getattr(parts[symbol.path], symbol.field), Unset) for symbol in symbols)
    return frozenset(itertools.combinations(range(len(model.components)), 2) if is_unset else ())


def besides(model: "Model", names: Iterable[str]) -> Pairs:
    """The model's unset pairs, but for those that any of these parameters belongs to."""
    if not model._unset_pairs:
        return frozenset()
    places = {name: index for symbol in _pair_symbols(model) for name, index in symbol.names.items()}
    return model._unset_pairs - {tuple(sorted(places.get(name.removesuffix(SLOPE), ()))) for name in names}


def advice(model: "Model", pairs: Pairs) -> str:
    """Empty if all these pairs are of two hydrocarbons, for which the defaults do well."""
    components = model.components
    others = {i for i in set().union(*pairs) if not HYDROCARBON.fullmatch(formula_of(components[i]))}
    if not (poor := sorted(pair for pair in pairs if others.intersection(pair))):
        return ""
    named = ", ".join(" + ".join(components[i].name for i in pair) for pair in poor[:MOST_NAMED])
    more = f" and {len(poor) - MOST_NAMED} more" if len(poor) > MOST_NAMED else ""
    name = next(name for s in _pair_symbols(model) for name, index in s.names.items() if index == poor[0])
    return (
        f"no pair parameter is set for {named}{more}, so the answer may be far off: fit them to data, take a "
        f"predictive model such as auto_model (--model auto), or set one, as in model.replace({name}=...) "
        f"(--set {name}=...), where the default value will do to accept it"
    )
