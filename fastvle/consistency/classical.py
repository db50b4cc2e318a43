"""The Gibbs-Duhem tests for subcritical data, and a quality score in the style of NIST's ThermoData Engine.

docs/reference/consistency-tests.md says which forms follow a source and which are only customary.
"""

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fastvle.consistency import smoothing
from fastvle.consistency.activities import Activities, Calculated, VaporPressures, activities, value_and_slope
from fastvle.consistency.findings import FAIL, NOT_APPLICABLE, Finding, NotApplicable, mixture_name
from fastvle.consistency.limits import Limits
from fastvle.consistency.series import ISOBAR, ISOTHERM, require_binary
from fastvle.counts import counted
from fastvle.data.dataset import Dataset
from fastvle.equilibrium.arguments import Floats
from fastvle.models.cubic.equations import PengRobinson
from fastvle.models.model import Model
from fastvle.tables import Column, Table

FEWEST_COMPLETE = 6  # one more than the parameters of the fitted functions
FEWEST_TO_EXTRAPOLATE = 8
FEWEST_PRESSURES = 4
REACH = 0.2  # a set spans the composition range if it comes this near to both ends
VAPOR_REACH = 0.1  # while a vapor is less pure than this, P may still bend sharply toward that end
NEARLY_IDEAL = 0.03  # an area under ln(gamma1/gamma2), or its limit over 4, that is lost in ordinary noise
DIRECT_STEP = 0.025
SUSPECT = 3  # a point is suspect at this many times the limit for the mean
AREA_NODES = 2001
HERINGTON_FACTOR = 150  # J is this times the range of T over the least T
# Of the quality score: the factor of a test that does not apply, and the deviations up to which a factor is 1.
UNTESTED_FACTOR = 0.5
GOOD_D, GOOD_D_LESS_J, GOOD_FIT, GOOD_DELTA, GOOD_DILUTION = 5, 10, 1, 5, 30


@dataclass(frozen=True)
class ClassicalLimits(Limits):
    """The limits of `classical_tests`: per cent, except `dy` and `direct_index`."""

    area_isothermal: float = 2.0
    area_isobaric: float = 10.0
    herington: float = 10.0
    dP: float = 1.0
    dy: float = 0.01
    direct_index: float = 5.0
    point: float = 5.0
    infinite_dilution: float = 30.0
    end_point: float = 1.0


def _complete(points: Activities, *kinds: str, whole_range: bool = False) -> Activities:
    """The points that have both phases, if they are what the test needs."""
    if points.kind not in kinds:
        raise NotApplicable(f"needs an {' or '.join(kinds)}")
    complete = points.complete()
    if len(np.unique(complete.data.x1)) < FEWEST_COMPLETE:
        raise NotApplicable(f"needs {FEWEST_COMPLETE} or more compositions with both x and y")
    if whole_range and complete.data.x.max(axis=0).min() <= 1 - REACH:
        raise NotApplicable(f"needs points below x1 = {REACH} and above {1 - REACH}")
    return complete


class _Areas(NamedTuple):
    net: float
    total: float
    D: float
    J: float


def _areas(points: Activities, *kinds: str) -> _Areas:
    points = _complete(points, *kinds, whole_range=True)
    x1, T = np.linspace(0, 1, AREA_NODES), points.data.T
    ln_ratio = smoothing.pade(points.data.x1, points.ln_ratio)(x1)
    net, total = abs(float(np.trapezoid(ln_ratio, x1))), float(np.trapezoid(np.abs(ln_ratio), x1))
    return _Areas(net, total, 100 * net / total if total else 0.0, float(HERINGTON_FACTOR * np.ptp(T) / T.min()))


def _redlich_kister(points: Activities, limits: ClassicalLimits) -> Finding:
    areas = _areas(points, ISOTHERM, ISOBAR)
    if areas.total < NEARLY_IDEAL:
        raise NotApplicable("the mixture is nearly ideal, so the ratio of its areas is noise")
    limit = limits.area_isothermal if points.kind == ISOTHERM else limits.area_isobaric
    return Finding.judged(limit > areas.D, f"D < {limit:g}", D=areas.D)


