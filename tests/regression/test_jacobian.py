"""The exact Jacobian of each objective, and the differences that stand in where there is none."""

import numpy as np
import pytest

import fastvle as fv
from examples.own_model import HardSpheresWithAttraction
from fastvle.regression.least_squares import linearise
from fastvle.regression.objective import Objective
from tests.fluids import BUTANE, CO2
from tests.regression.synthetic import TRUE_MODEL, bubble_points, changed, with_impossible_point

DATA = bubble_points(seed=2)
LIQUID = fv.state(TRUE_MODEL, T=280, P=8e6, x1=[0.2, 0.5, 0.8])
LIQUIDS = {"T": LIQUID.T, "P": LIQUID.P, "x1": LIQUID.x1}
PURE = fv.PengRobinson([CO2])
BOILING = fv.saturation(PURE, T=[230, 260, 290])
MIXED = {"k12": 0.12, "q12": 1.03, "Tc1": 305.0}


def both(target, values, step=1e-6):
    """The residuals with their exact Jacobian, and that by differences."""
    centre = np.array(list(values.values()))
    points = centre[:, None] * (1 + step * np.hstack([0 * centre[:, None], np.eye(len(centre)), -np.eye(len(centre))]))
    residuals, exact = target.linearised(dict(zip(values, points, strict=True)))
    above, below = np.split(residuals[:, 1:], 2, axis=1)
    return residuals[:, 0], exact * centre, (above - below) / (2 * step)


@pytest.mark.parametrize(
    ("model", "data", "kind", "values"),
    [
        *((TRUE_MODEL, DATA, kind, MIXED) for kind in ("weighted", "pressure", "y", "temperature", "dew")),
        (TRUE_MODEL, changed(DATA, P=DATA.P / 3), "weighted", MIXED),  # which are tempered
        (TRUE_MODEL, fv.Dataset(**LIQUIDS, rho=LIQUID.rho), "density", MIXED),
        (TRUE_MODEL, fv.Dataset(**LIQUIDS, V_excess=LIQUID.v_excess), "excess-volume", MIXED),
        (
            PURE,
            fv.Dataset(T=BOILING.T, P=BOILING.P, rho=BOILING.rho_liquid, x=np.ones((3, 1))),
            "saturation",
            {"Tc1": 305.0},
        ),
    ],
)
def test_against_differences(model, data, kind, values):
    target = Objective(model, data, kind)
    _, exact, differences = both(target, values)
    reached = np.isfinite(exact).all(axis=1)
    assert reached.mean() > 0.7 and abs(exact[reached]).max() > 0.1
    assert exact[reached] == pytest.approx(differences[reached], rel=1e-5, abs=1e-4)


def test_an_orthogonal_fit_has_the_exact_gradient():
    """Its Jacobian leaves out terms in proportion to the residuals, which cancel in the gradient."""
    residuals, exact, differences = both(Objective(TRUE_MODEL, DATA, "orthogonal"), MIXED, step=1e-4)
    assert residuals @ exact == pytest.approx(residuals @ differences, rel=1e-4)
    assert np.linalg.norm(exact - differences) < 0.1 * np.linalg.norm(differences)


def test_only_a_point_that_is_not_reached_has_none():
    target = Objective(TRUE_MODEL, with_impossible_point(DATA))
    owners = np.concatenate([target.points, np.argsort(target.data.T, kind="stable")])
    assert (np.isnan(both(target, MIXED)[1]).any(axis=1) == (owners == len(DATA))).all()


def test_differences_fill_only_what_is_missing():
    sizes = []

    def exact(points, missing):
        sizes.append(points.shape[1])
        return np.vstack([2 * points, 3 * points]), np.array([[2.5], [np.nan if missing else 3.5]])

    assert linearise(None, lambda p: exact(p, False), np.array([0.5]), probing=False).jacobian.tolist() == [
        [2.5],
        [3.5],
    ]
    assert sizes == [1]
    found = linearise(None, lambda p: exact(p, True), np.array([0.5]), probing=False)
    assert found.jacobian[:, 0] == pytest.approx([2.5, 3])


class WithANameTaken(HardSpheresWithAttraction):
    T = fv.scalar_parameter(0.0, bounds=(-0.2, 0.4))

    def helmholtz(self, T, rho, x):
        return super().helmholtz(T, rho, x) + self.T * 1e-4 * rho * x[0] * x[1]


@pytest.mark.parametrize("objective", ["weighted", "orthogonal", "density"])
def test_a_parameter_without_an_exact_derivative_is_fitted_by_differences(objective):
    model = WithANameTaken([CO2, BUTANE])
    true = model.replace(T=0.2)
    data = (
        bubble_points(true, 320.0)
        if objective != "density"
        else fv.Dataset(**LIQUIDS, rho=fv.state(true, **LIQUIDS).rho)
    )
    found = fv.fit(model, data, ["T"], objective=objective, method="least-squares")
    assert found.parameters["T"] == pytest.approx(0.2, abs=1e-6)
