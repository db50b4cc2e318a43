"""The pieces that a model is made of: immutable records whose fields are parameters, options or other pieces."""

import dataclasses
import functools
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias, dataclass_transform

import numpy as np

from fastvle.models.labels import axis_labels, require_order
from fastvle.quantities import without_units
from fastvle_kernels.numbers.expression import Plain

# As given: a number, or nested sequences. Inside a formula: an array over components or pairs.
Values: TypeAlias = Any

Path: TypeAlias = tuple[str, ...]  # the fields that lead from a model to one of its parts
Changes: TypeAlias = Mapping[tuple[Path, str], Mapping[tuple[int, ...], Any]]  # by part and field, then by index

SCALAR, PER_COMPONENT, PAIR, DIRECTED = "scalar", "per component", "pair", "directed pair"


class Declaration(NamedTuple):
    kind: str
    bounds: tuple[float, float] | None = None  # where a fit searches unless told otherwise
    diagonal: float = 0.0
    unit: str = ""
    usually_fitted: bool = True  # of a pair parameter, by a fit that names none


class Unset(float):
    """The default of a pair parameter, as distinct from the same number when somebody gives it."""


def parameter(kind: str, default: Any = dataclasses.MISSING, **declared: Any) -> Any:
    """A field whose numbers can be replaced, scanned and fitted. The keywords are those of `Declaration`."""
    if kind in (PAIR, DIRECTED) and isinstance(default, float):
        default = Unset(default)
    return dataclasses.field(default=default, metadata={"declared": Declaration(kind, **declared)})


def pair_parameter(default: float = 0.0, *, bounds: tuple[float, float] = (-0.5, 0.5), symmetric: bool = True) -> Any:
    """Declares a parameter of each pair, such as k12, and k21 too unless it is `symmetric`.

    Like pairs keep the default. `bounds` are those of a fit.
    """
    return parameter(PAIR if symmetric else DIRECTED, default, bounds=bounds, diagonal=default)


def scalar_parameter(default: float, *, bounds: tuple[float, float]) -> Any:
    """Declares one number for the whole mixture, which is named as its field is. `bounds` are those of a fit."""
    return parameter(SCALAR, default, bounds=bounds)


def option(default: Any, kw_only: bool = False) -> Any:
    """A field that is neither saved nor printed while it has its default, so that adding one changes no older file."""
    return dataclasses.field(default=default, kw_only=kw_only, metadata={"option": True})


def pair_name(symbol: str, i: int, j: int) -> str:
    return f"{symbol}{i + 1}{'_' if max(i, j) >= 9 else ''}{j + 1}"


def entries(symbol: str, kind: str, n: int) -> dict[str, tuple[int, ...]]:
    """The name and index of each number of a parameter."""
    if kind == SCALAR:
        return {symbol: ()}
    if kind == PER_COMPONENT:
        return {f"{symbol}{i + 1}": (i,) for i in range(n)}
    pairs = [(i, j) for i in range(n) for j in range(n) if i < j or (kind == DIRECTED and i != j)]
    return {pair_name(symbol, i, j): (i, j) for i, j in pairs}


def _frozen(value: Any) -> Any:
    return tuple(_frozen(item) for item in value) if isinstance(value, list) else value


def definer(kind: type, *names: str) -> type:
    """The class whose definition of one of these names comes first for `kind`."""
    return next(base for base in kind.__mro__ if not vars(base).keys().isdisjoint(names))


def is_built_in(kind: type) -> bool:
    return kind.__module__.startswith("fastvle.")


def _is_parameter(field: dataclasses.Field[Any]) -> bool:
    return "declared" in field.metadata


