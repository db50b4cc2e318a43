"""Diagrams, critical points and azeotropes of every model, against single phases and single points."""

import functools

import numpy as np
from pytest import approx

import fastvle as fv
from tests.conformance.suite import (
    BINARIES,
    CASES,
    CONVERGED,
    NEAR_CRITICAL,
    TANGENT_PLANE,
    WITH_CRITICAL_POINTS,
    bubble_point,
    close,
    each,
    errors_of,
    residual_potentials,
)
from tests.convex_hull import least_distance, surface
from tests.fluids import allow_failures

TRACE = 0.01  # a mole fraction
# For what a diagram shows of a critical point, and for those that the waves of a crossover's spline blur.
PLOTTED = 1e-3

# Where the curve solvers fall short of the manual.
LOST_BESIDE_A_CRITICAL_AZEOTROPE = (
    "the curve is lost short of its critical point, and says so",
    *("soft-SAFT, azeotropic", "crossover soft-SAFT, azeotropic"),
)

STEPS = np.arange(-4, 5)
FIRST = np.array([3, -32, 168, -672, 0, 672, -168, 32, -3]) / 840  # central differences of the eighth order
SECOND = np.array([-9, 128, -1008, 8064, -14350, 8064, -1008, 128, -9]) / 5040


def has_crossover(case):
    return getattr(case.model, "crossover", None) is not None


def is_azeotropic(case):
    return case.name.endswith("azeotropic")


def can_be_made_to_split(case):
    return not any(isinstance(part, fv.Wilson | fv.UNIFAC) for part in case.model._all_parts())


def immiscible(model):
    if "xi12" in model.parameters:
        return model.replace(xi12=0.75, xi12_T=0)
    if "tau12" in model.parameters:
        return model.replace(tau12=2.5, tau21=2.5)
    return model.replace(A12=3e3, A21=3e3) if "A12" in model.parameters else model.replace(k12=0.3)


def criticality(model, point, step=0.01):
    """Heidemann and Khalil's two conditions: the least eigenvalue of the Hessian, and the cubic form along it."""
    amounts, scale = point.rho * point.z, np.sqrt(point.z)

    def potentials(direction):
        """Over RT, along a line in the partial densities on which none changes by more than `step` of itself."""
        length = step / np.max(abs(direction / scale))
        parts = amounts + point.rho * length * STEPS[:, None] * direction * scale
        state = fv.state(model, T=point.T, rho=parts.sum(axis=1), x=parts)
        return (np.log(parts) + residual_potentials(state)) * scale, length

    lines = map(potentials, np.eye(len(amounts)))
    values, vectors = np.linalg.eigh([FIRST @ mu / length for mu, length in lines])
    mu, length = potentials(vectors[:, 0])
    return values[0], SECOND @ mu @ vectors[:, 0] / length**2


def assert_sound(case, diagram, least=TRACE):
    """A curve is lost only where the model ends, and the points whose liquid has no fraction below `least` are good."""
    for last in np.flatnonzero(diagram.status == fv.Status.NOT_CONVERGED) - 1:
        colder = fv.state(case.model, T=0.999 * diagram.T[last], rho=diagram.rho_liquid[last], x=diagram.x[last])
        assert colder.status == fv.Status.INVALID
    chosen = (diagram.status != fv.Status.NOT_CONVERGED) & (diagram.x.min(axis=1) >= least)
    is_near_critical = abs(np.log(diagram.rho_liquid / diagram.rho_vapor)) < 0.01
    assert chosen.sum() > 10
    assert (errors_of(case.model, diagram) < np.where(is_near_critical, NEAR_CRITICAL, CONVERGED))[chosen].all()


@functools.cache
def through_bubble_point(case):
    """The isotherm and the isobar."""
    return fv.pxy(case.model, T=case.T), fv.txy(case.model, P=bubble_point(case).P)


@functools.cache
def envelope(case):
    return fv.envelope(case.model, z=case.x)


@functools.cache
def through_critical_point(case):
    critical = fv.critical_point(case.model, z=case.x).check()
    ends = [fv.pxy(case.model, T=critical.T), fv.txy(case.model, P=critical.P)] if len(case.x) == 2 else []
    return critical, [envelope(case), *ends]


def assert_marks_the_critical_point(case, tolerance):
    critical, diagrams = through_critical_point(case)
    for diagram in diagrams:
        errors = [[p.T / critical.T - 1, p.P / critical.P - 1, *(p.z - critical.z)] for p in diagram.critical_points]
        assert errors and np.abs(errors).max(axis=1).min() < tolerance, diagram.kind


def distance_from_curve(diagram, point, *names):
    """From the point to the nearest chord, with each quantity in units of its range on the diagram."""
    curve, target = (np.array([getattr(item, name) for name in names]).T for item in (diagram, point))
    curve = curve[np.isfinite(curve).all(axis=1)]
    curve = (curve - target) / np.ptp(curve, axis=0)
    chords = np.diff(curve, axis=0)
    shares = np.clip(-(curve[:-1] * chords).sum(axis=1) / np.maximum((chords**2).sum(axis=1), 1e-300), 0, 1)
    return np.linalg.norm(curve[:-1] + shares[:, None] * chords, axis=1).min()


