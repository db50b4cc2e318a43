"""The recursion against plain NumPy, its derivatives, its cache, its ripples and the critical region.

Expected figures come from a separate program for the same equations, unless a comment says otherwise.
"""

import numpy as np
import pytest
from pytest import approx
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from scipy.special import logsumexp

import fastvle as fv
from fastvle.equilibrium.stability import stability_status
from fastvle_kernels import layout
from fastvle_kernels.compiler.workspace import workspace
from fastvle_kernels.models.soft_saft.crossover import MOST_SLOTS
from tests.fluids import allow_failures
from tests.models.soft_saft.models import COARSE, CROSSOVER, paper, slope

R = 8.31446261815324
ACN_UNIT_DENSITY = 1 / (6.02214076e-7 * 1.45 * 3.7**3)


def plain_correction(T, r, iterations, nodes, c_w):
    """For the paper's acetonitrile, with every weight computed."""
    grid = np.arange(nodes + 1) / nodes
    classical = fv.state(paper("acetonitrile"), T=T, rho=grid[1:] * ACN_UNIT_DENSITY).a_res
    F = start = np.append(0, grid[1:] / 1.45 * (np.log(grid[1:]) - 1 + classical))
    long = 16 * np.pi / 9 * 268 / T
    for k in range(1, iterations + 1):
        K, short = 1 / (8**k * 1.25**3), long * c_w * 8.47 * 9 / 7 / (2 ** (2 * k + 1) * 1.25**2)
        step = np.zeros(nodes + 1)
        for i in range(1, nodes):
            j = np.arange(min(i, nodes - i) + 1)
            G, weights = (F[i + j] + F[i - j]) / 2 - F[i], np.where((j == 0) | (j == j[-1]), 0.5, 1)
            step[i] = K * np.subtract(*logsumexp(-(G + np.outer([long, short], grid[j] ** 2)) / K, 1, weights))
        F = F + step
    return CubicSpline(grid, np.append(0, 1.45 * (F - start)[1:] / grid[1:]))(r)


@pytest.mark.parametrize(
    ("T", "iterations", "nodes", "c_w"),
    [
        *[(165, 5, 64, 1.2), (300, 8, 97, 1.0), (545, 12, 50, 1.2), (1500, 3, 81, 1.4), (450, 5, 143, 1.2)],
        *[(200, 5, 500, 1.2), (540, 6, 513, 1.2)],  # where sums end early, and vectors of nodes have their own factors
        (400, 5, 200, 30.0),  # the short coupling is the stronger one in three steps
    ],
)
@pytest.mark.filterwarnings("ignore:.*extrapolated")
def test_against_plain_numpy(T, iterations, nodes, c_w):
    r = np.concatenate([[1e-9, 1e-3], np.linspace(0.01, 0.9999, 200)])
    models = paper("acetonitrile", fv.Crossover(iterations, nodes, c_w)), paper("acetonitrile")
    crossed, classical = (fv.state(model, T=T, rho=r * ACN_UNIT_DENSITY).a_res for model in models)
    assert crossed - classical == approx(plain_correction(T, r, iterations, nodes, c_w), abs=1e-10)


def test_no_correction_from_unit_density_on():
    rho = np.array([1.0001, 1.1]) * ACN_UNIT_DENSITY
    crossed, classical = (fv.state(paper("acetonitrile", c), T=400, rho=rho).P for c in (COARSE, None))
    assert crossed == approx(classical, rel=1e-12)


def unit_density(model):
    return 1 / (6.02214076e-7 * model.parameters["m1"] * model.parameters["sigma1"] ** 3)


@allow_failures
@pytest.mark.filterwarnings("ignore:.*extrapolated")
@pytest.mark.parametrize("solve", [fv.state, fv.flash])
def test_no_density_has_a_pressure_within_the_step(solve):
    model, T = fv.SoftSAFT("methanol", crossover=fv.Crossover(12, 50)), 140.5
    below, above = fv.state(model, T=T, rho=unit_density(model) * np.array([1 - 1e-10, 1 + 1e-10])).P
    assert above > 1.01 * below
    found = solve(model, T=T, P=below + (above - below) * np.array([-0.01, 0.01, 0.5, 0.99, 1.01]))
    assert found.status.tolist() == [fv.Status.OK, *[fv.Status.NOT_CONVERGED] * 3, fv.Status.OK]


