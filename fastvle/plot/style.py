"""What all figures share."""

import io
import os
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from fastvle.files import write_bytes
from fastvle.units import SI, Units

LIQUID, VAPOR, MARK, FAINT = "#0072B2", "#D55E00", "#000000", "#8C8C8C"  # told apart by the colour-blind too
LIQUIDS = "#009E73"
FORMATS = ("png", "pdf", "svg", "jpg")
COLORS = (LIQUID, VAPOR, LIQUIDS, MARK, "#CC79A7", "#E69F00", "#56B4E9")  # of Okabe and Ito
LIGHTEST = 0.78  # along the colour map; beyond, a line is too pale on white
DASHES = ("-", "--", "-.", ":", (0, (8, 2)), (0, (5, 1.5, 1, 1.5, 1, 1.5)), (0, (2, 3)), (0, (8, 1.5, 3, 1.5)))
MARKERS = "os^Dv<>pPXhd"
INNER, OUTER = 0.35, 0.15  # opacity of the band of a curve, and of that of a new measurement
PANEL_INCHES = (4.6, 3.7)
TITLE_POINTS, LEGEND_POINTS = 10, 8
LETTER_WIDTH = 0.54  # on average, as a share of the font's size


def per(quantity: str, unit: str) -> str:
    """An axis's label."""
    return f"{quantity} / ({unit})" if "/" in unit else f"{quantity} / {unit}" if unit else quantity


class Axis(NamedTuple):
    """A quantity as it is shown."""

    symbol: str
    unit: str = ""
    scale: float = 1.0  # SI units in one `unit`
    zero: float = 0.0  # in SI units

    @property
    def label(self) -> str:
        return per(f"${self.symbol}$", self.unit)

    def shown(self, values: Any) -> Any:
        return (values - self.zero) / self.scale

    def text(self, value: float) -> str:
        return f"{self.shown(value):.5g} {self.unit}"


def _pressure_axis(largest: float) -> Axis:
    """In the unit in which the `largest` pressure is a half or more."""
    scale, unit = (1e6, "MPa") if largest >= 5e5 else (1e3, "kPa") if largest >= 500 else (1.0, "Pa")
    return Axis("P", unit, scale)


def axis_of(quantity: str, largest: float = 0.0, units: Units = SI) -> Axis:
    """For "T", "P", "rho", "V_excess" or a fraction such as "x1". Unless `units` do, `largest` chooses that of P."""
    known = {
        "T": ("K", Axis("T", "K")),
        "P": ("Pa", _pressure_axis(largest)),
        "rho": ("mol/m3", Axis(r"\rho", "mol/L", 1e3)),
        "V_excess": ("m3/mol", Axis("V^E", "cm³/mol", 1e-6)),
    }
    si, usual = known.get(quantity) or ("", Axis(f"{quantity[0]}_{{{quantity[1:]}}}"))
    if si not in units:
        return usual
    unit = units.chosen[si][1]
    return Axis(usual.symbol, literal(units.symbol(si)).replace("m3", "m³"), unit.factor, unit.offset)


def new_axes(ax: Any = None) -> Any:
    """The given axes, or those of a new figure one journal column wide, with inward ticks."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=PANEL_INCHES, layout="constrained")[1]
        ax._fastvle_alone = True  # so the figure may widen for a legend
    ax.minorticks_on()
    ax.tick_params(which="both", direction="in", top=True, right=True)
    return ax


def distinct_colors(count: int) -> list[Any]:
    """For things without an order, such as models."""
    return list(COLORS[:count]) if count <= len(COLORS) else ordered_colors(count)


def ordered_colors(count: int) -> list[Any]:
    """From dark to light, so that the order is kept in grey print."""
    from matplotlib import colormaps, colors

    return [colors.to_hex(colormaps["plasma"](LIGHTEST * i / max(count - 1, 1))) for i in range(count)]


def dashes(number: int) -> Any:
    return DASHES[number % len(DASHES)]


def marker(number: int) -> str:
    return MARKERS[number % len(MARKERS)]


def literal(text: str) -> str:
    """A user's text, safe from being read as mathtext."""
    return "".join(letter if letter.isprintable() else " " for letter in text).replace("$", r"\$")


def wrapped(text: str, letters: int) -> str:
    """The `literal` text, in lines of at most so many letters."""
    return "\n".join(map(literal, textwrap.wrap(text, letters)))


def fitted_title(text: str, inches: float) -> str:
    return wrapped(text, max(int(72 * inches / (LETTER_WIDTH * TITLE_POINTS)), 12))


def system_name(components: Sequence[str]) -> str:
    names = [f"{name}\N{NO-BREAK SPACE}({i})" for i, name in enumerate(components, 1)]
    return " + ".join(names if names[1:] else components) if len(names) <= 4 else f"{len(names)} components"


def file_format(path: str | os.PathLike[str]) -> str:
    if (kind := Path(path).suffix.lower().lstrip(".")) not in FORMATS:
        raise ValueError(f"cannot tell a figure format from {os.fspath(path)!r}: end it in .{', .'.join(FORMATS)}")
    return kind


def save(figure: Any, path: str | os.PathLike[str], force: bool = False) -> None:
    """The file holds no date, so drawing the same figure again finds it unchanged and needs no `force`."""
    import matplotlib

    kind, content = file_format(path), io.BytesIO()
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
    with matplotlib.rc_context({"svg.hashsalt": "fastvle", "pdf.fonttype": 42}):  # journals refuse Type 3 fonts
        figure.savefig(content, format=kind, dpi=300, **({"metadata": undated} if undated else {}))
    write_bytes(path, content.getvalue(), force=force)
