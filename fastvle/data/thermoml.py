"""NIST's ThermoML (Frenkel et al., Pure Appl. Chem. 78 (2006) 541), as datasets."""

import functools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, ParseError

import numpy as np

from fastvle.data.dataset import Dataset, Floats
from fastvle.data.matching import molar_masses
from fastvle.data.messages import Doubt, listed
from fastvle.data.mole_fractions import Share, from_partial_pressures, mole_fractions
from fastvle.data.units import ATMOSPHERE, Unit
from fastvle.data.wording.vocabulary import dashed
from fastvle.models.component import Component

KILOPASCAL = Unit("P", 1e3)
PARTIAL_PRESSURE = "Partial pressure, kPa"
NORMAL_BOILING = "Normal boiling temperature, K"
MOLALITY = "Molality, mol/kg"
UNITS = {
    "Temperature, K": Unit("T"),
    "Boiling temperature at pressure P, K": Unit("T"),
    NORMAL_BOILING: Unit("T"),
    "Pressure, kPa": KILOPASCAL,
    "Vapor or sublimation pressure, kPa": KILOPASCAL,
    PARTIAL_PRESSURE: KILOPASCAL,
    "Mass density, kg/m3": Unit("mass_density"),
    "Amount density, mol/m3": Unit("rho"),
    "Excess molar volume, m3/mol": Unit("V_excess"),
}
VOLUMETRIC = ("mass_density", "rho", "V_excess")
MOST_COMPONENTS = 50


class Scale(NamedTuple):
    """The component and the whole, each by amount or by mass. The whole is "all", the "solvent" or its "rest"."""

    by_mass: bool
    per_mass: bool
    whole: str


SCALES = {
    "Mole fraction": Scale(False, False, "all"),
    "Mass fraction": Scale(True, True, "all"),
    "Ratio of amount of solute to mass of solution, mol/kg": Scale(False, True, "all"),
    MOLALITY: Scale(False, True, "rest"),
    "Amount ratio of solute to solvent": Scale(False, False, "rest"),
    "Mass ratio of solute to solvent": Scale(True, True, "rest"),
    "Solvent: Mole fraction": Scale(False, False, "solvent"),
    "Solvent: Mass fraction": Scale(True, True, "solvent"),
    "Solvent: Molality, mol/kg": Scale(False, True, "rest"),
    "Solvent: Amount ratio of component to other component of binary solvent": Scale(False, False, "rest"),
    "Solvent: Mass ratio of component to other component of binary solvent": Scale(True, True, "rest"),
}
OTHER_SCALES = re.compile(r"Amount concentration|Volume (fraction|ratio)|Ratio of mass")  # reported as left out


class Series(NamedTuple):
    """A property, variable or constraint of a block. `compound` and `solvent` hold registration numbers."""

    name: str
    compound: str
    phase: str
    solvent: tuple[str, ...]
    values: Floats
    uncertainties: Floats

    @property
    def subject(self) -> tuple[str, str, str]:
        return (self.name, self.compound, self.phase) if self.name in SCALES else (self.name, self.compound, "")


@dataclass
class Block:
    """One PureOrMixtureData element, or several that were measured at the same points."""

    numbers: list[int]
    kind: str
    compounds: list[str]
    conditions: list[Series]
    properties: list[Series]


def thermoml_datasets(content: str) -> Iterator[tuple[str, Dataset | Doubt]]:
    """Each set with its kind ("vle", "saturation" or "density"), or why it cannot be read."""
    root = _parsed(content)
    compounds = {_registration(compound): compound for compound in root.iterfind("Compound")}
    source = _citation(root.find("Citation"))
    blocks: list[Block] = []
    for number, element in enumerate(root.iterfind("PureOrMixtureData"), 1):
        try:
            blocks += _blocks(element, number)
        except ValueError as error:
            raise ValueError(f"block {number}: {error}") from None
    for block in _joined(blocks):
        try:
            yield block.kind, _dataset(block, compounds, source)
        except ValueError as error:
            yield block.kind, Doubt(f"block {listed(block.numbers)} is left out: {error}")


