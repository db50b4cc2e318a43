import functools

import numpy as np
import pytest
from matplotlib import pyplot

import fastvle as fv
from fastvle.regression.series import series_of
from tests.plot.looking import assert_readable, texts

NAMES = ["carbon dioxide", "n-butane"]
TRUE = fv.PengRobinson(NAMES, fv.QQuadratic(k=0.13, q=1.03))
VDW = fv.PengRobinson(NAMES, fv.Quadratic())
LIQUIDS = np.linspace(0.05, 0.4, 6)


def points(source="", x1=LIQUIDS, **held):
    """Bubble points of TRUE on a grid of the held values and the liquids, with 0.3 % of noise in P."""
    [(name, values)] = held.items()
    level, x1 = (grid.ravel() for grid in np.meshgrid(values, x1))
    found = (fv.bubble_pressure if name == "T" else fv.bubble_temperature)(TRUE, x1=x1, **{name: level})
    P = found.P * np.random.default_rng(0).uniform(0.997, 1.003, len(x1))
    return fv.Dataset(T=found.T, P=P, x1=x1, y1=found.y1, components=NAMES, source=source)


def fitted(model, data, names=None):
    return fv.fit(model, data, names, threads=1)


@functools.cache
def mixed():
    return fitted(TRUE, [points("_a$.csv", T=[310, 340]), points("Kay, W. B., Title, J. 30 (1938) 459", P=[2e6])])


def test_series_are_found_however_isotherms_and_isobars_are_shuffled():
    random = np.random.default_rng(0)
    for _ in range(30):
        T, P = 300 + 7 * np.arange(random.integers(0, 9)), 1e5 * 1.5 ** np.arange(random.integers(1, 5))
        rows = [(t, 1e4 * 300 ** random.random()) for t in T for _ in range(random.integers(6, 12))]
        rows += [(random.uniform(250, 450), p) for p in P for _ in range(random.integers(6, 12))]
        all_T, all_P = random.permutation(rows).T
        found = series_of(fv.Dataset(T=all_T, P=all_P, x1=0.5), np.zeros(len(rows), dtype=int))
        assert [one.held for one in found] == ["T"] * len(T) + ["P"] * len(P)
        assert [one.value for one in found] == pytest.approx([*T, *P], rel=2e-3)
        assert sorted(np.concatenate([one.points for one in found])) == list(range(len(rows)))


def test_isotherms_and_isobars_both_get_curves_in_the_units_asked_for():
    figure = mixed().plot(units="bar,degC")
    assert [ax.get_ylabel() for ax in figure.axes] == ["$P$ / bar", "$P$ / bar", "$T$ / °C"]
    assert [ax.get_title() for ax in figure.axes[:2]] == ["36.85 °C", "66.85 °C"]
    x1, t = figure.axes[2].lines[0].get_xydata()[1:10].T
    isobar = mixed().datasets[1]
    assert t + 273.15 == pytest.approx(fv.bubble_temperature(mixed().model, P=isobar.P.mean(), x1=x1).T)
    assert figure.axes[2].containers[0][0].get_ydata() == pytest.approx(isobar.T - 273.15)
    assert {r"_a\$.csv", "Kay 1938"} <= set(texts(figure.legends[0]))
    assert_readable(figure)
    assert [len(mixed().plot(overlay=True, xy=xy).axes) for xy in (False, True)] == [2, 1]
    with pytest.raises(ValueError, match="this fit has both"):
        mixed().plot(ax=pyplot.subplots()[1])
    with pytest.raises(ValueError, match="none is shown"):
        mixed().plot(units="kJ/mol")


def test_many_isotherms_share_panels_and_no_point_is_left_out():
    data = points(T=np.arange(280, 355, 5.0), x1=np.linspace(0.05, 0.4, 16))
    figure = fitted(TRUE, [data, points(T=[372], x1=[0.111])]).plot()
    named = [text for ax in figure.axes[:-1] for text in texts(ax.get_legend()) if text.endswith(" K")]
    assert named == [f"{T} K" for T in range(280, 355, 5)] and figure.axes[-1].get_title() == "other points"
    assert sum(len(bars[0].get_xdata()) for ax in figure.axes[:-1] for bars in ax.containers) == 2 * len(data)
    assert_readable(figure)


