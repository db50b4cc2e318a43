"""Where a solver cannot finish it says so, and claims neither an answer nor that there is none."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fastvle as fv
from tests.fluids import BUTANE, ETHANE, METHANE, PROPANE, allow_failures

R = 8.31446261815324
JUMP_AT = 0.4


class VanDerWaals(fv.Model):
    """Its attraction changes by `jump` at x1 = JUMP_AT, which breaks every curve that gets there."""

    constants = ("Tc", "Pc")
    jump = fv.scalar_parameter(0.0, bounds=(-1, 1))

    def max_density(self, T, x):
        return 1 / (x @ (R * self.pure.Tc / (8 * self.pure.Pc)))

    def helmholtz(self, T, rho, x):
        root_a = x @ (np.sqrt(27 / 64 / self.pure.Pc) * R * self.pure.Tc)
        a = root_a**2 * fv.where(x[0] < JUMP_AT, 1.0, 1 + self.jump)
        return -np.log(1 - rho / self.max_density(T, x)) - rho * a / (R * T)


SMOOTH, BROKEN = (VanDerWaals([METHANE, BUTANE], jump=jump) for jump in (0.0, -0.05))


class Bounded(VanDerWaals):
    """It is defined from 215 to 300 K, and tells no solver so."""

    def max_density(self, T, x):
        return fv.where(T < 215, np.nan, fv.where(T > 300, np.nan, super().max_density(T, x)))


def test_a_vapor_fraction_is_sought_up_to_where_the_model_ends():
    model, T = Bounded([METHANE, BUTANE]), np.array([[215.001], [216], [299], [299.999]])
    share = {"beta": np.array([0.2, 0.4, 0.6]), "z1": 0.3}
    P = fv.flash(model, T=T, **share).check().P
    assert_allclose(fv.flash(model, P=P, **share).check().T / T, 1, rtol=1e-8)


def test_a_curve_that_breaks_is_lost_and_ends_in_a_failed_point():
    assert fv.pxy(SMOOTH, T=300).endings == ("critical point",)
    with pytest.warns(fv.EquilibriumWarning, match="NOT_CONVERGED"):
        diagram = fv.pxy(BROKEN, T=300)
    status, y1 = diagram.status[diagram.branch == 0], diagram.y1[diagram.branch == 0]
    assert diagram.endings[0] == "lost" and status[-1] == fv.Status.NOT_CONVERGED and np.isnan(y1[-1])
    assert y1[-2] == pytest.approx(JUMP_AT, abs=1e-6)


@allow_failures
def test_beyond_a_break_the_absence_of_a_point_is_not_claimed():
    """The isotherm and the envelope of this feed both cross the jump."""
    assert fv.bubble_pressure(SMOOTH, T=300, x1=0.78).status == fv.Status.NO_SOLUTION
    assert fv.azeotrope(SMOOTH, T=300).status == fv.Status.NO_SOLUTION
    for found in (fv.bubble_pressure(BROKEN, T=300, x1=0.78, stability=False), fv.azeotrope(BROKEN, T=300)):
        assert found.status == fv.Status.NOT_CONVERGED and np.isnan(found.P)


@allow_failures
def test_a_pressure_that_the_model_never_reaches():
    """Its density would lie beyond the model's range, so this is no failure of a solver."""
    model = fv.SoftSAFT(["methane"])
    highest = np.nanmax(fv.state(model, T=150, rho=np.linspace(1e3, 6e4, 2000)).P)
    for calculation in (fv.state, fv.flash):
        found = calculation(model, T=150, P=[0.9 * highest, 1.1 * highest])
        assert found.status.tolist() == [fv.Status.OK, fv.Status.INVALID]


@allow_failures
def test_a_critical_point_beyond_the_range_of_temperatures():
    found = fv.critical_point(SMOOTH, z1=1, parameters={"Tc1": [200, 1e6]})
    assert found.status.tolist() == [fv.Status.OK, fv.Status.NOT_CONVERGED]
    assert_allclose(found.T, [200, np.nan], rtol=1e-10)


@allow_failures
def test_a_search_from_several_starts_does_not_prove_that_there_is_no_azeotrope():
    assert fv.azeotrope(fv.PengRobinson([ETHANE, PROPANE, BUTANE]), T=280).status == fv.Status.NOT_CONVERGED
