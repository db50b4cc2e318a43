import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

import fastvle as fv
from tests.plot.looking import assert_readable, grey, texts

NAMES = ["carbon dioxide", "n-butane"]
DATA = fv.read_data("co2-butane")
VDW = fv.PengRobinson(NAMES, fv.Quadratic(k=0.13))
Q = fv.PengRobinson(NAMES, fv.QQuadratic(k=0.13, q=1.1))


def overlaid(diagrams, data=None, ax=None):
    for diagram in diagrams:
        ax = diagram.plot(data, ax)
    return ax


def curves(ax):
    return {line.get_label(): line for line in ax.lines if not line.get_label().startswith("_")}


def test_models_on_one_axis_are_named_and_told_apart_and_share_their_points():
    before = dict(matplotlib.rcParams)
    ax = overlaid([fv.pxy(model, T=344.26) for model in (VDW, VDW.replace(k12=0), Q)], DATA)
    names = ["Quadratic, k12 = 0.13", "Quadratic, k12 = 0", "QQuadratic"]
    assert texts(ax.get_legend())[:3] == list(lines := curves(ax)) == names
    assert len({line.get_color() for line in lines.values()}) == len({line.get_ls() for line in lines.values()}) == 3
    assert len(ax.containers) == 2 and ax.get_title().endswith("n-butane (2), 344.26 K")
    assert_readable(ax.figure)
    assert {key for key in before if before[key] != matplotlib.rcParams[key]} <= {"backend"}


@pytest.mark.parametrize("is_ours", [True, False])
def test_isotherms_grow_lighter_with_temperature_in_whatever_order_they_come(is_ours):
    temperatures = np.random.default_rng(0).permutation(np.arange(270, 420, 10))
    ax = overlaid([fv.pxy(VDW, T=T) for T in temperatures], ax=None if is_ours else pyplot.subplots()[1])
    names = [f"{T} K" for T in sorted(temperatures)]
    assert texts(ax.get_legend())[:15] == names and " K" not in ax.get_title()
    assert (np.diff([grey(curves(ax)[name].get_color()) for name in names]) > 0.01).all()
    assert_readable(ax.figure)


def test_crossed_models_and_isotherms_have_an_entry_each():
    ax = overlaid([fv.pxy(model, T=T) for model in (VDW, Q) for T in (300, 390)])
    assert texts(ax.get_legend()) == ["300 K", "390 K", "Quadratic", "QQuadratic", "critical point"]
    keys = dict(zip(texts(ax.get_legend()), ax.get_legend().legend_handles, strict=True))
    for label, line in curves(ax).items():
        model, T = label.split(", ")
        assert (line.get_color(), line.get_ls()) == (keys[T].get_color(), keys[model].get_ls())


def test_the_first_diagram_sets_the_unit_and_decades_get_a_logarithmic_axis():
    model = fv.PengRobinson(["n-hexane", "n-heptane"])
    cold, hot = fv.pxy(model, T=300), fv.pxy(model, T=480)
    ax = overlaid([cold, hot])
    assert (ax.get_ylabel(), ax.get_yscale()) == ("$P$ / kPa", "log")
    np.testing.assert_allclose(curves(ax)["480 K"].get_ydata(), hot.P / 1e3)
    assert ax.get_ylim()[0] < cold.P.min() / 1e3 and hot.P.max() / 1e3 < ax.get_ylim()[1]


def test_labels_stay_text():
    ax = fv.pxy(VDW, T=344.26).plot({"_points": DATA}, label="_first")
    fv.pxy(Q, T=344.26).plot(ax=ax, label=r"$\oops$ " + "long " * 30)
    first, second, points = texts(ax.get_legend())[:3]
    assert (first, points) == ("_first", "_points") and second.startswith(r"\$\oops\$")
    assert_readable(ax.figure)


def test_what_the_user_has_set_is_kept():
    ax = fv.pxy(VDW, T=344.26).plot()
    ax.lines[0].set_color("pink")
    ax.set(title="mine", xlabel="across", ylim=(2, 5))
    ax.plot([0.9], [2.5], "o", label="my point")
    fv.pxy(Q, T=344.26).plot(ax=ax, color="green", linestyle=":")
    assert (ax.get_title(), ax.get_xlabel(), ax.get_ylim()) == ("mine", "across", (2, 5))
    assert [(line.get_color(), line.get_ls()) for line in curves(ax).values()][::2] == [("pink", "-"), ("green", ":")]
    assert "my point" in texts(ax.get_legend())
    ax.clear()
    assert texts(fv.pxy(Q, T=300).plot(ax=ax).get_legend()) == ["bubble", "dew"]


def test_the_xy_diagram():
    diagram = fv.pxy(VDW, T=344.26)
    ax = diagram.plot_xy(DATA)
    x1, y1 = curves(ax)["equilibrium"].get_xydata()[1:-2].T
    np.testing.assert_allclose(y1, fv.bubble_pressure(VDW, T=344.26, x1=x1).y1, atol=1e-6)
    np.testing.assert_array_equal(ax.containers[0][0].get_xydata(), np.c_[DATA.x1, DATA.y1])
    assert_readable(ax.figure)
    with pytest.raises(ValueError, match="isotherm or an isobar"):
        fv.envelope(VDW, z1=0.1).plot_xy()
    with pytest.warns(UserWarning, match="other axes"):
        diagram.plot(ax=ax)


def test_units_apply_to_every_kind_of_diagram_and_cannot_change_on_an_axis():
    ax = fv.pt_diagram(VDW).plot(units="degC,bar")
    envelope = fv.envelope(VDW, z1=0.1)
    envelope.plot(ax=ax, label="feed")
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("$T$ / °C", "$P$ / bar")
    t, p = curves(ax)["feed"].get_xydata()[envelope.is_bubble].T
    np.testing.assert_allclose([t + 273.15, p * 1e5], [envelope.T[envelope.is_bubble], envelope.P[envelope.is_bubble]])
    assert {"feed", "critical line"} <= set(texts(ax.get_legend()))
    with pytest.raises(ValueError, match="give units with the first diagram"):
        envelope.plot(ax=ax, units="MPa")


@pytest.mark.filterwarnings("ignore::fastvle.EquilibriumWarning")
def test_an_isotherm_that_never_closes_is_cut_above_its_points():
    diagram = fv.pxy(fv.PengRobinson(["hydrogen", "n-butane"], fv.Quadratic(k=0.5)), T=250)
    assert diagram.endings == ("open",) and diagram.plot().get_yscale() == "log"
    ax = diagram.plot(fv.Dataset(T=250, P=[2e6, 8e6], x1=[0.01, 0.03]))
    assert ax.get_yscale() == "linear" and 8 < ax.get_ylim()[1] < 16


@pytest.mark.filterwarnings("ignore::fastvle.EquilibriumWarning")
def test_liquids_that_split_far_below_the_points_stay_out_of_the_figure():
    diagram = fv.txy(fv.PengRobinson(["ethanol", "water"], fv.QQuadratic(k=-0.096, q=1.117)), P=3e5)
    assert diagram.three_phases and diagram.three_phases[-1].T < 300
    ax = diagram.plot(fv.Dataset(T=[385, 395], P=3e5, x1=[0.5, 0.05]))
    assert ax.get_ylim()[0] > 350 and "three phases" not in texts(ax.get_legend())
    assert_readable(ax.figure)