@allow_failures
def test_no_phase_of_a_split_lies_on_the_step():
    """The liquid rich in methanol reaches r = 1 near 147.5 MPa."""
    model = fv.SoftSAFT(["methanol", "methane"], crossover=fv.Crossover(12, 50), xi=0.8)
    found = fv.flash(model, T=180, P=np.linspace(146e6, 149e6, 49), z1=0.5)
    assert found.ok[[0, -1]].all() and not found.ok.all()
    liquid = fv.state(model, T=180, rho=found.rho_liquid[found.ok], x=found.x[found.ok])
    assert liquid.P == approx(found.P[found.ok], rel=1e-9)


@pytest.mark.parametrize(
    ("name", "m", "T", "crossover"),
    [
        ("n-octane", None, 260, fv.Crossover(nodes=50)),
        ("methanol", 11.0, 200, CROSSOVER),
        ("methanol", 5.0, 300, fv.Crossover(8, 100)),
    ],
)
def test_a_vapor_whose_branch_ends_short_of_the_first_node(name, m, T, crossover):
    model = fv.SoftSAFT(name, crossover=crossover)
    model = model if m is None else model.replace(m1=m)
    curve = fv.state(model, T=T, rho=np.geomspace(1e-12, 1 / crossover.nodes, 400) * unit_density(model))
    assert curve.P[-1] < 0
    on_branch = slice(np.argmax(curve.dP_drho < 0) - 5)
    assert fv.state(model, T=T, P=curve.P[on_branch], phase="vapor").rho == approx(curve.rho[on_branch], rel=1e-9)
    P = 0.5 * fv.saturation(model, T=T).P
    assert fv.state(model, T=T, P=P).rho == approx(P / (R * T), rel=0.05)


def test_a_solver_that_is_cut_short_leaves_the_tables_on():
    model = paper("acetonitrile", COARSE)
    before, memory = fv.state(model, T=400, rho=12000).P, workspace(model._program(False))

    def interrupted(_):
        memory.arrays[memory.words[layout.TABLE_SWITCH]][0] = 1
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        memory.run(interrupted, model._vector, [0])
    assert fv.state(model, T=[400], rho=12000).P[0] == before


def test_answers_do_not_depend_on_the_tables_kept():
    """Far more states than the cache has room for, repeated, in another order and with other parameters between."""
    model, random = paper(["carbon dioxide", "acetonitrile"], COARSE), np.random.default_rng(1)
    count = 4 * MOST_SLOTS
    T, x1 = random.choice([300.0, 400.0], count), random.choice(np.linspace(0, 1, MOST_SLOTS), count)
    xi = random.choice(2, count)

    def energies(chosen, threads=1):
        parameters = {"xi12": 1 - 0.1 * xi[chosen]}
        return fv.state(model, T=T[chosen], x1=x1[chosen], rho=15000, parameters=parameters, threads=threads).a_res

    together, order = energies(slice(None)), random.permutation(count)
    assert np.array_equal(energies(order, threads=2), together[order])
    assert [energies(k) for k in order[:20]] == together[order[:20]].tolist()
    assert len(set(together)) >= 2 * MOST_SLOTS


