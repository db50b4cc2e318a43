"""What must hold for any model. A new model joins by adding a module to `cases`."""

import pickle

import mpmath
import numpy as np
import pytest

import fastvle as fv
from fastvle_kernels import layout
from fastvle_kernels.compiler.properties import level_outputs
from tests.conformance.suite import BINARIES, CASES, CONVERGED, WITH_CRITICAL_POINTS, R, bubble_point, close
from tests.fluids import allow_failures
from tests.high_precision import PreciseModel


@pytest.fixture(params=CASES, ids=[case.name for case in CASES], scope="module")
def case(request):
    return request.param


@pytest.fixture(scope="module")
def bubble(case):
    return bubble_point(case)


def test_every_built_in_model_and_rule_has_a_binary_case():
    covered = {type(part) for case in BINARIES for part in case.model._all_parts()}
    exported = [getattr(fv, name) for name in fv.__all__]
    parts = {kind for kind in exported if isinstance(kind, type) and hasattr(kind, "_all_parts")}
    assert parts - covered == {fv.Model, fv.Cubic, fv.MixingRule, fv.ActivityModel}


def test_derivatives_against_high_precision_differences(case, bubble):
    precise, n = PreciseModel(case.model), len(case.x)
    if precise.calls_kernels:
        pytest.skip("the formula calls a kernel that mpmath cannot run; the next test covers it")
    outputs = level_outputs(precise.formula, precise.variables, layout.THERMAL)[-1]
    for rho, x in ((bubble.rho_liquid, bubble.x), (bubble.rho_vapor, bubble.y)):
        with mpmath.workdps(40):
            T, parts = mpmath.mpf(case.T), [mpmath.mpf(part) for part in rho * x]

            def derivative(*by, T=T, parts=parts):
                orders = [by.count(variable) for variable in ("T", *range(n))]
                return float(mpmath.diff(precise.energy_density, (T, *parts), orders, h=mpmath.mpf("1e-15")))

            places = [layout.HEAD + layout.MU_T * n + k for k in range(n + n * n)]
            second = precise.values([outputs[k] for k in places], T, sum(parts), [part / sum(parts) for part in parts])
            expected = [case.T * derivative("T", i) for i in range(n)]
            expected += [rho * derivative(i, j) for i in range(n) for j in range(n)]
            assert np.array(second, dtype=float) == pytest.approx(expected, rel=1e-9, abs=1e-11)

            energy, mu = derivative() / rho, np.array([derivative(i) for i in range(n)])
            Z, by_T, twice_by_T = 1 + x @ mu - energy, derivative("T") / rho, derivative("T", "T") / rho
        found = fv.state(case.model, T=case.T, rho=rho, x=x)
        assert [found.a_res, found.Z] == pytest.approx([energy, Z], rel=1e-10, abs=1e-10)
        assert found.ln_phi + np.log(found.Z) == pytest.approx(mu, rel=1e-10, abs=1e-10)
        assert found.h_res == pytest.approx(R * case.T * (Z - 1 - case.T * by_T), rel=1e-9)
        assert found.cv_res == pytest.approx(-R * case.T * (2 * by_T + case.T * twice_by_T), rel=1e-8, abs=1e-9)


@pytest.mark.parametrize("phase", ["liquid", "vapor"])
def test_properties_are_derivatives_of_the_gibbs_energy(case, bubble, phase):
    """With g = sum x ln phi: Gibbs-Duhem, the volume, the enthalpy and the heat capacity."""
    x, P = (bubble.x, 1.5 * bubble.P) if phase == "liquid" else (bubble.y, 0.7 * bubble.P)
    h, centre = 1e-4, fv.state(case.model, T=case.T, P=P, x=x, phase=phase)
    either = 1 + h * np.array([-2, -1, 1, 2])

    def slope(quantity, T=case.T, P=P, x=x):
        return quantity(fv.state(case.model, T=T, P=P, x=x, phase=phase)) @ [1, -8, 8, -1] / (12 * h)

    def gibbs(found):
        return found.ln_phi @ x

    assert slope(gibbs, P=P * either) == pytest.approx(centre.Z - 1, abs=2e-7)
    assert -R * case.T * slope(gibbs, T=case.T * either) == pytest.approx(centre.h_res, rel=1e-6)
    assert slope(lambda found: found.h_res, T=case.T * either) / case.T == pytest.approx(centre.cp_res, rel=1e-5)
    for i in range(len(x)):
        assert slope(gibbs, x=x * either[:, None] ** (np.arange(len(x)) == i)) == pytest.approx(0, abs=1e-7)


