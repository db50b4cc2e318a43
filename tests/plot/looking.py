"""What a reader sees in a figure, judged from its pixels where that can be done."""

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb


def texts(legend):
    return [text.get_text() for text in legend.get_texts()]


def grey(color):
    return float(np.dot(to_rgb(color), [0.299, 0.587, 0.114]))


def pixels(figure):
    (canvas := FigureCanvasAgg(figure)).draw()
    return np.array(canvas.buffer_rgba())[::-1, :, :3]


def assert_readable(figure):
    """Nothing leaves the page, and the page is blank beneath each legend."""
    pixels(figure)
    legends = [*figure.legends, *filter(None, (ax.get_legend() for ax in figure.axes))]
    labels = [text for ax in figure.axes for text in (ax.title, ax.xaxis.label, ax.yaxis.label)]
    for artist in (*legends, *(text for text in (*labels, *figure.texts) if text.get_text() and text.get_visible())):
        assert all(figure.bbox.padded(1).contains(*corner) for corner in artist.get_window_extent().corners()), artist
    boxes = [legend.get_window_extent().padded(-3).extents.astype(int) for legend in legends]
    figure.set_layout_engine("none")
    for legend in legends:
        legend.set_visible(False)
    page = pixels(figure)
    for left, bottom, right, top in boxes:
        assert (page[bottom:top, left:right] == 255).all()