@allow_failures
@pytest.mark.parametrize(
    ("solve", "given"),
    [
        (fv.bubble_pressure, {"T": [350, 350, 500, np.nan, 350, 420], "x1": [0.1, 0.7, 0.4, 0.5, 0, 1]}),
        (fv.dew_temperature, {"P": [1e5, 1e5, 2e6, np.nan, 1e5, 5e5], "y1": [0.1, 0.7, 0.4, 0.5, 0, 1]}),
    ],
)
def test_a_start_without_tables_leaves_no_trace(solve, given):
    """Not in the answers, alone or together, and not in what is asked next."""
    model = paper(["acetonitrile", "benzene"], COARSE, xi=0.96)
    before = fv.state(model, T=400, x1=0.5, rho=12000)
    found = solve(model, **given)
    after = fv.state(model, T=400, x1=0.5, rho=12000)
    assert (after.P, after.h_res) == (before.P, before.h_res)
    assert found.ok.tolist() == [True, True, True, False, True, True]

    good = np.flatnonzero(found.ok)
    alone = [solve(model, **{name: values[k] for name, values in given.items()}) for k in good]
    assert [(each.T, each.P) for each in alone] == list(zip(found.T[good], found.P[good], strict=True))
    liquid, vapor = (
        fv.state(model, T=found.T[good], P=found.P[good], x=x[good], phase=phase)
        for x, phase in ((found.x, "liquid"), (found.y, "vapor"))
    )
    assert found.x[good] * np.exp(liquid.ln_phi) == approx(found.y[good] * np.exp(vapor.ln_phi), rel=1e-8)


@allow_failures
def test_a_screened_diagram_has_the_verdicts_of_the_full_test():
    """These liquids split below about 331 K."""
    model = paper(["acetonitrile", "carbon tetrachloride"], COARSE, xi=0.91)
    diagram = fv.pxy(model, T=325)
    assert set(diagram.status) == {fv.Status.OK, fv.Status.UNSTABLE}
    assert diagram.status.tolist() == stability_status(model, diagram.T, diagram.rho_vapor, diagram.y).tolist()


def isotherm(model, T):
    rho = np.geomspace(1e-7, 0.01, 300, endpoint=False), np.linspace(0.01, 1.05, 8000)
    return fv.state(model, T=T, rho=np.concatenate(rho) * ACN_UNIT_DENSITY)


# The counts at 545 and 546 K came from fastvle itself, so they only guard against a change.
@pytest.mark.parametrize(("T", "extrema"), [(300, 96), (530, 8), (545, 2), (546, 0)])
def test_no_density_is_on_a_ripple(T, extrema):
    """At pressures that the ripples reach, the roots are still those of the two outer branches, or the only one."""
    model = paper("acetonitrile", CROSSOVER)
    curve = isotherm(model, T)
    turns = np.flatnonzero(np.diff(curve.dP_drho > 0))
    assert len(turns) == approx(extrema, rel=0.1)
    branches = [slice(turns[0] + 1), slice(turns[-1] + 2, None)] if extrema else [slice(None)]
    P = np.concatenate([curve.P[np.flatnonzero(curve.P[:-1] > 0)[1::17]] * 1.0001, np.geomspace(1e3, 1e8, 50)])
    roots = np.array([np.interp(P, curve.P[b], curve.rho[b], left=np.nan, right=np.nan) for b in branches])
    assert fv.state(model, T=T, P=P, phase="liquid").rho == approx(np.nanmax(roots, axis=0), rel=2e-3)
    assert fv.state(model, T=T, P=P, phase="vapor").rho == approx(np.nanmin(roots, axis=0), rel=2e-3)


@pytest.mark.parametrize("T", [300, 450, 530, 545.3])
def test_saturation_is_the_common_tangent_of_the_whole_isotherm(T):
    model = paper("acetonitrile", CROSSOVER)
    found, curve = fv.saturation(model, T=T), isotherm(model, T)
    gibbs = curve.a_res + np.log(curve.rho) + found.P / (R * T * curve.rho)
    ends = fv.state(model, T=T, rho=[found.rho_liquid, found.rho_vapor])
    at_ends = ends.a_res + np.log(ends.rho) + found.P / (R * T * ends.rho)
    assert at_ends[0] == approx(at_ends[1], abs=1e-9)
    assert gibbs.min() > at_ends[0] - 1e-9


@pytest.mark.parametrize("parameter_set", ["paper", "best"])
def test_critical_point_of_acetonitrile(parameter_set):
    """Against measurements. c_w was calibrated and the best set fitted to them, so this is no prediction."""
    found = fv.critical_point(fv.SoftSAFT("acetonitrile", crossover=CROSSOVER, parameter_set=parameter_set))
    assert found.T == approx(545.5, abs=1)
    assert found.P == approx(4.83e6, rel=0.03)