def _parsed(content: str) -> Element:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root = ElementTree.fromstring(content, forbid_dtd=True)
    except DefusedXmlException:
        raise ValueError("it declares a DTD or entities, which ThermoML has no use for: remove the DOCTYPE") from None
    except (ParseError, LookupError) as error:
        raise ValueError(f"it is not well-formed XML: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "DataReport":
        raise ValueError(f"it is not ThermoML: its root element is <{root.tag}>, not <DataReport>")
    return root


def _text(element: Element | None, *paths: str) -> str:
    """The text at the first of the paths that has any."""
    found = (element.findtext(path) or "" for path in paths if element is not None)
    return " ".join(next(filter(str.strip, found), "").split())


def _number(element: Element | None, path: str) -> float:
    text = _text(element, path)
    try:
        return float(text or "nan")
    except ValueError:
        raise ValueError(f"<{path}> holds {text[:40]!r}, which is not a number") from None


def _registration(element: Element | None) -> str:
    return _text(element, "nCompIndex", "RegNum/nOrgNum", "RegNum/nCASRNum")


def _citation(citation: Element | None) -> str:
    authors = [] if citation is None else citation.findall("sAuthor")
    names = "; ".join(re.sub(r"\[.*", "", _text(author, ".")) for author in authors)
    journal, volume, year, pages, doi = (
        _text(citation, tag) for tag in ("sPubName", "sVol", "yrPubYr", "sPage", "sDOI")
    )
    place = " ".join(filter(None, [journal, volume, year and f"({year})", pages]))
    return ", ".join(filter(None, [names, _text(citation, "sTitle"), place, doi and f"doi {doi}"]))


def _blocks(element: Element, number: int) -> Iterator[Block]:
    """The properties that we read, grouped by the kind of dataset that they belong to."""
    phases = {_text(phase, "ePhase") for phase in element.iterfind("PhaseID")}
    compounds = [_registration(component) for component in element.iterfind("Component")]
    points = element.findall("NumValues")
    kinds: dict[str, list[Series]] = {}
    for definition in element.iterfind("Property"):
        name, phase = _text(definition, ".//ePropName"), _text(definition, "PropPhaseID/ePropPhase")
        kind = _kind(name, phase, phases, len(compounds))
        if kind and points and _text(definition, "ePresentation") in ("", "Direct value, X"):
            entries = _entries(points, "PropertyValue", "nPropNumber", definition)
            series = _series(name, phase, definition, "Property-MethodID", entries, "nPropValue")
            kinds.setdefault(kind, []).append(series)
    if not kinds:
        return
    conditions = []
    for definition in element.iterfind("Variable"):
        name, phase = _text(definition, ".//VariableType/*"), _text(definition, ".//eVarPhase")
        entries = _entries(points, "VariableValue", "nVarNumber", definition)
        conditions.append(_series(name, phase, definition, "VariableID", entries, "nVarValue"))
    for definition in element.iterfind("Constraint"):
        name, phase = _text(definition, ".//ConstraintType/*"), _text(definition, ".//eConstraintPhase")
        entries = [definition] * len(points)
        conditions.append(_series(name, phase, definition, "ConstraintID", entries, "nConstraintValue"))
    for kind, properties in kinds.items():
        yield Block([number], kind, compounds, conditions, properties)


def _kind(name: str, phase: str, phases: set[str], n: int) -> str | None:
    is_saturated = phases == {"Liquid", "Gas"}
    if name in UNITS and UNITS[name].measures in VOLUMETRIC:
        if phase != "Liquid" or not phases <= {"Liquid", "Gas", "Air at 1 atmosphere"}:
            return None
        return "saturation" if is_saturated and n == 1 else "density"
    if is_saturated and (name in UNITS or name in SCALES or OTHER_SCALES.match(name)):
        return "saturation" if n == 1 else "vle"
    return None


def _entries(points: Sequence[Element], tag: str, key: str, definition: Element) -> list[Element | None]:
    """The element with the value of this property or variable, at each point."""
    number = _text(definition, key)
    return [next((entry for entry in point.iterfind(tag) if _text(entry, key) == number), None) for point in points]


def _series(
    name: str, phase: str, definition: Element, identity: str, entries: Sequence[Element | None], value_tag: str
) -> Series:
    solvent = [_text(member, ".", "nOrgNum", "nCASRNum") for member in definition.iterfind("Solvent/*")]
    values = np.array([_number(entry, value_tag) for entry in entries])
    uncertainties = np.array([_uncertainty(entry, definition) for entry in entries])
    compound = _registration(definition.find(identity))
    return Series(name, compound, phase or "Liquid", tuple(filter(None, solvent)), values, uncertainties)


def _uncertainty(entry: Element | None, definition: Element) -> float:
    """The standard uncertainty, the combined one for choice. Old records write 0 or less for unknown."""
    for prefix, holder in ((prefix, holder) for prefix in ("nComb", "n") for holder in (entry, definition)):
        for assessment in [] if holder is None else holder:
            if not assessment.tag.endswith("Uncertainty"):
                continue
            if (standard := _number(assessment, f"{prefix}StdUncertValue")) > 0:
                return standard
            if (expanded := _number(assessment, f"{prefix}ExpandUncertValue")) > 0:
                key = f"{prefix}UncertAssessNum"
                alike = (
                    other
                    for other in definition.iterfind(assessment.tag)
                    if _text(other, key) == _text(assessment, key)
                )
                if (factor := _coverage(next(alike, assessment), prefix)) > 0:
                    return expanded / factor
    return np.nan


def _coverage(assessment: Element, prefix: str) -> float:
    if (factor := _number(assessment, f"{prefix}CoverageFactor")) > 0:
        return factor
    level = _number(assessment, f"{prefix}UncertLevOfConfid")
    if level == 95:  # by convention, not 1.96
        return 2.0

    from statistics import NormalDist

    return NormalDist().inv_cdf(0.5 + level / 200) if 1 < level < 100 else np.nan


def _joined(blocks: Sequence[Block]) -> list[Block]:
    """The archive keeps P(T, x) and y(T, x) of one experiment in separate blocks."""
    result: list[Block] = []
    by_points: dict[object, list[Block]] = {}
    for block in blocks:
        points = frozenset((series.subject, series.values.tobytes()) for series in block.conditions)
        key = block.kind, frozenset(block.compounds), points, len(block.properties[0].values)
        alike = by_points.setdefault(key, [])
        subjects = {_measures(series) for series in block.properties}
        if alike and not subjects & {_measures(series) for series in alike[-1].properties}:
            alike[-1].numbers += block.numbers
            alike[-1].properties += block.properties
        else:
            alike.append(block)
            result.append(block)
    return result


def _measures(series: Series) -> object:
    is_of_a_compound = series.name not in UNITS or series.name == PARTIAL_PRESSURE
    return series.subject if is_of_a_compound else UNITS[series.name].measures


def _dataset(block: Block, compounds: Mapping[str, Element], source: str) -> Dataset:
    if not 0 < len(block.compounds) <= MOST_COMPONENTS or not compounds.keys() >= set(block.compounds):
        raise ValueError("its components are not among the compounds of the file")
    elements = [compounds[number] for number in block.compounds]
    components = [_component(element) for element in elements]
    notes: list[str] = [f"ThermoML block {listed(block.numbers)}"]
    every = block.conditions + block.properties
    if unknown := [series.name for series in every if series.name not in UNITS and series.name not in SCALES]:
        raise ValueError(f"{unknown[0]!r} cannot be converted")
    fields = _scalar_fields([series for series in every if series.name in UNITS], block.compounds, notes)
    masses = functools.partial(_formula_masses, elements)
    for phase, shares in _shares(block, notes).items():
        fields[phase], fields[f"u_{phase}"] = mole_fractions(shares, len(components), masses)
    if len(components) > 1 and not fields.keys() & {"x", "y"}:
        raise ValueError("it has no composition")
    if (is_zero := fields.get("P", np.ones(1)) == 0).any():
        fields = {name: values[~is_zero] for name, values in fields.items()}
        notes.append(Doubt(f"{is_zero.sum()} points at zero pressure are left out"))
    names, cas = zip(*((component.name, component.cas) for component in components), strict=True)
    return Dataset(components=names, cas=cas, source=source, notes=notes, **fields)


def _scalar_fields(every: Sequence[Series], compounds: Sequence[str], notes: list[str]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    partial = [series for series in every if series.name == PARTIAL_PRESSURE]
    for series in [*partial, *(series for series in every if series.name != PARTIAL_PRESSURE)]:
        unit = UNITS[series.name]
        fields |= {unit.measures: unit.to_si(series.values), f"u_{unit.measures}": unit.to_si(series.uncertainties)}
        if series.name == NORMAL_BOILING:
            fields["P"] = np.full(len(series.values), ATMOSPHERE)
    if partial and len(partial) == sum(UNITS[series.name] == KILOPASCAL for series in every):
        if len(partial) == 1:
            notes.append(
                Doubt("P is a partial pressure, which is the total only if the other components are not volatile")
            )
        elif sorted(series.compound for series in partial) != sorted(compounds):
            raise ValueError("it has the partial pressures of some components only, and no total pressure")
        else:
            partial.sort(key=lambda series: compounds.index(series.compound))
            p = KILOPASCAL.factor * np.column_stack([series.values for series in partial])
            u_p = KILOPASCAL.factor * np.column_stack([series.uncertainties for series in partial])
            fields |= from_partial_pressures(p, u_p)
            notes.append("P is the sum of the partial pressures, and y their shares")
    return fields


def _shares(block: Block, notes: list[str]) -> dict[str, list[Share]]:
    compositions = [series for series in block.conditions + block.properties if series.name in SCALES]
    for i, series in enumerate(compositions):
        if series.phase == "Gas" and series.name == MOLALITY:
            compositions[i] = series._replace(phase="Liquid")
            notes.append(Doubt("the record gives a molality to the gas; it is read as that of the liquid"))
    shares: dict[str, list[Share]] = {}
    for series in compositions:
        scale, phase = SCALES[series.name], "y" if series.phase == "Gas" else "x"
        if series.compound not in block.compounds:
            raise ValueError(f"its {series.name!r} belongs to none of its components")
        alongside = [other for other in compositions if other.phase == series.phase]
        solutes = [other.compound for other in alongside if not other.name.startswith("Solvent")]
        solvent = series.solvent or [number for number in block.compounds if number not in solutes]
        among = {"all": block.compounds, "solvent": solvent, "rest": set(solvent) - {series.compound}}[scale.whole]
        places = tuple(i for i, number in enumerate(block.compounds) if number in among)
        component = block.compounds.index(series.compound)
        share = Share(component, places, scale.by_mass, scale.per_mass, series.values, series.uncertainties)
        shares.setdefault(phase, []).append(share)
    return shares


def _component(compound: Element) -> Component:
    name = _text(compound, "sCommonName", "sIUPACName", "sCASName", "sFormulaMolec") or _registration(compound)
    digits = _text(compound, "RegNum/nCASRNum")
    return Component(name, cas=dashed(digits) if len(digits) > 4 else None)


def _formula_masses(compounds: Sequence[Element]) -> Floats:
    from chemicals.elements import molecular_weight, nested_formula_parser

    masses = []
    for compound in compounds:
        formula = _text(compound, "sFormulaMolec")
        try:
            masses.append(molecular_weight(nested_formula_parser(formula)) / 1000 if formula else 0)
        except (ValueError, LookupError):
            masses.append(0)
        masses[-1] = masses[-1] or molar_masses([_component(compound)])[0]
    return np.array(masses)
