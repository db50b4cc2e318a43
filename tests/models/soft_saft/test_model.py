"""Parameter sets, options, the model's range, and the calculations and commands around it."""

import json
import pickle

import numpy as np
import pytest
from pytest import approx

import fastvle as fv
from fastvle.cli.main import main
from fastvle.reproduction.saturation_curves import OTHERS, PAPER, reference
from tests.models.soft_saft.models import COARSE, CROSSOVER, paper

CHAIN = {"m": 1.5, "sigma": 3.5, "epsilon": 200.0}
BOTH = pytest.mark.parametrize("crossover", [None, COARSE], ids=["classical", "crossover"])


@pytest.mark.parametrize("name", PAPER + OTHERS)
@pytest.mark.filterwarnings("ignore:.*extrapolated")
def test_refitted_sets_follow_the_real_fluid(name):
    model, real = fv.SoftSAFT(name, crossover=CROSSOVER), reference(name)
    data = real.points()
    found = fv.saturation(model, T=data.T)
    assert np.mean(abs(found.rho_liquid / data.rho - 1)) < 0.015
    assert np.mean(abs(found.P / data.P - 1)) < 0.05
    assert fv.critical_point(model).T == approx(real.Tc, abs=1)


def test_printing_says_which_set():
    best, printed = str(fv.SoftSAFT("CO2", crossover=CROSSOVER)), str(paper("124-38-9", CROSSOVER))
    assert "[refitted by fastvle" in best and "[refitted" not in printed
    assert "m = 1.606  [the paper's set" in printed
    assert "x_p = 0.385  [calibrated, not published]" in printed


def test_given_constants_win():
    [changed] = paper(fv.Component("acetonitrile", m=1.5)).components
    assert (changed.m, changed.sigma, changed.sites, changed.sources["m"]) == (1.5, 3.7, "1A", "given")
    [own] = paper(fv.Component("carbon dioxide", **CHAIN), CROSSOVER).components
    assert own.constants == {**CHAIN, "phi": 5.7, "L": 1.13}


def test_every_parameter_has_an_effect():
    zeros = fv.Component("plain", **CHAIN, Q=0, epsilon_hb=0, kappa_hb=0, phi=6, L=1.2)
    assert list(fv.SoftSAFT(zeros).parameters) == ["m1", "sigma1", "epsilon1"]
    model, state = paper(["carbon dioxide", "acetonitrile"], COARSE), {"T": 400, "rho": 9000, "x1": 0.6}
    for name, value in model.parameters.items():
        varied = fv.state(model, parameters={name: [value, 1.01 * value]}, **state).a_res
        assert varied[1] == approx(fv.state(model.replace(**{name: 1.01 * value}), **state).a_res, abs=1e-12)
        assert abs(varied[1] - varied[0]) > 1e-5


def test_nitrile_correlations():
    butyronitrile = fv.linear_nitrile(0.069106)
    found = [butyronitrile.constants[key] for key in ("m", "sigma", "epsilon", "L", "kappa_hb")]
    assert found == approx([1.682, 4.284, 281.0, 1.289, 49], rel=4e-4)
    assert butyronitrile.phi == approx(8.75, rel=0.01)  # the paper's table; its printed line gives 7.56
    assert fv.linear_nitrile(0.041053).kappa_hb == 69
    with pytest.raises(ValueError, match="kg/mol"):
        fv.linear_nitrile(69.1)


def test_nitrile_vapor_is_dimerised():
    model = fv.SoftSAFT("acetonitrile")
    assert fv.state(model, T=298.15, P=fv.saturation(model, T=298.15).P, phase="vapor").Z == approx(0.5, abs=0.02)


