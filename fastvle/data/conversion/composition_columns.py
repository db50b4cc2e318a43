"""Which components a table has, and which of them each composition column belongs to."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fastvle.data.conversion.columns import Column
from fastvle.data.dataset import SUM_TOLERANCE, Floats
from fastvle.data.layout.tables import Table
from fastvle.data.matching import matches, molar_masses, placed
from fastvle.data.messages import Doubt, NoTable, listed, option
from fastvle.data.mole_fractions import Share, from_partial_pressures, mole_fractions
from fastvle.data.options import Options
from fastvle.data.units import squeezed
from fastvle.data.wording.headings import PHASES, Subject
from fastvle.data.wording.vocabulary import substances
from fastvle.models.component import Component
from fastvle.models.lookup import cas_number

ROUNDING = 2e-3  # fractions that sum this close to 1 leave no room for another component


class Measured(NamedTuple):
    column: Column
    uncertainties: Floats


def mixture_fields(
    measured: Sequence[Measured],
    table: Table,
    kinds: Sequence[str],
    is_volumetric: bool,
    options: Options,
    notes: list[str],
) -> dict[str, Any]:
    """The components and compositions of a Dataset. `kinds` say what kind of point each row is."""
    in_file = _declared(table, notes)
    components = in_file or options.named_components
    if not measured:
        if len(components) > 1:
            raise NoTable(f"it has no composition for its {len(components)} components: head one x1 or y1")
        return _names(components, in_file)
    phases = _phases(measured, kinds, is_volumetric)
    columns = [item.column for items in phases.values() for item in items]
    places, names = _places(columns, components, notes)
    n = len(components) or _count(phases, places)
    if max(places.values()) >= n or (n == 1 and any((column.values < 1).any() for column in columns)):
        raise ValueError(
            f"the columns {listed(c.label for c in columns)} do not fit the {n} component{'s' * (n > 1)} named: "
            f"name each by itself, as {option('components', ['ethanol', 'water'])}"
        )
    if not components and len(names) == n:
        components = [Component(names[place]) for place in range(n)]
    elif not components:
        notes += [f"component {place + 1} is {name}" for place, name in sorted(names.items())]

    def masses() -> Floats:
        given = options.named_components
        has_given = in_file and len(given) == n
        values = molar_masses([given[i] for i in placed(in_file, given, [])] if has_given else components)
        notes.append(
            f"converted to mole fractions with molar masses of {listed(f'{1000 * M:g}' for M in values)} g/mol"
        )
        return values

    fields = _names(components, in_file)
    if partial := sorted(phases.pop("p", []), key=lambda item: places[item.column.heading.subject]):
        fields |= _total_pressure(partial, places, n)
        notes.append("P is the sum of the partial pressures" + ", and y their shares" * ("y" not in phases))
    for phase, items in phases.items():
        _check_sums(items, n)
        for column, uncertainties in items:
            if column.unit.measures != "molality":
                column.refuse(uncertainties > 1, "has an uncertainty of more than the whole")
        shares = [_share(item, places[item.column.heading.subject], n) for item in items]
        if len({share.component for share in shares}) < len(shares):
            raise ValueError(f"two of the columns {listed(item.column.label for item in items)} are for one component")
        fields[phase], fields[f"u_{phase}"] = mole_fractions(shares, n, masses)
    if "x" in fields and "y" not in fields and not table.remarks.is_tidy:
        _place_by_kind(fields, kinds, notes)
    return fields


def _total_pressure(partial: Sequence[Measured], places: dict[Subject, int], n: int) -> dict[str, Floats]:
    if [places[item.column.heading.subject] for item in partial] != list(range(n)):
        mend = option("columns", {partial[0].column.label: "P/kPa"})
        raise ValueError(f"it has no pressure, nor all {n} partial pressures: if one is the total, give {mend}")
    p, u_p = np.transpose([(item.column.values, item.uncertainties) for item in partial], (1, 2, 0))
    partial[0].column.refuse(p.sum(axis=1) == 0, "and the other partial pressures are all zero")
    return from_partial_pressures(p, u_p)


def _place_by_kind(fields: dict[str, Any], kinds: Sequence[str], notes: list[str]) -> None:
    """The only composition of a table is the vapor's at a dew point, and that of both phases where they are alike."""
    is_dew, is_both = np.isin(kinds, ["dew"])[:, None], np.isin(kinds, ["critical", "azeotropic"]).all()
    for x, y in (("x", "y"), ("u_x", "u_y")):
        fields[y] = np.where(is_dew | is_both, fields[x], np.nan)
        fields[x] = np.where(is_dew, np.nan, fields[x])
    if is_dew.any():
        notes.append("at the dew points, the composition is that of the vapor")


def _names(components: Sequence[Component], in_file: Sequence[Component]) -> dict[str, Any]:
    names, cas = [c.name for c in components], [c.cas for c in components]
    return {"components": names, "cas": cas, "constants": [c.constants for c in in_file]}


