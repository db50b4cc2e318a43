import functools

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.path import Path

import fastvle as fv
from tests.plot.looking import assert_readable, texts
from tests.plot.test_fits import TRUE, VDW, fitted, mixed, points


def shades(ax):
    """For the bubble and then the dew curve, the bands of a new point and of the curve."""
    return [fill for fill in ax.collections if fill.get_zorder() < 1]


def covers(fill, across, up):
    [path] = fill.get_paths()
    return np.any([Path(piece).contains_points(np.c_[across, up]) for piece in path.to_polygons()], axis=0)


@functools.cache
def rough():
    """The wrong mixing rule, for bands that are wider than the gap between a curve and its chords."""
    return fitted(VDW, list(mixed().datasets), ["k12", "k12_T"])


def densely(monkeypatch):
    for name in ("pxy", "txy"):
        monkeypatch.setattr(f"fastvle.plot.fit.{name}", functools.partial(getattr(fv, name), spacing=0.004))


@pytest.mark.parametrize(
    ("panel", "shade", "calculation", "fraction"),
    [
        (1, 1, fv.bubble_pressure, "x1"),
        (1, 3, fv.dew_pressure, "y1"),
        (2, 1, fv.bubble_temperature, "x1"),
        (2, 3, fv.dew_temperature, "y1"),
    ],
)
def test_a_drawn_band_is_as_wide_as_the_parameters_make_it(panel, shade, calculation, fraction, monkeypatch):
    """Against differences of whole calculations, of which the figure makes only the first."""
    densely(monkeypatch)
    result, across = rough(), np.array([0.15, 0.25, 0.35]) + 0.3 * (fraction == "y1")
    name, unit, held = ("P", 1e6, {"T": 340}) if panel == 1 else ("T", 1, {"P": result.datasets[1].P.mean()})

    def level(**parameters):
        return getattr(calculation(result.model.replace(**parameters), **held, **{fraction: across}), name) / unit

    slopes = np.array([(level(**{n: v + 1e-5}) - level(**{n: v - 1e-5})) / 2e-5 for n, v in result.parameters.items()])
    t = (result.intervals(0.9)["k12"][1] - result.parameters["k12"]) / result.errors["k12"]
    half = t * np.sqrt(np.einsum("ip,ij,jp->p", slopes, result.covariance, slopes))
    fill = shades(result.plot(bands=0.9).axes[panel])[shade]
    for share in (-1.15, -0.85, 0.85, 1.15):
        assert (covers(fill, across, level() + share * half) == (abs(share) < 1)).all()


def test_the_light_band_is_that_of_a_new_measurement():
    result, x1 = fitted(VDW, points(T=[340])), np.array([0.1, 0.2, 0.3])
    P = fv.bubble_pressure(result.model, T=340, x1=x1).P
    band = result.band(fv.bubble_pressure, "P", T=340, x1=x1, uncertainty=0.01 * P)
    [ax] = (figure := result.plot(bands=True, units="bar")).axes
    for share in (-1.15, -0.85, 0.85, 1.15):
        assert (covers(shades(ax)[0], x1, (P + share * (band.high - P)) / 1e5) == (abs(share) < 1)).all()
    assert texts(ax.get_legend())[-2:] == ["95 % band of the curve", "95 % band of a new point"]
    assert_readable(figure)


def test_bands_need_a_fitted_parameter_and_a_level():
    data = points(T=[340])
    fits = {"as it is": fitted(TRUE, data, []), "fitted": fitted(VDW, data)}
    with pytest.raises(ValueError, match="needs fitted parameters"):
        fits["as it is"].plot(bands=True)
    with pytest.raises(ValueError, match="between 0 and 1"):
        fits["fitted"].plot(bands=95)
    fv.compare(fits).plot(bands=True, xy=True, ax=(ax := pyplot.subplots()[1]))
    assert len(shades(ax)) == 2