def test_the_phases_have_equal_fugacities(case, bubble):
    liquid = fv.state(case.model, T=case.T, P=bubble.P, x=bubble.x, phase="liquid")
    vapor = fv.state(case.model, T=case.T, P=bubble.P, x=bubble.y, phase="vapor")
    assert np.log(bubble.x) + liquid.ln_phi == pytest.approx(np.log(bubble.y) + vapor.ln_phi, abs=CONVERGED)
    assert [liquid.rho, vapor.rho] == close([bubble.rho_liquid, bubble.rho_vapor])


def test_zero_and_trace_fractions_give_the_pure_fluid(case):
    pure, others = fv.saturation(case.pure_last, T=case.T), len(case.x) - 1
    ends = fv.bubble_pressure(case.model, T=case.T, x=[[0.0] * others + [1], [1e-20] * others + [1]])
    assert ends.P[0] == close(pure.P)
    assert ends.P[1] * ends.y[1, -1] == close(pure.P)
    assert ends.rho_liquid == close(pure.rho_liquid)
    assert (ends.y[0, :-1] == 0).all() and (ends.y[1] > 0).all()
    assert fv.dew_pressure(case.model, T=case.T, y=ends.y).P == close(ends.P)


def test_permuting_the_components_permutes_the_answer(case, bubble):
    found = fv.bubble_pressure(case.reversed, T=case.T, x=7 * np.array(case.x[::-1]))
    assert [found.P, *found.y[::-1]] == close([bubble.P, *bubble.y])


def test_bubble_dew_and_flash_agree(case, bubble):
    dew = fv.dew_pressure(case.model, T=case.T, y=bubble.y)
    if dew.P < 0.999 * bubble.P:
        dew = fv.dew_pressure(case.model, T=case.T, y=bubble.y, branch="retrograde")
    assert [dew.P, *dew.x] == close([bubble.P, *bubble.x])
    T = fv.bubble_temperature(case.model, P=bubble.P, x=case.x).T
    if fv.bubble_pressure(case.model, T=case.T + 0.01, x=case.x).P > bubble.P:
        assert T == close(case.T)
    else:  # hydrogen dissolves better when warm, so the normal branch is at another temperature
        assert fv.bubble_pressure(case.model, T=T, x=case.x).P == close(bubble.P)
    assert fv.dew_temperature(case.model, P=bubble.P, y=bubble.y).T == close(case.T)
    split = fv.flash(case.model, T=case.T, P=bubble.P, z=0.6 * bubble.x + 0.4 * bubble.y)
    assert [*split.x, *split.y] == close([*bubble.x, *bubble.y])
    assert split.beta == pytest.approx(0.4, abs=CONVERGED / np.max(abs(bubble.y - bubble.x)))
    beside = fv.flash(case.model, T=case.T, P=bubble.P * np.array([1.0001, 0.9999]), z=case.x)
    assert list(beside.n_phases) == [1, 2] and beside.beta[0] == 0


@allow_failures
def test_saturation_ends_at_the_critical_point(case):
    if case not in WITH_CRITICAL_POINTS:
        pytest.skip("the model has none")
    critical = fv.critical_point(case.pure_last).check()
    found = fv.saturation(case.pure_last, T=critical.T * np.array([1 - 1e-4, 1 + 1e-4]))
    assert list(found.status) == [fv.Status.OK, fv.Status.NO_SOLUTION]
    assert found.rho_vapor[0] < critical.rho < found.rho_liquid[0] and 0.997 < found.P[0] / critical.P < 1


def test_parameters_as_arrays_equal_replaced_ones(case):
    values = case.model.parameters
    names = [name for name in values if name[-2:] == "12"] or ["Tc1"]  # a predictive model has no pair parameter
    changes = {name: values[name] * 1.001 + 1e-4 * (values[name] == 0) for name in names}
    replaced = fv.bubble_pressure(case.model.replace(**changes), T=case.T, x=case.x).P
    arrays = {name: [case.model.parameters[name], value] for name, value in changes.items()}
    both = fv.bubble_pressure(case.model, T=case.T, x=case.x, parameters=arrays).P
    assert both[1] == pytest.approx(replaced, rel=1e-12) and both[0] != both[1]


def test_pickling_and_json_keep_the_model(case, bubble):
    for copy in (pickle.loads(pickle.dumps(case.model)), fv.Model.from_json(case.model.to_json())):
        assert copy == case.model and str(copy) == str(case.model)
        assert fv.bubble_pressure(copy, T=case.T, x=case.x).P == bubble.P
