"""A legend where it covers nothing."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from fastvle.plot.style import LEGEND_POINTS, wrapped

LOOK: dict[str, Any] = {"frameon": False, "fontsize": LEGEND_POINTS, "labelspacing": 0.35, "columnspacing": 1.2}
HANDLE_LENGTH = 3.2  # in letters: enough for a whole pattern of dashes beside a marker
LONGEST_LINE = 34  # letters
CLEARANCE = 2.0  # points around a legend, since a marker reaches beyond its centre
PLACES = {
    "upper left": (0, 1),
    "upper right": (1, 1),
    "lower right": (1, 0),
    "lower left": (0, 0),
    "upper center": (0.5, 1),
    "lower center": (0.5, 0),
    "center left": (0, 0.5),
    "center right": (1, 0.5),
    "center": (0.5, 0.5),
}
HEADROOM = (0.1, 0.2, 0.3)  # by which the vertical axis may grow to make a place
FULLEST = 0.92  # share of a figure's width that a legend below it may take
LEEWAY = (1.08, 1.03)  # in width and height, since the size of text depends a little on the resolution
ROW_POINTS, FEWEST_ROWS = 1.35 * LEGEND_POINTS, 8  # of a column beside the axes
# The kinds of entry, in the order that they get when legends are merged.
LINES, MEASURED, FILLING, SPECIAL_POINTS, BANDS = range(5)


class Entry(NamedTuple):
    handle: Any
    text: str  # safe for Matplotlib
    rank: int = LINES


def entry(text: str, rank: int = LINES, /, **look: Any) -> Entry:
    """A line or a marker with this look, beside a user's text."""
    from matplotlib.lines import Line2D

    return Entry(Line2D([], [], **look), wrapped(text, LONGEST_LINE), rank)


def labelled(ax: Any) -> list[Entry]:
    """One entry for each label on the axes."""
    handles, labels = ax.get_legend_handles_labels()
    return [Entry(handle, text) for text, handle in dict(zip(labels, handles, strict=True)).items()]


def _legend(owner: Any, entries: Sequence[Entry], **options: Any) -> Any:
    """The texts are set afterwards, because Matplotlib drops a label that starts with an underscore."""
    is_dashed = any(getattr(handle, "is_dashed", bool)() for handle, *_ in entries)
    length = {"handlelength": HANDLE_LENGTH} if is_dashed else {}
    legend = owner.legend([one.handle for one in entries], [" "] * len(entries), **LOOK, **length, **options)
    for text, one in zip(legend.get_texts(), entries, strict=True):
        text.set_text(one.text)
    return legend


def _strokes(ax: Any) -> Iterator[tuple[Any, bool]]:
    """What is drawn, as paths in pixels, each with whether its points are joined."""
    from matplotlib.collections import PathCollection
    from matplotlib.path import Path

    for line in ax.lines:
        yield line.get_transform().transform_path(line.get_path()), line.get_linestyle() != "None"
    for collection in ax.collections:
        if isinstance(collection, PathCollection):
            yield Path(collection.get_offset_transform().transform(collection.get_offsets())), False
        else:
            yield from ((collection.get_transform().transform_path(path), True) for path in collection.get_paths())
    for text in ax.texts:
        yield Path(text.get_window_extent().corners()[[0, 1, 3, 2, 0]]), True


def _clear_place(ax: Any, legend: Any) -> str | None:
    from matplotlib.transforms import Bbox

    point = ax.figure.dpi / 72
    size, room = legend.get_window_extent().size * LEEWAY, ax.bbox.padded(-legend.borderaxespad * LEGEND_POINTS * point)
    if (size > room.size).any():
        return None
    strokes = list(_strokes(ax))
    for place, shares in PLACES.items():
        box = Bbox.from_bounds(*(room.p0 + shares * (room.size - size)), *size).padded(CLEARANCE * point)
        if not any(
            box.count_contains(path.vertices) or (is_joined and path.intersects_bbox(box, filled=False))
            for path, is_joined in strokes
        ):
            return place
    return None