def _herington(points: Activities, limits: ClassicalLimits) -> Finding:
    net, _, D, J = _areas(points, ISOBAR)
    criterion = f"|D - J| < {limits.herington:g}, or net_area < {NEARLY_IDEAL}"
    return Finding.judged(abs(D - J) < limits.herington or net < NEARLY_IDEAL, criterion, D=D, J=J, net_area=net)


def _deviations(points: Activities, calculated: Calculated) -> tuple[Floats, Floats]:
    return 100 * np.abs(calculated.P / points.data.P - 1), np.abs(calculated.y[:, 0] - points.data.y1)


def _van_ness(points: Activities, limits: ClassicalLimits) -> Finding:
    points = _complete(points, ISOTHERM, ISOBAR)
    dP, dy = _deviations(points, smoothing.nrtl_from_both_phases(points))
    suspects = points.points[(dP > SUSPECT * limits.dP) | (dy > SUSPECT * limits.dy)].tolist()
    passed, criterion = dP.mean() < limits.dP and dy.mean() < limits.dy, f"dP < {limits.dP:g} and dy < {limits.dy:g}"
    return Finding.judged(passed, criterion, suspects, dP=dP.mean(), dy=dy.mean())


def _fredenslund(points: Activities, limits: ClassicalLimits) -> Finding:
    points = _complete(points, ISOTHERM, ISOBAR)
    dP, dy = _deviations(points, smoothing.legendre_from_pressures(points))
    suspects = points.points[dy > SUSPECT * limits.dy].tolist()
    return Finding.judged(dy.mean() <= limits.dy, f"dy <= {limits.dy:g}", suspects, dy=dy.mean(), dP=dP.mean())


def _reduced_gibbs(points: Activities) -> Callable[[Any], Any]:
    """gE/(RT x1 x2), smoothed."""
    return smoothing.pade(points.data.x1, points.g, lambda x: x * (1 - x))


def _slope_residuals(points: Activities) -> Floats:
    """By Gibbs-Duhem, the slope of gE/RT is ln(gamma1/gamma2)."""
    reduced = _reduced_gibbs(points)
    return value_and_slope(lambda x: x * (1 - x) * reduced(x), points.data.x1)[1] - points.ln_ratio


def _direct(points: Activities, limits: ClassicalLimits) -> Finding:
    rms = math.sqrt(np.mean(_slope_residuals(_complete(points, ISOTHERM, ISOBAR)) ** 2))
    index = min(max(math.ceil(rms / DIRECT_STEP), 1), 10)
    return Finding.judged(index < limits.direct_index, f"index < {limits.direct_index:g}", index=index, rms=rms)


def _point(points: Activities, limits: ClassicalLimits) -> Finding:
    delta = 100 * np.abs(_slope_residuals(_complete(points, ISOTHERM))).mean()
    return Finding.judged(delta < limits.point, f"delta < {limits.point:g}", delta=delta)


def _infinite_dilution(points: Activities, limits: ClassicalLimits) -> Finding:
    points, ends = _complete(points, ISOTHERM, ISOBAR, whole_range=True), np.array([0.0, 1.0])
    from_g = _reduced_gibbs(points)(ends)
    from_ratio = smoothing.pade(points.data.x1, points.ln_ratio)(ends) * [1, -1]
    if np.abs([from_g, from_ratio]).max() < 4 * NEARLY_IDEAL:
        raise NotApplicable("the mixture is nearly ideal, so the ratio of its limits is noise")
    I1, I2 = 100 * np.abs(from_g / from_ratio - 1)
    limit = limits.infinite_dilution
    return Finding.judged(max(I1, I2) < limit, f"both < {limit:g}", I1=I1, I2=I2)


def _extrapolated_ends(points: Activities) -> Floats:
    """Each pure pressure over its reference; NaN for an end that is too far from the points."""
    if points.kind is None or len(points.data) < FEWEST_TO_EXTRAPOLATE:
        return np.full(2, np.nan)
    (_, x, y), factors = smoothing.nrtl_from_pressures(points, free_Psat=True)
    return np.where((x.max(axis=0) > 1 - REACH) & (y.max(axis=0) > 1 - VAPOR_REACH), factors, np.nan)


