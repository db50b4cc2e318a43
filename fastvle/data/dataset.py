"""A set of measured points."""

import copy
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastvle.models.component import Component
from fastvle.models.labels import in_order
from fastvle.quantities import without_units

if TYPE_CHECKING:
    from fastvle.tables import Table

Floats = NDArray[np.float64]

SI_UNITS = {"T": "K", "P": "Pa", "rho": "mol/m3", "mass_density": "kg/m3", "V_excess": "m3/mol"}
PER_POINT = tuple(SI_UNITS)
FRACTIONS = ("x", "y")
QUANTITIES = tuple(prefix + name for prefix in ("", "u_") for name in (*PER_POINT, *FRACTIONS))
STATED = "the data file"  # the source of its constants
SUM_TOLERANCE = 0.011  # fractions printed to two decimals can miss 1 by this much


class Dataset:
    """Measured points in SI units, with NaN for what is unknown: `Dataset(T=344.26, P=[...], x1=[...], y1=[...])`.

    `T`, `P`, `rho` (mol/m3), `mass_density` (kg/m3) and `V_excess` (m3/mol) have one value for each point. The mole
    fractions `x` and `y` have the components on their last axis; `x1` and `y1` are a binary's shorthand. Each
    quantity has a standard uncertainty of the same shape, such as `u_P`. Index a dataset to select points.
    `critical` marks the points that are measured critical points. `constants` has a dict for each component, of
    those that the file states, such as `Tc`. `notes` say how a file was understood.
    """

    T: Floats
    P: Floats
    x: Floats
    y: Floats
    rho: Floats
    mass_density: Floats
    V_excess: Floats
    u_T: Floats
    u_P: Floats
    u_x: Floats
    u_y: Floats
    u_rho: Floats
    u_mass_density: Floats
    u_V_excess: Floats
    critical: NDArray[np.bool_]
    constants: tuple[dict[str, float], ...]

    def __init__(
        self,
        *,
        components: Sequence[str] = (),
        cas: Sequence[str | None] = (),
        source: str = "",
        notes: Sequence[str] = (),
        constants: Sequence[Mapping[str, float]] = (),
        critical: ArrayLike = False,
        **columns: ArrayLike | None,
    ) -> None:
        if isinstance(components, str) or not all(isinstance(name, str) and name.strip() for name in components):
            raise ValueError(f"components must be a list of names, not {components!r:.80}")
        self.components, self.source, self.notes = tuple(components), source, tuple(notes)
        self.cas = tuple(cas) or (None,) * len(self.components)
        if len(self.cas) != len(self.components):
            raise ValueError(f"cas needs one entry, or None, for each of the {len(self.components)} components")
        self.constants = tuple(map(dict, constants or [{}] * len(self.components)))
        if len(self.constants) != len(self.components):
            raise ValueError(f"constants needs a dict for each of the {len(self.components)} components")
        given = _arrays(columns, self.as_components())
        n = len(self.components) or next((given[name].shape[-1] for name in FRACTIONS if name in given), 1)
        count = _point_count(given, n)
        for name in QUANTITIES:
            default = 1.0 if n == 1 and name == "x" else np.nan
            self._keep(name, np.full((count, n) if _is_fraction(name) else count, given.get(name, default)))
            if name in given:
                _check_values(name, getattr(self, name))
        if (np.asarray(critical).dtype != bool and np.size(critical)) or np.shape(critical) not in ((), (count,)):
            raise ValueError(f"critical must be True or False for each of the {count} points, not {critical!r:.60}")
        self._keep("critical", np.full(count, critical, dtype=bool))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Older pickles have neither constants nor critical points."""
        lacking = {"constants": tuple({} for _ in state["components"]), "critical": np.zeros(len(state["T"]), bool)}
        self.__dict__.update(lacking | state)

    def _keep(self, name: str, values: NDArray[Any]) -> None:
        values.flags.writeable = False
        setattr(self, name, values)

    @property
    def x1(self) -> Floats:
        return self.x[:, 0]

    @property
    def y1(self) -> Floats:
        return self.y[:, 0]

    @property
    def u_x1(self) -> Floats:
        return self.u_x[:, 0]

    @property
    def u_y1(self) -> Floats:
        return self.u_y[:, 0]

    @property
    def measured(self) -> tuple[str, ...]:
        """The quantities that are known at one point or more."""
        return tuple(name for name in QUANTITIES if not np.isnan(getattr(self, name)).all())

    @property
    def kind(self) -> str:
        """What was measured: "TPxy", "TPx", "TPy", "vapor pressure", "density" or "excess volume"."""
        measured = self.measured
        if "y" not in measured and ("rho" in measured or "mass_density" in measured):
            return "density"
        if "y" not in measured and "V_excess" in measured:
            return "excess volume"
        if self.x.shape[1] == 1:
            return "vapor pressure"
        return "".join(name for name in ("T", "P", *FRACTIONS) if name in measured)

    def __len__(self) -> int:
        return len(self.T)

    def __getitem__(self, points: Any) -> "Dataset":
        chosen, indices = copy.copy(self), np.arange(len(self))[points].ravel()
        for name in (*QUANTITIES, "critical"):
            chosen._keep(name, getattr(self, name)[indices])
        return chosen

    def __repr__(self) -> str:
        n = self.x.shape[1]
        system = " + ".join(self.components) or ("an unnamed fluid" if n == 1 else f"{n} unnamed components")
        spans = [f"{span(getattr(self, name))} {SI_UNITS[name]}" for name in ("T", "P") if name in self.measured]
        points = f"{len(self)} {self.kind} point{'s' * (len(self) != 1)}"
        return f"<Dataset of {system}: {', '.join([points, *spans])}>"

    def replace(self, **changes: Any) -> "Dataset":
        """A copy with other quantities or names, such as `data.replace(u_P=0.005 * data.P)`."""
        names = ["T", "x", *self.measured, "components", "source", "notes", *["critical"] * bool(self.critical.any())]
        kept = {name: getattr(self, name) for name in names + ["cas", "constants"] * ("components" not in changes)}
        return Dataset(**{name: value for name, value in kept.items() if f"{name}1" not in changes} | changes)

    def as_components(self) -> list[Component]:
        """The components that the data names, with the constants that it states, for building a model."""
        return [
            Component(name, cas=cas).replace(STATED, **constants)
            for name, cas, constants in zip(self.components, self.cas, self.constants, strict=True)
        ]

    def to_table(self) -> "Table":
        """A row for each point, with the quantities that were measured. Its `type` marks critical points, if any."""
        from fastvle.tables import Column, Table, component_labels

        columns: list[Column] = []
        for prefix, name in ((prefix, name) for prefix in ("", "u_") for name in dict.fromkeys((*"TPxy", *PER_POINT))):
            if (key := prefix + name) not in self.measured:
                continue
            values = np.array(getattr(self, key))
            if name in FRACTIONS:
                columns += map(Column, component_labels(key, self.components, values.shape[1]), values.T)
            else:
                columns.append(Column(key, values, SI_UNITS[name], is_difference=bool(prefix)))
        columns += [Column("type", np.where(self.critical, "critical", ""))] * bool(self.critical.any())
        return Table(columns or [Column(name, getattr(self, name), SI_UNITS[name]) for name in ("T", "P")])

    def to_dataframe(self) -> Any:
        """The same as a pandas DataFrame, in SI. `read_data` takes it back, by the units in its `attrs["units"]`."""
        return self.to_table().to_dataframe()

    def to_dict(self) -> dict[str, Any]:
        """Plain lists for JSON, with None for NaN and without the quantities that are wholly unknown."""
        known = {name: getattr(self, name) for name in QUANTITIES if name in ("x", *self.measured)}
        columns = {name: np.where(np.isnan(values), np.array(None), values).tolist() for name, values in known.items()}
        if any(self.constants):
            columns["constants"] = [dict(constants) for constants in self.constants]
        if self.critical.any():
            columns["critical"] = self.critical.tolist()
        return {"components": list(self.components), "cas": list(self.cas), "source": self.source, **columns}

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Dataset":
        return cls(**saved)


def span(values: Floats) -> str:
    """The range of the known values, as text."""
    return " to ".join(dict.fromkeys(f"{value:.8g}" for value in (np.nanmin(values), np.nanmax(values))))


def noted(data: Dataset, *notes: str) -> Dataset:
    return data.replace(notes=[*data.notes, *notes]) if notes else data


def joined(sets: Sequence[Dataset]) -> Dataset:
    """The points of several sets of the same components, in order."""
    first = sets[0]
    if len(sets) == 1:
        return first
    if any(data.components != first.components or data.x.shape[1] != first.x.shape[1] for data in sets):
        raise ValueError("sets of different components cannot be joined")
    return first.replace(
        source="; ".join(dict.fromkeys(data.source for data in sets)),
        notes=list(dict.fromkeys(note for data in sets for note in data.notes)),
        **{name: np.concatenate([getattr(data, name) for data in sets]) for name in (*QUANTITIES, "critical")},
    )


def _is_fraction(name: str) -> bool:
    return name.removeprefix("u_") in FRACTIONS


def _arrays(columns: Mapping[str, ArrayLike | None], components: Sequence[Component]) -> dict[str, Floats]:
    """Under the names of QUANTITIES, with a binary's shorthand written out."""
    arrays = {}
    for key, column in columns.items():
        name = key[:-1] if key.endswith("1") and _is_fraction(key[:-1]) else key
        if name not in QUANTITIES:
            raise ValueError(f"a dataset has no quantity {key!r}: it takes x1, y1, {', '.join(QUANTITIES)}")
        if column is None:
            continue
        if name in arrays:
            raise ValueError(f"give either {name} or {name}1, not both")
        column = without_units(key, in_order(key, column, components) if _is_fraction(key) else column)
        try:
            values: Floats = np.ma.filled(np.ma.asarray(column, dtype=float), np.nan)
        except (TypeError, ValueError):
            raise ValueError(f"{key} must be a number or an array of numbers, not {column!r:.60}") from None
        if name != key:
            values = np.stack([values, 1 - values if name in FRACTIONS else values], axis=-1)
        arrays[name] = np.atleast_1d(values) if name in FRACTIONS else values
    if not arrays:
        raise ValueError("a dataset needs measurements, such as Dataset(T=..., P=..., x1=...)")
    return arrays


