"""Where the parts of the surface plot lie."""

import pytest
from matplotlib import pyplot

import fastvle as fv


@pytest.mark.parametrize("unreachable", ["nearest", "penalty"])
def test_the_colour_bar_is_beside_the_axes_and_the_inset_holds_the_best_node(tmp_path, unreachable):
    data = fv.read_data("co2-butane")
    model, grid = fv.PengRobinson(data.as_components(), fv.QQuadratic()), {"k12": "0:0.25:80", "q12": "0.8:1.2:80"}
    scan = fv.scan(model, grid, tmp_path / "scan.h5", data=data, unreachable=unreachable)
    figure = (ax := scan.plot()).figure
    figure.draw_without_rendering()
    pyplot.close(figure)
    assert 0 < figure.axes[1].get_position().x0 - ax.get_position().x1 < 0.09
    assert ax.get_legend().get_window_extent().y1 < ax.title.get_window_extent().y0
    (inset,) = ax.child_axes
    assert inset.viewLim.contains(*scan.best.values())
    assert not inset.bbox.contains(*ax.transData.transform(list(scan.best.values())))