@dataclass_transform(frozen_default=True)
class Part:
    """Every subclass becomes a frozen dataclass, and can be loaded from a saved model by its name."""

    __dataclass_fields__: ClassVar[dict[str, Any]]
    classes: ClassVar[dict[str, type["Part"]]] = {}
    # Each hook's private name, under which subclasses written for release 0.1 override and call it.
    _private_names: ClassVar[dict[str, str]] = {}
    _is_predictive: ClassVar[bool] = False  # whether it needs no pair parameter to be set

    def __init_subclass__(cls) -> None:
        own = vars(cls)
        fields = [name for kind in (dataclasses.Field, Part) for name, value in own.items() if isinstance(value, kind)]
        if missing := [name for name in fields if name not in cls.__annotations__]:
            cls.__annotations__ = cls.__annotations__ | dict.fromkeys(missing, Values)
        for names in cls._private_names.items():
            defined = vars(definer(cls, *names))
            for name, other in (names, names[::-1]):
                if name not in defined:
                    setattr(cls, name, defined[other])
        dataclasses.dataclass(frozen=True, repr=False)(cls)
        Part.classes[cls.__name__ if is_built_in(cls) else f"user:{cls.__name__}"] = cls

    def __post_init__(self) -> None:
        for name, _ in self._declarations():
            if (given := getattr(self, name)) is None or isinstance(given, Unset):
                continue
            if any(labels := axis_labels(given)):
                self.__dict__.setdefault("_labels", {})[name] = labels
            given = without_units(name, given)
            try:
                values = np.array(given, dtype=float)
            except (TypeError, ValueError):
                raise ValueError(f"{name} must be a number or an array of numbers, not {given!r}") from None
            if not np.isfinite(values).all():
                raise ValueError(f"{name} must be finite, not {given!r}")
            object.__setattr__(self, name, _frozen(values.tolist()))

    def __repr__(self) -> str:
        given = [field for field in dataclasses.fields(self) if getattr(self, field.name) != field.default]
        return f"{type(self).__name__}({', '.join(f'{f.name}={getattr(self, f.name)!r}' for f in given)})"

    def _unused_options(self) -> set[str]:
        fields = dataclasses.fields(self)
        return {f.name for f in fields if "option" in f.metadata and getattr(self, f.name) == f.default}

    def _declarations(self) -> list[tuple[str, Declaration]]:
        return [(field.name, field.metadata["declared"]) for field in dataclasses.fields(self) if _is_parameter(field)]

    def _inner_parts(self) -> dict[str, "Part"]:
        values = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, Part)}

    def _parts_by_path(self, path: Path = ()) -> Iterator[tuple[Path, "Part"]]:
        yield path, self
        for name, part in self._inner_parts().items():
            yield from part._parts_by_path((*path, name))

    def _all_parts(self) -> Iterator["Part"]:
        return (part for _, part in self._parts_by_path())

    def _check_labels(self, components: Any) -> None:
        for part in self._all_parts():
            for name, labels in part.__dict__.get("_labels", {}).items():
                require_order(name, labels, components)

    def _completed(self, model: Any) -> Self:
        """This part with the defaults that depend on its model's equation and components."""
        return dataclasses.replace(self, **{name: part._completed(model) for name, part in self._inner_parts().items()})

    def _table(self, name: str, declared: Declaration, n: int) -> Any:
        """The parameter as a full array for n components."""
        values = np.array(getattr(self, name), dtype=float)
        shape = {SCALAR: (), PER_COMPONENT: (n,)}.get(declared.kind, (n, n))
        if values.shape not in ((), shape):
            raise ValueError(f"{name} must be a number or have shape {shape} for {n} components, not {values.shape}")
        table = np.array(np.broadcast_to(values, shape))
        if len(shape) == 2:
            if values.ndim and not np.isin(np.diag(table), (0, declared.diagonal)).all():
                raise ValueError(f"{name} is for unlike pairs: its diagonal must be {declared.diagonal:g}")
            if declared.kind == PAIR and (table != table.T).any():
                raise ValueError(f"{name} must be symmetric: give {name}[i][j] and {name}[j][i] the same value")
            np.fill_diagonal(table, declared.diagonal)
        return table

    def _changed_tables(self, changes: Changes, path: Path, n: int, dtype: type) -> dict[str, Any]:
        """The new table of each of this part's own parameters that changes; of every one if they are to be objects."""
        tables = {}
        for name, declared in self._declarations():
            if getattr(self, name) is not None and ((path, name) in changes or dtype is object):
                table = self._table(name, declared, n)
                if dtype is object:
                    table = np.array([Plain(value) for value in table.flat], dtype=object).reshape(table.shape)
                for index, value in changes.get((path, name), {}).items():
                    table[index] = table[index[::-1] if declared.kind == PAIR else index] = value
                tables[name] = table[()]
        return tables

    def _with_values(self, changes: Changes, n: int, path: Path = ()) -> dict[str, Any]:
        """The fields that the changes replace."""
        inner = {
            name: dataclasses.replace(part, **part._with_values(changes, n, (*path, name)))
            for name, part in self._inner_parts().items()
        }
        return self._changed_tables(changes, path, n, float) | inner

    def _traced(self, changes: Changes, n: int, path: Path = ()) -> Self:
        """A copy for running the formula on: each parameter is an array of expressions."""
        kind = type(self)
        # What a user's cached property holds was made from numbers, and has to be made again.
        stale = [name for name in vars(self) if isinstance(getattr(kind, name, None), functools.cached_property)]
        stale = [name for name in stale if not is_built_in(definer(kind, name))]
        inner = {name: part._traced(changes, n, (*path, name)) for name, part in self._inner_parts().items()}
        traced = object.__new__(kind)
        vars(traced).update({name: value for name, value in vars(self).items() if name not in stale})
        vars(traced).update(self._changed_tables(changes, path, n, object) | inner)
        return traced

    def _plain_fields(self) -> dict[str, Any]:
        """The options and the inner parts."""
        fields = [field.name for field in dataclasses.fields(self) if not _is_parameter(field)]
        return {name: getattr(self, name) for name in fields if name not in ("components", "slopes")}

    def _options(self) -> tuple[Any, ...]:
        """Everything besides the parameters' values that a built-in formula depends on."""
        return type(self), *(v._options() if isinstance(v, Part) else v for v in self._plain_fields().values())