def _end_point(points: Activities, limits: ClassicalLimits) -> Finding:
    if np.isnan(points.reference).any():
        raise NotApplicable("no vapor pressure is known to compare an end point with")
    ratios, criterion = points.measured.copy(), f"both <= {limits.end_point:g}"
    if (missing := np.isnan(ratios)).any():
        if len(points.data) < FEWEST_PRESSURES:
            raise NotApplicable(f"needs both end points, or {FEWEST_PRESSURES} or more points between them")
        ratios[missing] = _extrapolated_ends(points)[missing]
    deviations = np.abs(ratios - 1)
    if (far := np.isnan(ratios)).any():
        calculated, _ = smoothing.nrtl_from_pressures(points, free_Psat=False)
        deviations[far] = np.abs(calculated.P / points.data.P - 1).mean()
    for ends, origin in ((missing & ~far, "extrapolated"), (far, "only the mean deviation of a fit")):
        if ends.any():
            criterion += f"; {', '.join(np.array(['d1', 'd2'])[ends])}: {origin}"
    d1, d2 = 100 * deviations
    return Finding.judged(max(d1, d2) <= limits.end_point, criterion, d1=d1, d2=d2)


TESTS: dict[str, Callable[[Activities, ClassicalLimits], Finding]] = {
    "redlich-kister": _redlich_kister,
    "herington": _herington,
    "van-ness": _van_ness,
    "van-ness-direct": _direct,
    "fredenslund": _fredenslund,
    "point": _point,
    "infinite-dilution": _infinite_dilution,
    "end-point": _end_point,
}
FAILURES = {
    "redlich-kister": "the areas of ln(gamma1/gamma2) above and below zero differ",
    "herington": "the areas of ln(gamma1/gamma2) differ by more than the range of T explains",
    "van-ness": "no NRTL fit follows both the pressure and the vapor",
    "van-ness-direct": "ln(gamma1/gamma2) scatters about the slope of gE/RT",
    "fredenslund": "the vapor is not the one that the pressures imply",
    "point": "ln(gamma1/gamma2) is not the slope of gE/RT",
    "infinite-dilution": "gE/RT and ln(gamma1/gamma2) disagree at infinite dilution",
    "end-point": "the pressures do not meet the pure components' vapor pressures",
    "predicted-vapor": "the vapor is not the one that the pressures imply",
}


def conclusion_of(findings: Mapping[str, Finding]) -> str:
    """In words, with the cause of each failure; empty if no test applies."""
    run = [name for name, finding in findings.items() if finding.outcome != NOT_APPLICABLE]
    count = counted(len(run), "test")
    if failed := [f"{FAILURES[name]} ({name})" for name in run if findings[name].outcome == FAIL]:
        return f"fails {len(failed)} of {count}: {'; '.join(failed)}"
    return f"passes {len(run)} of {count}" if run else ""


def findings_table(findings: Mapping[str, Finding], title: str) -> Table:
    columns = [
        Column("test", list(findings)),
        Column("outcome", [finding.outcome for finding in findings.values()]),
        Column("values", [finding.listed_values for finding in findings.values()]),
        Column("remark", [finding.remark for finding in findings.values()]),
    ]
    return Table(columns, title)


def _factor(values: list[float], limit: float) -> float:
    """1 at or within the limit, falling to 0.1 at ten times it."""
    return limit / float(np.clip(values, limit, 10 * limit).mean()) if values else UNTESTED_FACTOR


def _area_factor(points: Activities) -> float:
    try:
        net, _, D, J = _areas(points, ISOTHERM, ISOBAR)
    except NotApplicable:
        return UNTESTED_FACTOR
    if net < NEARLY_IDEAL:
        return 1.0
    return _factor([D], GOOD_D) if points.kind == ISOTHERM else _factor([abs(D - J)], GOOD_D_LESS_J)


