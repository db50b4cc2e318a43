"""The columns of each result's table."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from fastvle.equilibrium.critical import CriticalPoint
from fastvle.equilibrium.described import Described
from fastvle.equilibrium.diagrams import Diagram
from fastvle.equilibrium.flash import Flash
from fastvle.equilibrium.phases import Phases
from fastvle.equilibrium.pt_diagram import EndPoint, PTDiagram
from fastvle.equilibrium.results import Equilibrium
from fastvle.equilibrium.state import State
from fastvle.equilibrium.status import status_names
from fastvle.equilibrium.three_phase import ThreePhase
from fastvle.tables import Column, Table, component_labels

FIELDS: dict[type, str] = {  # a subclass comes before its base
    Flash: "T P z n_phases beta x y K rho_liquid rho_vapor phases status",
    Diagram: "T P x y K rho_liquid rho_vapor branch is_bubble status",
    Equilibrium: "T P x y K rho_liquid rho_vapor status",
    State: "T P rho x Z ln_phi a_res status",
    CriticalPoint: "T P rho z status",
    ThreePhase: "T P phases status",
    EndPoint: "T P z rho x_other rho_other kind end",
}
UNITS = {
    name: unit
    for unit, names in {
        "K": "T",
        "Pa": "P",
        "mol/m3": "rho rho_liquid rho_vapor rho_other",
        "kg/m3": "mass_density",
        "m3/mol": "v v_excess B2",
        "J/mol": "h u h_res g_res h_excess g_excess",
        "J/(mol K)": "s cp cv s_res cp_res cv_res",
        "m/s": "speed_of_sound",
        "K/Pa": "joule_thomson",
        "Pa/K": "dP_dT",
        "Pa m3/mol": "dP_drho",
    }.items()
    for name in names.split()
}


def fields_of(result: Described) -> list[str]:
    names = next(names for kind, names in FIELDS.items() if isinstance(result, kind)).split()
    if isinstance(result, Flash) and result._made_with().model is None:  # built by hand, so it has no phases
        names.remove("phases")
    if isinstance(result, Diagram) and result.kind != "envelope":
        names.remove("is_bubble")
    return names


def columns_of(result: Any, name: str, points: Any = slice(None)) -> list[Column]:
    """One attribute at these points of the flattened result: a column, or one for each component."""
    shape = np.shape(result.T)

    def flat(values: Any) -> Any:
        values = np.asarray(values)
        return values.reshape(int(np.prod(shape)), *values.shape[len(shape) :])[points]

    def by_component(name: str, values: Any) -> list[Column]:
        labels = component_labels(name, result.components, values.shape[1])
        return [Column(label, column) for label, column in zip(labels, values.T, strict=True)]

    if name == "phases":
        beta, rho, x = map(flat, (result.phases.beta, result.phases.rho, result.phases.x))
        columns, has_shares = [], isinstance(result, Flash)
        for k in range(np.isfinite(rho).any(axis=0).sum() if has_shares else rho.shape[1]):
            columns += [Column(f"phase{k + 1}_beta", beta[:, k])] * has_shares
            columns += [Column(f"phase{k + 1}_rho", rho[:, k], UNITS["rho"]), *by_component(f"phase{k + 1}_x", x[:, k])]
        return columns
    values = flat(getattr(result, name))
    if values.ndim == 2:
        return by_component(name, values)
    return [Column(name, status_names(values) if name == "status" else values, UNITS.get(name, ""))]


def phase_columns(phases: Phases) -> list[Column]:
    """A row for each phase that is present. `point` counts from 0, as the rows of its result's table do."""
    size, n = phases.x.shape[-2:]
    present = np.flatnonzero(np.isfinite(phases.rho))
    x, labels = phases.x.reshape(-1, n)[present], component_labels("x", phases.components, n)
    return [
        Column("point", present // size),
        Column("phase", present % size + 1),
        Column("beta", phases.beta.ravel()[present]),
        Column("rho", phases.rho.ravel()[present], UNITS["rho"]),
        *(Column(label, column) for label, column in zip(labels, x.T, strict=True)),
    ]


def line_columns(diagram: PTDiagram) -> list[Column]:
    """A row for each point of each line, with x1 of its phases, lightest first."""
    lines: list[tuple[str, Any, Any]] = [("vapor pressure", c, c.x[:, :1]) for c in diagram.vapor_pressure_curves]
    lines += [("critical", line, line.z[:, :1]) for line in diagram.critical_lines]
    lines += [("three phases", line, line.phases.x[..., 0]) for line in diagram.three_phase_lines]
    rows = [
        (kind, number, T, P, *x1, *[np.nan] * (3 - len(x1)))
        for number, (kind, line, fractions) in enumerate(lines)
        for T, P, x1 in zip(line.T.tolist(), line.P.tolist(), fractions.tolist(), strict=True)
    ]
    names = ("kind", "line", "T", "P", "x1_first", "x1_second", "x1_third")
    return [Column(name, [row[i] for row in rows], UNITS.get(name, "")) for i, name in enumerate(names)]


def _properties(result: Described) -> list[str]:
    """Those with a number, or one for each component, at each point."""
    kind, others, lazy = type(result), ("phases", "three_phases"), (property, functools.cached_property)
    derived = [name for name in dir(kind) if isinstance(getattr(kind, name, None), lazy)]
    return [name for name in derived if name[0] != "_" and name not in others]


def as_table(result: Described, properties: Sequence[str]) -> Table:
    if isinstance(result, Phases | PTDiagram):
        if properties:
            raise ValueError(f"the table of a {type(result).__name__} has no further properties")
        return Table(phase_columns(result) if isinstance(result, Phases) else line_columns(result))
    names = fields_of(result)
    further = [name for name in _properties(result) if name not in names]
    for name in properties:
        if not isinstance(name, str) or name not in (*names, *further):
            raise ValueError(
                f"a {type(result).__name__} has no property {name!r:.60}: choose from {', '.join(further)}"
            )
    return Table([column for name in dict.fromkeys([*names, *properties]) for column in columns_of(result, name)])