def test_combining_rules_act_as_xi_and_eta():
    names, state = ["methane", "hexane"], {"T": 350, "rho": 8000, "x1": 0.3}
    model = fv.SoftSAFT(names, combining="waldman-hagler")
    rule, usual = (pairs(model.pure.sigma, model.pure.epsilon) for pairs in (fv.waldman_hagler, fv.lorentz_berthelot))
    same = fv.SoftSAFT(names, xi=(rule.epsilon / usual.epsilon)[0, 1], eta=(rule.sigma / usual.sigma)[0, 1])
    assert fv.state(model, **state).a_res == approx(fv.state(same, **state).a_res, abs=1e-11)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: paper("toluene"), r"Component\('toluene', m=..., sigma=..., epsilon=...\)"),
        (lambda: fv.SoftSAFT(fv.Component("x", **CHAIN), crossover=CROSSOVER), "phi=..., L=..."),
        (lambda: paper("hexane", CROSSOVER), "no published crossover"),
        (lambda: fv.SoftSAFT(fv.Component("x", **CHAIN, sites="2B")), "lacks epsilon_hb and kappa_hb"),
        (lambda: fv.SoftSAFT(fv.Component("x", **CHAIN, epsilon_hb=3000, kappa_hb=50)), "lacks sites"),
        (lambda: fv.SoftSAFT(fv.Component("ethanol", sites="3B")), "one of 1A, 2B, 4C"),
        (lambda: fv.SoftSAFT(fv.Component("x", **CHAIN, Q=4.4)), "lacks x_p"),
        (lambda: fv.SoftSAFT(fv.Component("CO2", x_p=1.5)), "at most 1"),
        (lambda: fv.SoftSAFT(fv.Component("CO2", m=-1)), "m of CO2 must be positive"),
        (lambda: fv.SoftSAFT(fv.Component("CO2", m="two")), "must be a number"),
        (lambda: fv.SoftSAFT(fv.Component("CO2", sigma=3.1e-10)), "angstrom"),
        (lambda: fv.SoftSAFT(["methane", "ethane"], xi=0), "xi multiplies"),
        (lambda: fv.SoftSAFT("methane", crossover=True), r"None or Crossover\(\)"),
        (lambda: fv.SoftSAFT("methane", parameter_set="mine"), "best, paper"),
        (lambda: fv.SoftSAFT(["methane"] * 40, crossover=CROSSOVER), "fewer nodes or components"),
        (lambda: fv.Crossover(iterations=0), "from 1 to 12"),
        (lambda: fv.Crossover(nodes=500.5), "whole number"),
        (lambda: fv.Crossover(c_w=-1), "positive"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@BOTH
def test_outside_the_lennard_jones_fits(crossover):
    model = paper("acetonitrile", crossover)
    with pytest.warns(fv.EquilibriumWarning, match="T/epsilon from 0.6 to 6"):
        found = fv.state(model, T=268 * np.array([0.59, 0.71, 5.9, 6.1, np.nan]), P=1e5)
    assert (found.status == fv.Status.INVALID).tolist() == [True, False, False, True, True]
    with pytest.warns(fv.EquilibriumWarning, match="T/epsilon from 0.6 to 6"):
        assert fv.saturation(model, T=150).status == fv.Status.INVALID
    with pytest.warns(fv.EquilibriumWarning, match="below 187.6 K.*extrapolated"):
        assert fv.saturation(model, T=165).ok
    with pytest.warns(fv.EquilibriumWarning):
        assert np.isnan(fv.state(model, T=300, P=1e11).rho)  # more than the fits reach
    with pytest.warns(fv.EquilibriumWarning, match="not negative"):
        assert fv.state(model, T=300, P=1e5, parameters={"kappa_hb1": -1e-9}).status == fv.Status.INVALID


def test_a_mixture_is_in_range_where_its_heavy_component_is_not():
    model = fv.SoftSAFT(["methane", "propane"])
    found = fv.bubble_pressure(model, T=120, x1=0.7)
    assert found.ok and 120 / model.parameters["epsilon2"] < 0.6
    assert fv.dew_pressure(model, T=120, y=found.y).x1 == approx(0.7, abs=1e-6)


@pytest.mark.parametrize("name", ["water", "octane", "methanol"])
def test_pressure_rises_all_the_way_to_the_ceiling(name):
    """The fits turn over at high density, and no state may lie beyond that."""
    model = fv.SoftSAFT(name)
    T = model.pure.epsilon[0] * np.geomspace(0.601, 5.99, 40)[:, None]
    rho = np.linspace(0.9, 1.4, 101) / (6.02214076e-7 * model.pure.m[0] * model.pure.sigma[0] ** 3)
    with pytest.warns(fv.EquilibriumWarning):
        found = fv.state(model, T=T, rho=rho)
    assert found.ok[:, :30].all() and (found.dP_drho[found.ok] > 0).all()


@BOTH
def test_saving_and_pickling(crossover):
    model = paper(["carbon dioxide", "acetonitrile"], crossover, eta=1.05).replace(m2=1.4)
    for copy in (fv.Model.from_json(model.to_json()), pickle.loads(pickle.dumps(model))):
        assert copy == model and str(copy) == str(model)


@BOTH
def test_flash_and_diagram_agree_with_bubble_points(crossover):
    model = paper(["carbon dioxide", "acetonitrile"], crossover, eta=1.05)
    bubble = fv.bubble_pressure(model, T=343, x1=[0.2, 0.5, 0.7], stability=True)
    split = fv.flash(model, T=343, P=bubble.P, z1=(bubble.x1 + bubble.y1) / 2)
    assert split.beta == approx(0.5, abs=1e-6)
    assert (fv.flash(model, T=343, P=1.01 * bubble.P, z1=bubble.x1).n_phases == 1).all()
    assert fv.bubble_temperature(model, P=bubble.P, x1=bubble.x1).T == approx(343, rel=1e-8)
    diagram = fv.pxy(model, T=343)
    assert np.interp(bubble.x1, diagram.x1, diagram.P) == approx(bubble.P, rel=1e-3)


@BOTH
def test_isotherm_and_envelope_meet_at_the_critical_point(crossover):
    model = paper(["carbon dioxide", "acetonitrile"], crossover, eta=1.05)
    [on_isotherm] = fv.pxy(model, T=400).critical_points
    on_envelope = fv.critical_point(model, z=on_isotherm.z)
    assert (on_envelope.T, on_envelope.P) == approx((400, on_isotherm.P), rel=1e-3 if crossover else 1e-6)


@BOTH
def test_random_flashes_converge_despite_the_rounding_of_the_fits(crossover):
    model, random = paper(["carbon dioxide", "acetonitrile"], crossover, eta=1.05), np.random.default_rng(0)
    T, P, z1 = random.uniform((300, 1e5, 0), (450, 1e7, 1), (160 if crossover else 2000, 3)).T
    found = fv.flash(model, T=T, P=P, z1=z1)
    assert found.ok.all() and (found.n_phases == 2).mean() > 0.3


@BOTH
def test_fit_and_scan_recover_eta(crossover, tmp_path):
    model = paper(["carbon dioxide", "acetonitrile"], crossover)
    made = fv.bubble_pressure(model.replace(eta12=1.04), T=313, x1=np.linspace(0.1, 0.7, 4))
    data = fv.Dataset(T=313, P=made.P, x1=made.x1, y1=made.y1)
    assert fv.fit(model, data, ["eta12"], method="least-squares").parameters["eta12"] == approx(1.04, abs=1e-6)
    grid = {"eta12": np.linspace(1, 1.08, 21)}
    assert fv.scan(model, grid, tmp_path / "scan.h5", data=data).best["eta12"] == approx(1.04)


@pytest.mark.parametrize("name", ["soft-saft", "crossover-soft-saft"])
def test_command_line(name, capsys):
    arguments = ["fit", "co2-butane", "--model", name, "--method", "least-squares", "--json"]
    main(arguments)
    assert 0.85 < json.loads(capsys.readouterr().out)["parameters"]["xi12"] < 1.1