def _point_count(given: Mapping[str, Floats], n: int) -> int:
    lengths = {}
    for name, values in given.items():
        shape = values.shape
        if _is_fraction(name) and shape:
            if shape[-1] != n:
                raise ValueError(f"{name} must have the {n} components on its last axis, but has shape {shape}")
            shape = shape[:-1]
        if len(shape) > 1:
            raise ValueError(f"{name} must have one entry for each point, but has shape {values.shape}")
        if shape and shape[0] != 1:
            lengths[name] = shape[0]
    if len(set(lengths.values())) > 1:
        counts = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise ValueError(f"the quantities must have the same number of points, but {counts}")
    return next(iter(lengths.values()), 1)


def _check_values(name: str, values: Floats) -> None:
    rules = [(np.isinf(values), "must be finite, or NaN if unknown")]
    if name in FRACTIONS:
        rules.append(((values < 0) | (values > 1), "holds mole fractions, which lie between 0 and 1"))
        rules.append((abs(values.sum(axis=1) - 1) > SUM_TOLERANCE, f"must sum to 1 (for a binary, give {name}1)"))
    elif name.startswith("u_"):
        rules.append((values < 0, "is an uncertainty and cannot be negative"))
    elif name != "V_excess":
        rules.append((values <= 0, f"must be positive, in {SI_UNITS[name]}"))
    for broken, rule in rules:
        if broken.any():
            point = np.argwhere(broken)[0, 0]
            raise ValueError(f"{name} {rule}; at index {point} it is {values[point]}")