def test_two_liquids_at_scattered_temperatures_are_drawn_against_temperature():
    result = fitted(TRUE, [points(T=np.linspace(290, 360, 9) + 3 * i, x1=[x1]) for i, x1 in enumerate((0.1, 0.3))])
    [ax] = result.plot().axes
    T, P = ax.lines[-1].get_xydata().T
    assert pytest.approx(fv.bubble_pressure(result.model, T=T, x1=0.3).P / 1e6) == P
    assert texts(ax.get_legend()) == ["x1 = 0.1", "x1 = 0.3", "calculated"]


def test_each_residual_has_the_colour_of_its_series_and_the_shape_of_its_file():
    result = mixed()
    figure = result.plot_residuals(sources=["_one", "$two$"])
    keys = dict(zip(texts(figure.legends[0]), figure.legends[0].legend_handles, strict=True))
    rows, drawn = result.residuals["P"], {(one.get_color(), one.get_marker()): one for one in figure.axes[0].lines}
    own = (np.abs(result.data.T - 340) < 1e-9)[rows.point]
    line = drawn[keys["340 K"].get_color(), keys["_one"].get_marker()]
    assert line.get_ydata() == pytest.approx(100 * (rows.calculated / rows.measured - 1)[own])
    assert keys["_one"].get_marker() != keys[r"\$two\$"].get_marker() and len(keys) == 5
    assert_readable(figure)
    with pytest.raises(ValueError, match="one for each dataset"):
        result.plot_residuals(sources=["one"])


def test_a_comparison_draws_each_model_best_first():
    data = points(T=[310, 340])
    comparison = fv.compare({"_vdW": fitted(VDW, data), "q": fitted(TRUE, data)})
    figure = comparison.plot()
    assert texts(figure.legends[0])[:2] == ["q", "_vdW"] and [len(ax.containers) for ax in figure.axes] == [2, 2]
    assert_readable(figure)
    figure = comparison.plot_residuals()
    assert [ax.get_title() for ax in figure.axes] == ["q", "q", "_vdW", "_vdW"]
    assert figure.axes[0].get_ylim() == figure.axes[2].get_ylim()
    assert_readable(figure)


def test_the_drawn_region_is_bounded_by_the_likelihood_limit_and_near_the_ellipse():
    result = mixed()
    region = result.confidence_region(samples=128)
    [ax] = (figure := region.plot()).axes
    k12, q12 = ax.collections[-1].get_paths()[0].vertices[::40].T
    F = [
        fitted(result.model.replace(k12=k, q12=q), list(result.datasets), []).chi_square
        for k, q in zip(k12, q12, strict=True)
    ]
    rise = region.limit - result.chi_square
    assert len(F) > 4 and pytest.approx(region.limit, abs=0.01 * rise) == np.array(F)
    away = ax.lines[-1].get_xydata() - [*result.parameters.values()]
    for factor in (0.9, 1.1):
        k12, q12 = (factor * away + [*result.parameters.values()]).T
        assert (region.contains(k12=k12, q12=q12) == (factor < 1)).all()
    assert_readable(figure)


def test_regions_of_one_parameter_and_of_three():
    data = points(T=[310, 340])
    region = fitted(VDW, data).confidence_region(samples=256)
    across = region.plot().axes[0].collections[0].get_paths()[0].vertices[:, 0]
    assert np.ptp(across) == pytest.approx(np.ptp(region.extent["k12"]), rel=0.05)
    region = fitted(TRUE, data, ["k12", "q12", "k12_T"]).confidence_region(samples=32)
    figure = region.plot()
    assert len(figure.axes) == 3
    assert_readable(figure)
    assert region.plot("k12_T", "q12").axes[0].get_xlabel() == "k12_T / (1/K)"
    with pytest.raises(ValueError, match="l12 was not fitted"):
        region.plot("k12", "l12")


@pytest.mark.filterwarnings("ignore::fastvle.FitWarning")
def test_a_ridge_that_the_data_leave_open_is_drawn_up_to_the_bounds():
    """One isotherm fixes only the sum of k12 and its slope times T - 298.15 K."""
    result = fitted(TRUE, points(T=[340]), ["k12", "k12_T"])
    [ax] = result.confidence_region(samples=64).plot().axes
    sides = zip((ax.get_xlim(), ax.get_ylim()), result.bounds.values(), strict=True)
    assert sum(np.isclose(limits, bounds).sum() for limits, bounds in sides) >= 2