def _quality(points: Activities, findings: Mapping[str, Finding]) -> float:
    """Its scales are fixed, whatever the limits, so that scores can be compared."""
    if all(finding.outcome == NOT_APPLICABLE for finding in findings.values()):
        return math.nan
    values = {name: list(finding.values.values()) for name, finding in findings.items()}
    modelling = findings["van-ness"].values
    factors = [
        _area_factor(points),
        _factor([modelling["dP"], 100 * modelling["dy"]] if modelling else [], GOOD_FIT),
        _factor(values["point"], GOOD_DELTA),
        _factor(values["infinite-dilution"], GOOD_DILUTION),
    ]
    return float(np.mean(factors) / np.maximum(values["end-point"] or 1, 1).mean())


@dataclass(frozen=True, eq=False, repr=False)
class ClassicalTests(Mapping[str, Finding]):
    """A `Finding` by the name of each test. `quality` is at most 1, and NaN if no test applies."""

    _findings: Mapping[str, Finding]
    quality: float = math.nan
    _activities: Activities | None = dataclasses.field(default=None, repr=False)
    _mixture: str = ""

    def __getitem__(self, name: str) -> Finding:
        return self._findings[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._findings)

    def __len__(self) -> int:
        return len(self._findings)

    @property
    def Psat_sources(self) -> list[str]:
        """Where each component's vapor pressure came from."""
        return self._activities.sources if self._activities else []

    def to_dict(self) -> dict[str, Any]:
        findings = {name: dataclasses.asdict(finding) for name, finding in self.items()}
        return {"tests": findings, "quality": self.quality, "Psat_sources": self.Psat_sources}

    def to_table(self) -> Table:
        """A row for each test."""
        return findings_table(self, f"Classical tests of {self._mixture}")

    def to_dataframe(self) -> Any:
        """`to_table` as a pandas DataFrame."""
        return self.to_table().to_dataframe()

    def __repr__(self) -> str:
        return f"{self._mixture}: {conclusion_of(self) or 'not tested'}\n{self.summary()}"

    def summary(self) -> str:
        if len({str(finding) for finding in self.values()}) == 1:
            return f"classical tests: {next(iter(self.values()))}"
        lines = [f"{name:18} {finding}" for name, finding in self.items()]
        if not math.isnan(self.quality):
            lines.append(f"{'quality':18} {self.quality:.2f} (TDE-style, 1 is best)")
        return "\n".join([*lines, f"{'vapor pressures':18} {'; '.join(self.Psat_sources)}"])


def classical_tests(
    data: Dataset,
    *,
    Psat: VaporPressures = (None, None),
    vapor: Model | str | None = None,
    limits: ClassicalLimits | None = None,
) -> ClassicalTests:
    """The Gibbs-Duhem tests of one subcritical isotherm or isobar of a binary.

    `Psat` has, for each component, a function of T in Pa or an isotherm's one value. Where it has None, the
    isotherm's own end point serves, or else a published correlation. `vapor` is the model that gives fugacity
    coefficients and liquid volumes: Peng-Robinson for the data's components unless given, or "ideal".
    """
    require_binary(data, vapor if isinstance(vapor, Model) else None)
    if not (vapor is None or vapor == "ideal" or isinstance(vapor, Model)):
        raise ValueError(f'vapor must be a model or "ideal", not {vapor!r:.60}')
    if vapor is None and not data.components:
        raise ValueError('the data name no components: give vapor=, a model of them or "ideal"')
    if np.shape(np.array(Psat, dtype=object)) != (2,):
        raise ValueError("Psat must have one entry for each of the two components")
    model = PengRobinson(data.as_components()) if vapor is None else vapor if isinstance(vapor, Model) else None
    limits = ClassicalLimits.or_default(limits)
    mixture = mixture_name(data, model)
    try:
        points = activities(data, model, Psat)
    except NotApplicable as reason:
        return ClassicalTests(dict.fromkeys(TESTS, Finding(NOT_APPLICABLE, str(reason))), _mixture=mixture)
    findings = {}
    for name, test in TESTS.items():
        try:
            findings[name] = test(points, limits)
        except NotApplicable as reason:
            findings[name] = Finding(NOT_APPLICABLE, str(reason))
    return ClassicalTests(findings, _quality(points, findings), points, mixture)