def _declared(table: Table, notes: list[str]) -> list[Component]:
    """The components of the remarks. A list with gaps, or a lone name over a mixture, names too few to use."""
    declared, is_mixture = table.remarks.components, table.has(*PHASES, "p")
    counts = Counter(h.quantity for h in table.headings.values() if h.family == "fraction" and h.role == "value")
    if table.remarks.listed and len(declared) > 1 + max(counts.values(), default=len(declared)):
        notes.append(Doubt(f"the table of components lists {len(declared)}, more than the data has: they stay unnamed"))
        return []
    if sorted(declared) != list(range(1, len(declared) + 1)) or (is_mixture and len(declared) == 1):
        return []
    return [declared[number] for number in sorted(declared)]


def _phases(measured: Sequence[Measured], kinds: Sequence[str], is_volumetric: bool) -> dict[str, list[Measured]]:
    """The columns of x and of y."""
    liquid, vapor, unplaced, partial = ([m for m in measured if m.column.heading.quantity == name] for name in "xyzp")
    if unplaced:
        is_marked = all(kinds)
        if not (is_volumetric or is_marked) or vapor:
            label = unplaced[0].column.label
            raise ValueError(f"{label!r} names no phase: for a liquid give {option('columns', {label: 'x1'})}, else y1")
        liquid = unplaced
    return {phase: items for phase, items in (("x", liquid), ("y", vapor), ("p", partial)) if items}


def _places(
    columns: Sequence[Column], components: Sequence[Component], notes: list[str]
) -> tuple[dict[Subject, int], dict[int, str]]:
    """The component, counted from 0, of each column's subject; and the names that the headings give to them."""
    headings = [column.heading for column in columns]
    names = {heading.number - 1: heading.name for heading in headings if heading.number and heading.name}
    place_of = {squeezed(name): place for place, name in names.items()}
    loose = {squeezed(h.name): h.name for h in headings if h.name and squeezed(h.name) not in place_of}
    if len(columns) == len(loose) == 2 and {h.quantity for h in headings} == {"x", "y"}:
        loose = _distinct_names(columns, components, loose, notes)
    if components:
        if len(loose) > len(components):
            raise ValueError(f"the columns name {listed(loose.values())}, but there are {len(components)} components")
        place_of |= zip(loose, placed([Component(name) for name in loose.values()], components, notes), strict=True)
        for place, name in names.items():
            if matches([Component(name)], components)[0] not in (None, place):
                raise ValueError(f"the headings make {name} component {place + 1}: name the components in that order")
    else:
        for key, name in loose.items():
            place_of[key] = min(set(range(len(names) + 1)) - names.keys())
            names[place_of[key]] = name
    only = next(iter(place_of.values())) if len(place_of) == 1 else 0  # "x(ethanol), y" is one component
    places = {h.subject: h.number - 1 if h.number else place_of.get(squeezed(h.name), only) for h in headings}
    return places, names


def _distinct_names(
    columns: Sequence[Column], components: Sequence[Component], names: dict[str, str], notes: list[str]
) -> dict[str, str]:
    """One x and one y are of the same component, unless they name two different substances."""
    named = [Component(name) for name in names.values()]
    declared = {squeezed(component.name) for component in components}
    are_substances = [key in declared or bool(substances(name)) for key, name in names.items()]
    if all(are_substances):
        is_one = cas_number(named[0]) is not None and cas_number(named[0]) == cas_number(named[1])
        return dict(list(names.items())[:1]) if is_one else names
    if any(are_substances):
        mend = option("columns", {column.label: f"{column.heading.quantity}1" for column in columns})
        raise ValueError(
            f"the columns {listed(c.label for c in columns)} may be of one component or two: if one, give {mend}"
        )
    notes.append(Doubt(f"{listed(repr(c.label) for c in columns)} are taken to be of one component, the first"))
    return {}


def _count(phases: dict[str, list[Measured]], places: dict[Subject, int]) -> int:
    """The last component has no column if those of the others leave room for it."""
    highest = max(places.values()) + 1
    for phase, items in phases.items():
        if len(items) == highest and phase != "p":
            total = np.sum([item.column.values for item in items], axis=0)
            if 2 * (total < 1 - ROUNDING).sum() > (~np.isnan(total)).sum():
                return highest + 1
    return max(highest, 2)


def _check_sums(items: Sequence[Measured], n: int) -> None:
    columns = [item.column for item in items]
    if len({column.unit.measures for column in columns}) > 1 or columns[0].unit.measures == "molality":
        return
    values = np.array([column.values for column in columns])
    total, is_whole = np.nansum(values, axis=0), (~np.isnan(values)).sum(axis=0) == n
    wrong = (total > 1 + SUM_TOLERANCE) | (is_whole & (total < 1 - SUM_TOLERANCE))
    if wrong.any():
        hint = "; if there is another component, name them all with --components" * bool(total[wrong][0] < 1)
        columns[-1].refuse(wrong, f"makes {listed(c.label for c in columns)} sum to {total[wrong][0]:.4g}, not 1{hint}")


def _share(item: Measured, component: int, n: int) -> Share:
    scale = item.column.unit.measures
    among = tuple(i for i in range(n) if i != component or scale != "molality")
    return Share(component, among, scale == "mass", scale != "mole", item.column.values, item.uncertainties)