@each(BINARIES)
@allow_failures
def test_isotherm_and_isobar_run_through_the_bubble_point(case):
    isotherm, isobar = through_bubble_point(case)
    assert isotherm.x1[0] == 0 and isotherm.P[0] == close(fv.saturation(case.pure_last, T=case.T).P)
    for diagram, varying in ((isotherm, "P"), (isobar, "T")):
        assert_sound(case, diagram)
        assert distance_from_curve(diagram, bubble_point(case), "x1", "y1", varying) < 2e-3


@each(BINARIES)
@allow_failures
def test_their_traces_are_as_good(case):
    for diagram in through_bubble_point(case):
        assert_sound(case, diagram, least=0)


@each(WITH_CRITICAL_POINTS)
@allow_failures
def test_the_envelope_runs_through_the_bubble_point(case):
    diagram = envelope(case)
    assert_sound(case, diagram, least=0)
    feeds = np.where(diagram.is_bubble[:, None], diagram.x, diagram.y)[diagram.ok]
    assert feeds == close(np.tile(case.x, (len(feeds), 1)))
    assert distance_from_curve(diagram, bubble_point(case), "T", "P") < 2e-3


@each(WITH_CRITICAL_POINTS, LOST_BESIDE_A_CRITICAL_AZEOTROPE)
@allow_failures
def test_each_diagram_finds_the_mixtures_critical_point(case):
    assert_marks_the_critical_point(case, PLOTTED)


@each([case for case in WITH_CRITICAL_POINTS if not has_crossover(case)], LOST_BESIDE_A_CRITICAL_AZEOTROPE)
@allow_failures
def test_each_diagram_has_it_to_the_promised_digits(case):
    assert_marks_the_critical_point(case, NEAR_CRITICAL)


@each([case for case in WITH_CRITICAL_POINTS if not has_crossover(case)])
def test_critical_points_meet_both_conditions(case):
    for model, z in ((case.model, case.x), (case.pure_last, [1.0])):
        point = fv.critical_point(model, z=z).check()
        assert criticality(model, point) == approx((0, 0), abs=NEAR_CRITICAL)
        assert point.P == close(fv.state(model, T=point.T, rho=point.rho, x=z).P)


def test_every_equation_has_a_case_with_an_azeotrope():
    kinds = [
        {(type(case.model), has_crossover(case)) for case in cases}
        for cases in (CASES, filter(is_azeotropic, BINARIES))
    ]
    assert kinds[0] == kinds[1]


@each(BINARIES)
@allow_failures
def test_an_azeotrope_is_found_where_the_volatilities_cross(case):
    grid = fv.bubble_pressure(case.model, T=case.T, x1=np.linspace(0.005, 0.995, 100))
    crossings = grid.x1[np.flatnonzero((grid.y1 - grid.x1)[:-1] * (grid.y1 - grid.x1)[1:] < 0)]
    found = fv.azeotrope(case.model, T=case.T)
    assert len(crossings) == is_azeotropic(case)
    if not is_azeotropic(case):
        assert found.status == fv.Status.NO_SOLUTION
        return
    assert found.ok and crossings[0] <= found.x1 <= crossings[0] + 0.01
    assert errors_of(case.model, found) < CONVERGED
    at_P, [on_isotherm] = fv.azeotrope(case.model, P=found.P), through_bubble_point(case)[0].azeotropes
    assert [at_P.T, at_P.x1, on_isotherm.x1] == close([case.T, found.x1, found.x1])


@each([case for case in BINARIES if case in WITH_CRITICAL_POINTS and not has_crossover(case)])
@allow_failures
def test_the_critical_line_runs_through_the_critical_point_and_meets_both_conditions(case):
    line, critical = fv.pt_diagram(case.model).critical_lines[0], fv.critical_point(case.model, z=case.x)
    assert distance_from_curve(line, critical, "T", "P", "z1") < 0.01
    i = np.abs(line.z1 - case.x[0]).argmin()
    point = fv.CriticalPoint(line.T[i], line.P[i], line.rho[i], line.z[i], fv.Status.OK)
    assert criticality(case.model, point) == approx((0, 0), abs=NEAR_CRITICAL)


@each(filter(can_be_made_to_split, BINARIES))
@allow_failures
def test_three_phases_are_in_equilibrium_and_on_the_convex_hull(case):
    """Each model's unlike attraction is weakened until its liquids split."""
    model = immiscible(case.model)
    T = (0.85 if isinstance(model, fv.SoftSAFT) else 0.65) * fv.critical_point(model, z1=1).T  # within its range
    found = fv.three_phase(model, T=T).check()
    x, rho = found.phases.x, found.phases.rho
    for liquid in (1, 2):
        assert (
            errors_of(model, fv.Equilibrium(T, found.P, x[liquid], x[0], rho[liquid], rho[0], found.status)) < CONVERGED
        )
    assert least_distance(model, surface(model, T, nodes=30), rho[0], x[0]) > -TANGENT_PLANE
    assert abs(x[1, 0] - x[2, 0]) > 0.1 and fv.three_phase(model, P=found.P).T == close(T)