def _inside(ax: Any, entries: Sequence[Entry]) -> bool:
    for columns in (1, 2) if len(entries) > 3 else (1,):
        if place := _clear_place(ax, _legend(ax, entries, loc="center", ncols=columns)):
            _legend(ax, entries, loc=place, ncols=columns).set_in_layout(False)
            return True
    return False


def _with_headroom(ax: Any, entries: Sequence[Entry]) -> bool:
    limits, scale = ax.get_ylim(), ax.yaxis.get_transform()
    low, high = scale.transform(np.array(limits))
    for share in HEADROOM:
        ax.set_ylim(top=scale.inverted().transform(np.array([high + share * (high - low)]))[0], auto=None)
        if _inside(ax, entries):
            return True
    ax.set_ylim(limits, auto=None)
    return False


def _inches(legend: Any) -> float:
    return float(legend.get_window_extent().width + LEGEND_POINTS * legend.figure.dpi / 72) / legend.figure.dpi


def _make_room(ax: Any, inches: float) -> None:
    """A figure of ours widens, and a layout engine narrows the axes itself. Else the axes are narrowed here."""
    figure = ax.figure.figure  # that of a subfigure too
    more, ax._fastvle_room = inches - getattr(ax, "_fastvle_room", 0.0), inches
    if getattr(ax, "_fastvle_alone", False):
        figure.set_figwidth(figure.get_figwidth() + more)
    elif more and figure.get_layout_engine() is None:
        left, bottom, width, height = ax.get_position(original=True).bounds
        ax.set_position([left, bottom, max(width - more * figure.dpi / ax.figure.bbox.width, width / 3), height])
        ax.set_in_layout(True)  # which set_position turns off


def _lay_out(figure: Any, axes: Sequence[Any]) -> None:
    """Gives the axes about their final size. That is slow, so it is done once for each."""
    if (engine := figure.get_layout_engine()) and not all(hasattr(ax, "_fastvle_room") for ax in axes):
        engine.execute(figure)
    for ax in axes:
        _make_room(ax, 0.0)
        ax.apply_aspect()


def place_legend(ax: Any, entries: Sequence[Entry] | None = None, *, may_grow: bool = False) -> None:
    """Inside the axes if some place is clear, or can be cleared by a little headroom; else to their right."""
    entries = labelled(ax) if entries is None else entries
    _lay_out(ax.figure.figure, [ax])
    ax.get_xlim(), ax.get_ylim()  # brings automatic limits up to date
    with np.errstate(all="ignore"):
        if not entries or _inside(ax, entries) or (may_grow and _with_headroom(ax, entries)):
            return
    beside = {"loc": "upper left", "bbox_to_anchor": (1, 1), "ncols": _columns(ax, entries)}
    _make_room(ax, _inches(_legend(ax, entries, **beside)))


def _columns(ax: Any, entries: Sequence[Entry]) -> int:
    rows = max(int(72 * ax.bbox.height / ax.figure.dpi / ROW_POINTS) - 1, FEWEST_ROWS)
    return -(-sum(1 + one.text.count("\n") for one in entries) // rows)


def place_legends(figure: Any, axes: Sequence[Any], legends: Sequence[Sequence[Entry]], *, may_grow: bool) -> None:
    """A legend for each panel of a figure of ours, which widens for those that lie beside theirs."""
    _lay_out(figure, axes)
    rooms: dict[int, float] = {}
    for ax, entries in zip(axes, legends, strict=True):
        place_legend(ax, entries, may_grow=may_grow)
        column = ax.get_subplotspec().colspan.start
        rooms[column] = max(rooms.get(column, 0.0), ax._fastvle_room)
    figure.set_figwidth(figure.get_figwidth() + sum(rooms.values()))


def figure_legend(figure: Any, entries: Sequence[Entry]) -> None:
    """One legend below all the panels of a figure of ours, which grows to hold it."""
    for rows in range(1, len(entries) + 1):
        legend = _legend(figure, entries, loc="outside lower center", ncols=-(-len(entries) // rows))
        box = legend.get_window_extent()
        if box.width < FULLEST * figure.bbox.width or rows == len(entries):
            figure.set_figheight(figure.get_figheight() + box.height / figure.dpi)
            return
        legend.remove()