def test_the_printed_form_puts_the_critical_point_too_low():
    found = fv.critical_point(paper("acetonitrile", fv.Crossover(c_w=1)))
    assert (found.T, found.P) == (approx(527.6, abs=0.06), approx(3.97e6, abs=6e3))


@pytest.mark.parametrize(
    ("crossover", "Tc", "exponents"),
    [
        (None, 569.35, [0.49, 0.50, 0.50]),
        (fv.Crossover(5, 1000), 545.52, [0.382, 0.379, 0.407]),
        (fv.Crossover(8, 1000), 545.06, [0.372, 0.332, 0.335]),
    ],
)
def test_critical_exponent(crossover, Tc, exponents):
    model = paper("acetonitrile", crossover)
    critical = fv.critical_point(model)
    assert critical.T == approx(Tc, abs=0.01)
    found = fv.saturation(model, T=critical.T * (1 - np.logspace(-1, -4, 4)))
    assert -np.diff(np.log10(found.rho_liquid - found.rho_vapor)) == approx(exponents, abs=0.006)


@allow_failures
@pytest.mark.parametrize("crossover", [None, COARSE, fv.Crossover(8, 200)])
def test_saturation_reaches_the_critical_point_and_ends_there(crossover):
    model = paper("acetonitrile", crossover)
    critical, distances = fv.critical_point(model), np.geomspace(0.6, 1e-5 if crossover is None else 1e-4, 24)
    below = fv.saturation(model, T=critical.T * (1 - distances))
    assert below.ok.all()
    assert (np.diff(below.P) > 0).all() and (np.diff(below.rho_liquid - below.rho_vapor) < 0).all()
    assert below.P[-1] == approx(critical.P, rel=10 * distances[-1])
    assert fv.saturation(model, P=below.P[::4]).T == approx(below.T[::4], rel=1e-8)
    assert (fv.saturation(model, T=critical.T * (1 + distances)).status == fv.Status.NO_SOLUTION).all()
    # Closer still, the waves of the spline are as deep as the loop. The solver may give up there, but not deny it.
    closer = fv.saturation(model, T=critical.T * (1 - np.array([3e-5, 1e-5, 1e-6])))
    assert np.isin(closer.status, [fv.Status.OK, fv.Status.NOT_CONVERGED]).all()


def test_clausius_clapeyron():
    model, T = paper("carbon dioxide", COARSE), 295.0
    found = fv.saturation(model, T=T)
    phases = fv.state(model, T=T, rho=[found.rho_vapor, found.rho_liquid])
    expected = np.diff(phases.h_res) / np.diff(T / phases.rho)
    assert slope(lambda h: fv.saturation(model, T=T + h).P, 0.01) == approx(expected[0], rel=1e-6)


def test_azeotrope_of_acetonitrile_and_benzene():
    model = paper(["acetonitrile", "benzene"], COARSE, xi=0.96)
    found = fv.azeotrope(model, T=318.15)
    assert found.x1 == approx(brentq(lambda x1: fv.bubble_pressure(model, T=318.15, x1=x1).y1 - x1, 0.3, 0.8), abs=1e-7)
    assert (found.x1, found.P) == (approx(0.56, abs=0.01), approx(28.5e3, rel=0.01))


def test_a_global_fit_ends_on_the_grid_asked_for():
    """Its search runs on 100 nodes, whose best epsilon is another."""
    model = paper("carbon dioxide", fv.Crossover(nodes=160))
    made = fv.saturation(model, T=[230, 250, 270])
    data, epsilon = fv.Dataset(T=made.T, P=made.P, rho=made.rho_liquid), model.parameters["epsilon1"]
    options = {"objective": "saturation", "bounds": {"epsilon1": (150, 175)}, "population": 8, "generations": 3}
    fine, coarse = (
        fv.fit(start.replace(epsilon1=170), data, ["epsilon1"], **options).model
        for start in (model, paper("carbon dioxide", COARSE))
    )
    assert fine.crossover.nodes == 160
    assert fine.parameters["epsilon1"] == approx(epsilon, rel=1e-8)
    assert coarse.parameters["epsilon1"] != approx(epsilon, rel=1e-6)
