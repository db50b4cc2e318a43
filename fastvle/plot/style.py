"""What all figures share."""

import io
import os
from pathlib import Path
from typing import Any

from fastvle.files import write_bytes

LIQUID, VAPOR, MARK, FAINT = "#0072B2", "#D55E00", "#000000", "#8C8C8C"  # told apart by the colour-blind too
LIQUIDS = "#009E73"
FORMATS = ("png", "pdf", "svg", "jpg")


def new_axes(ax: Any = None) -> Any:
    """The given axes, or those of a new figure one journal column wide, with inward ticks."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(4.6, 3.7), layout="constrained")[1]
    ax.minorticks_on()
    ax.tick_params(which="both", direction="in", top=True, right=True)
    return ax


def finish_legend(ax: Any) -> None:
    """One entry for each label."""
    handles, labels = ax.get_legend_handles_labels()
    once = dict(zip(labels, handles, strict=True))
    ax.legend(once.values(), once.keys(), frameon=False, fontsize=8)


def literal(text: str) -> str:
    """A user's text, safe from being read as mathtext."""
    return "".join(letter if letter.isprintable() else " " for letter in text).replace("$", r"\$")


def pressure_unit(largest: float) -> tuple[float, str]:
    """Pascals per unit, and an axis label, for pressures up to `largest`."""
    return (1e6, "$P$ / MPa") if largest >= 5e5 else (1e3, "$P$ / kPa") if largest >= 500 else (1.0, "$P$ / Pa")


def file_format(path: str | os.PathLike[str]) -> str:
    if (kind := Path(path).suffix.lower().lstrip(".")) not in FORMATS:
        raise ValueError(f"cannot tell a figure format from {os.fspath(path)!r}: end it in .{', .'.join(FORMATS)}")
    return kind


def save(figure: Any, path: str | os.PathLike[str], force: bool = False) -> None:
    """The file holds no date, so drawing the same figure again finds it unchanged and needs no `force`."""
    import matplotlib

    kind, content = file_format(path), io.BytesIO()
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
    with matplotlib.rc_context({"svg.hashsalt": "fastvle"}):
        figure.savefig(content, format=kind, dpi=200, **({"metadata": undated} if undated else {}))
    write_bytes(path, content.getvalue(), force=force)
