"""What all results share: their components' names, a brief text and a table."""

import reprlib
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from fastvle.equilibrium.arguments import copied
from fastvle.models.model import Model

if TYPE_CHECKING:
    from fastvle.tables import Table


class Source(NamedTuple):
    """What a result was computed with. One that was pickled keeps the names alone, and one built by hand nothing."""

    names: tuple[str, ...] = ()
    model: Model | None = None
    parameters: Any = None


def source_of(model: Model, parameters: Any = None) -> Source:
    return Source(tuple(component.name for component in model.components), model, parameters)


class _Names:
    """Unlike a property, it gives way to a subclass's field of the same name."""

    def __get__(self, result: Any, kind: Any = None) -> tuple[str, ...]:
        if result is None:  # or a dataclass would take it for that field's default
            raise AttributeError("only a result has components, not its class")
        return result._made_with().names


class Described:
    """A subclass is a dataclass with `repr=False`, and has its columns in `tabulation`."""

    __slots__ = ("__dict__", "__weakref__", "_source")  # a slot, which `vars`, `asdict` and `astuple` do not show

    if TYPE_CHECKING:
        components: tuple[str, ...]
    else:
        components = _Names()

    def _made_with(self) -> Source:
        source = getattr(self, "_source", ())
        return source_of(source) if isinstance(source, Model) else Source(*source)

    def __getstate__(self) -> Any:
        """Without the model, whose class a pickle may not be able to name."""
        state: Any = super().__getstate__()
        if isinstance(state, tuple) and "_source" in state[1]:
            return state[0], state[1] | {"_source": (self._made_with().names,)}
        return state

    def __setstate__(self, state: Any) -> None:
        fields, slots = state if isinstance(state, tuple) else (state, {})
        for name, value in (fields | slots).items():
            object.__setattr__(self, name, value)

    def to_table(self, *properties: str) -> "Table":
        """A row for each point, in C order, with further columns for the `properties` named, such as "h".

        The table has `to_csv()`, `to_markdown()`, `to_latex()`, `save(path)` and `in_units("bar,degC")`.
        """
        from fastvle.equilibrium.tabulation import as_table

        return as_table(self, properties)

    def to_dataframe(self, *properties: str) -> Any:
        """The same as a pandas DataFrame, in SI. Its `attrs["units"]` has the unit of each column."""
        return self.to_table(*properties).to_dataframe()

    def __repr__(self) -> str:
        from fastvle.equilibrium.printing import headline

        return self._printed(lambda result: f"<{headline(result)}>")

    def __str__(self) -> str:
        from fastvle.equilibrium.printing import as_text

        return self._printed(as_text)

    def _printed(self, text: Callable[[Any], str]) -> str:
        """The constructors check nothing, so one that is built by hand may hold anything."""
        try:
            return text(self)
        except (AttributeError, IndexError, TypeError, ValueError):
            if self._made_with().model is not None:
                raise
        fields = (f"{name}={reprlib.repr(value)}" for name, value in vars(self).items() if not name.startswith("_"))
        return f"{type(self).__name__}({', '.join(fields)})"


AnyResult = TypeVar("AnyResult", bound=Described)
set_source = vars(Described)["_source"].__set__  # (result, model): the one store that a scalar call pays for


def with_source(result: AnyResult, model: Model, parameters: Any = None) -> AnyResult:
    """Tells a new result its model, and the `parameters` that replaced the model's own."""
    if parameters:
        set_source(result, source_of(model, copied(parameters)))
    else:
        set_source(result, model)
    return result
