"""Several diagrams on one pair of axes.

Each call of `plot` adds a layer to the axes' `Sheet`, which then styles and names all of them again by what differs
between them. A condition (T, P or the feed, and the system) has a colour and a marker, and a model has its dashes.
"""

import dataclasses
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fastvle.data.messages import numbered_apart, short_source
from fastvle.equilibrium.status import warn_caller
from fastvle.models.model import Model
from fastvle.plot import style
from fastvle.plot.legends import BANDS, FILLING, MEASURED, SPECIAL_POINTS, Entry, entry, labelled, place_legend
from fastvle.plot.naming import differing_parameters, model_kinds
from fastvle.plot.style import MARK, Axis
from fastvle.units import Units

HIDDEN = "_nolegend_"
CURVES = ("bubble", "dew", "two liquids", "equilibrium")
# Among several diagrams, round and square markers stand for measurements, so special points take others.
MARKS: dict[str, dict[str, Any]] = {
    "critical point": {"marker": "*", "ms": 8, "ls": "none", "mew": 0.5},
    "azeotrope": {"marker": "x", "ms": 6, "ls": "none"},
    "cricondentherm": {"marker": "_", "ms": 8, "ls": "none"},
    "cricondenbar": {"marker": "|", "ms": 8, "ls": "none"},
    "three phases": {"marker": "|", "ms": 5, "lw": 0.8},
    "unstable": {"lw": 0.8, "alpha": 0.35},
}
DOT: dict[str, Any] = {"marker": "o", "color": MARK, "ms": 4, "ls": "none", "mew": 0.8}
PHASES = {"liquid": DOT, "vapor": DOT | {"mfc": "white"}}
# The axis of pressure is logarithmic if more than FLAT_SHARE of the diagrams stay a factor DECADES below the highest.
# It then holds every point, and reaches down by a factor DEEPEST from the lowest diagram's top, or to HIGHEST_FLOOR.
FLAT_SHARE, DECADES, DEEPEST, HIGHEST_FLOOR = 0.25, 30.0, 300.0, 1e5
BEYOND_POINTS = 1.5  # an isotherm that never closes is shown up to this times the highest measured pressure
BELOW_POINTS = 50.0  # K; liquids that split so far below an isobar's points, and twice their range, are not shown
HIGHEST_LINEAR = 2e8  # Pa
MARGIN = 0.05
MOST_FRACTIONS = 3  # of a feed that is named by its composition
OVERHANG = 0.3  # inches by which a title may be wider than its axes


class Condition(NamedTuple):
    system: str
    quantity: str  # "T", "P" or, on an envelope, "z"
    value: Any
    title: str = ""  # of a figure with no other condition, if not the system and the value


@dataclasses.dataclass(eq=False)
class Points:
    """The measurements of one source at one condition."""

    condition: Condition
    source: str
    name: str | None  # as given
    values: bytes  # tells whether they are drawn already
    bars: dict[str, Any]  # Matplotlib's containers, for "liquid" and "vapor"


@dataclasses.dataclass(eq=False)
class Layer:
    """One diagram's lines, by their role."""

    condition: Condition
    model: Model | None
    label: str | None
    chosen: dict[str, Any]  # the colour and line style that were asked for
    lines: list[tuple[str, Any]]
    levels: Any  # what the vertical axis should hold
    is_cut: bool  # whether some line runs on beyond those
    is_open: bool  # whether it is an isotherm that runs on to any pressure
    fills: list[Any] = dataclasses.field(default_factory=list)

    def __post_init__(self) -> None:
        self.given = [line.get_color() for _, line in self.lines]  # to notice a colour that the user has set since

    def adopt_color(self) -> None:
        """Keeps a colour that the user has given to one of the curves."""
        for (role, line), given in zip(self.lines, self.given, strict=True):
            if role in CURVES and line.get_color() != given:
                self.chosen["color"] = line.get_color()


def _ranks(keys: Iterable[Hashable]) -> dict[Any, int]:
    return {key: rank for rank, key in enumerate(dict.fromkeys(keys))}


def _joined(*parts: str) -> str:
    return ", ".join(filter(None, parts))


@dataclasses.dataclass(eq=False)
class Sheet:
    """What has been drawn on a pair of axes."""

    ax: Any
    kind: str  # "pxy", "txy", "xy" or "pt"
    T: Axis
    P: Axis
    layers: list[Layer] = dataclasses.field(default_factory=list)
    points: list[Points] = dataclasses.field(default_factory=list)
    others: list[Any] = dataclasses.field(default_factory=list)  # lines of ours that belong to no layer
    sources: list[str] = dataclasses.field(default_factory=list)  # of a whole figure, whose panels mark them alike
    title: str = ""
    band_level: float = 0.0
    is_log: bool = False  # by our choice
    limits: tuple[float, float] | None = None  # of the vertical axis, as we left them

    def is_live(self) -> bool:
        """False once the axes have been cleared."""
        ours = {*self.others, *(line for layer in self.layers for _, line in layer.lines)}
        return not ours.isdisjoint(self.ax.lines)

    def set_title(self, text: str) -> None:
        self.title = style.fitted_title(text, self.ax.bbox.width / self.ax.figure.dpi + OVERHANG)
        self.ax.set_title(self.title, fontsize=style.TITLE_POINTS)

    def held(self, condition: Condition) -> str:
        if condition.quantity != "z":
            return str(getattr(self, condition.quantity).text(condition.value))
        if len(condition.value) > MOST_FRACTIONS:
            return f"feed {1 + _ranks(layer.condition for layer in self.layers)[condition]}"
        return ", ".join(f"z{i} = {share:.4g}" for i, share in enumerate(condition.value[:-1], 1))

    def _condition_texts(self) -> tuple[str, dict[Condition, str]]:
        """What all layers share, and what is left to say of each condition, in rising order."""
        systems = _ranks(layer.condition.system for layer in self.layers)
        distinct = {layer.condition for layer in self.layers}
        conditions = sorted(distinct, key=lambda c: (systems[c.system], c.quantity, c.value, c.title))
        parts = [(c.system, self.held(c)) for c in conditions]
        differs = [len(set(column)) > 1 for column in zip(*parts, strict=True)]
        shared = _joined(*(part for part, own in zip(parts[0], differs, strict=True) if not own))
        texts = [_joined(*(part for part, own in zip(row, differs, strict=True) if own)) for row in parts]
        return (len(conditions) == 1 and conditions[0].title) or shared, dict(zip(conditions, texts, strict=True))

    def _names(self) -> list[str]:
        """Of each layer's model: its label, or what tells it from the others at its condition."""
        kinds = model_kinds([layer.model for layer in self.layers])
        names = [kind if layer.label is None else layer.label for layer, kind in zip(self.layers, kinds, strict=True)]
        keys = [(layer.condition, name) for layer, name in zip(self.layers, names, strict=True)]
        for key in set(keys):
            if len(alike := [i for i, other in enumerate(keys) if other == key]) > 1:
                values = differing_parameters([self.layers[i].model for i in alike])
                for i, name in zip(alike, numbered_apart([_joined(key[1], v) or "model" for v in values]), strict=True):
                    names[i] = name
        return names

    def layer_names(self) -> list[str]:
        """What tells each layer from the others. Labels that do so by themselves stand alone."""
        names, texts = self._names(), self._condition_texts()[1]
        if len(set(names)) == len(names) and all(layer.label for layer in self.layers):
            return names
        return [_joined(n, texts[layer.condition]) or "calculated" for n, layer in zip(names, self.layers, strict=True)]

    def _style_points(self, colors: dict[Condition, Any], texts: dict[Condition, str]) -> tuple[dict[Any, Any], Any]:
        """Returns the marker of each condition if no condition has two sources, and else entries for the sources."""
        is_by_source = bool(self.sources) or len({points.condition for points in self.points}) < len(self.points)
        sources = self._source_names()
        places, markers, entries = _ranks([*self.sources, *sources] if is_by_source else texts), {}, {}
        for points, source in zip(self.points, sources, strict=True):
            color = colors[points.condition] if len(texts) > 1 else MARK
            shape = style.marker(places[source if is_by_source else points.condition])
            for phase, bars in points.bars.items():
                bars.set_label(HIDDEN)
                bars[0].set(marker=shape, color=color, mec=color, mfc=color if phase == "liquid" else "white", mew=0.8)
                for lines in bars[2]:
                    lines.set_color(color)
            if is_by_source or len(texts) == 1:
                name = source if is_by_source else points.name or "measured"
                entries[name] = entry(name, MEASURED, marker=shape, color=MARK, ms=4, ls="none")
            else:
                markers[points.condition] = {"marker": shape, "ms": 4}
        found = list(entries.values())
        if any("vapor" in points.bars for points in self.points):
            if [*entries] == ["measured"]:
                found = [entry(f"measured {phase}", MEASURED, **look) for phase, look in PHASES.items()]
            else:
                found.append(entry("", FILLING, ls="none")._replace(text="filled: liquid\nhollow: vapor"))
        return markers, found

    def _source_names(self) -> list[str]:
        names = [points.name or short_source(points.source) for points in self.points]
        for condition in {points.condition for points in self.points}:
            own = [i for i, points in enumerate(self.points) if points.condition == condition]
            for i, name in zip(own, numbered_apart([names[i] for i in own]), strict=True):
                names[i] = name
        return names

    def _looks(self, names: Sequence[str], colors: dict[Condition, Any], is_crossed: bool) -> list[dict[str, Any]]:
        conditions = [layer.condition for layer in self.layers]
        if len(colors) == 1:
            pairs = zip(style.distinct_colors(len(names)), range(len(names)), strict=True)
        else:
            if is_crossed:
                places = [_ranks(names)[name] for name in names]
            elif len(colors) == len(conditions):
                places = [_ranks(colors)[condition] for condition in conditions]
            else:
                places = [conditions[:i].count(condition) for i, condition in enumerate(conditions)]
            pairs = zip((colors[condition] for condition in conditions), places, strict=True)
        return [
            {"color": color, "linestyle": style.dashes(place)} | layer.chosen
            for layer, (color, place) in zip(self.layers, pairs, strict=True)
        ]

    def _style(self, texts: dict[Condition, str]) -> list[Entry]:
        """Styles every layer, and returns the legend."""
        for layer in self.layers:
            layer.adopt_color()
        names, colors = self._names(), dict(zip(texts, style.ordered_colors(len(texts)), strict=True))
        # Several models at each of several conditions: the legend then names the two apart.
        is_crossed = len(texts) > 1 and len(set(names)) < len(names) > len(texts)
        is_crossed &= not any(layer.chosen for layer in self.layers)
        looks = self._looks(names, colors, is_crossed)
        colors |= {layer.condition: look["color"] for layer, look in zip(self.layers[::-1], looks[::-1], strict=True)}
        markers, sources = self._style_points(colors, texts)
        shared = names[0] if len(set(names)) == 1 and len(names) > 1 else ""
        rows = []
        for layer, text, look in zip(self.layers, self.layer_names(), looks, strict=True):
            _paint(layer, look, style.literal(text))
            short = texts[layer.condition] if shared else text
            rows.append(
                (_ranks(texts)[layer.condition], entry(short, lw=1.4, **look, **markers.get(layer.condition, {})))
            )
        entries = [row for _, row in sorted(rows, key=lambda row: row[0])]
        if shared:
            entries.insert(0, entry(shared, ls="none"))
        if is_crossed:
            entries = [entry(text, lw=1.4, color=colors[c], **markers.get(c, {})) for c, text in texts.items()]
            entries += [entry(n or "model", lw=1.4, color=MARK, ls=style.dashes(i)) for n, i in _ranks(names).items()]
        roles = {role for layer in self.layers for role, _ in layer.lines}
        ours = {line for layer in self.layers for _, line in layer.lines}
        marks = [entry(role, SPECIAL_POINTS, color=MARK, **look) for role, look in MARKS.items() if role in roles]
        return [*entries, *sources, *marks, *(other for other in labelled(self.ax) if other.handle not in ours)]

    def _clip_unseen(self) -> set[str]:
        """Returns the roles with no point in view. A three-phase line overhangs the frame only while it is in view."""
        (low, high), seen, roles = sorted(self.ax.get_ylim()), set(), set()
        for role, line in (pair for layer in self.layers for pair in layer.lines if pair[0] in (*MARKS, "two liquids")):
            up = np.asarray(line.get_ydata())
            roles.add(role)
            if is_seen := bool(((low <= up) & (up <= high)).any()):
                seen.add(role)
            if role == "three phases":
                line.set_clip_on(not is_seen)
        return set() if self.others else roles - seen

    def _band_entries(self) -> list[Entry]:
        from matplotlib.patches import Patch

        if not any(layer.fills for layer in self.layers):
            return []
        shades = {"the curve": style.INNER + style.OUTER, "a new point": style.OUTER}
        return [
            Entry(Patch(color=MARK, alpha=0.7 * alpha, lw=0), f"{100 * self.band_level:g} % band of {what}", BANDS)
            for what, alpha in shades.items()
        ]

    def _levels(self) -> tuple[list[Any], Any]:
        """What each layer needs of the vertical axis, and the measured levels."""
        measured = np.array([y for points in self.points for bars in points.bars.values() for y in bars[0].get_ydata()])
        highest = BEYOND_POINTS * measured.max() if len(measured) else np.inf
        levels = [np.minimum(layer.levels, highest if layer.is_open else np.inf) for layer in self.layers]
        if self.kind == "txy" and len(measured):
            coldest = measured.min() - max(2 * np.ptp(measured), BELOW_POINTS / self.T.scale)
            levels = [
                own[own > coldest] if layer.is_cut else own for own, layer in zip(levels, self.layers, strict=True)
            ]
        return [own for own in levels if len(own)], measured

    def _set_limits(self) -> bool:
        """Returns whether the vertical limits are ours to change, rather than the user's."""
        ax, (each, measured) = self.ax, self._levels()
        if not (ax.get_autoscaley_on() or ax.get_ylim() == self.limits) or self.others or not each:
            return False
        if self.kind == "xy":
            ax.set_ylim(0, 1)
            return False
        levels, tops = np.concatenate(each), np.array([own.max() for own in each])
        is_cut = any(layer.is_cut or (layer.is_open and len(measured)) for layer in self.layers)
        if self.kind != "txy":
            is_log = tops.max() * self.P.scale > HIGHEST_LINEAR or np.mean(DECADES * tops < tops.max()) > FLAT_SHARE
            if is_log != self.is_log:
                ax.set_yscale("log" if is_log else "linear")
            floor = measured.min(initial=min(tops.min() / DEEPEST, HIGHEST_FLOOR / self.P.scale))
            if is_log and levels.min() < floor:
                levels, is_cut = np.maximum(levels, floor), True
            self.is_log = bool(is_log)
        if is_cut and np.ptp(levels):
            scale = ax.yaxis.get_transform()
            ends = scale.transform(np.array([levels.min(), levels.max()]))
            ax.set_ylim(scale.inverted().transform(ends + MARGIN * np.ptp(ends) * np.array([-1, 1])))
        else:
            ax.autoscale(axis="y")
        if self.kind != "txy" and ax.get_ylim()[0] < 0:
            ax.set_ylim(bottom=0, auto=None)
        return True

    def finish(self, *, legend: bool = True) -> list[Entry]:
        """Brings the styles, the title, the limits and the legend up to date. Returns the legend's entries."""
        ax, (first, *others) = self.ax, self.layers
        may_grow, (shared, texts) = self._set_limits(), self._condition_texts()
        is_plain = (
            not others
            and first.label is None
            and not first.chosen
            and not self.others
            and not self.sources
            and len(self.points) < 2
        )
        entries = labelled(ax) if is_plain else self._style(texts)
        unseen = self._clip_unseen()
        entries = [one for one in entries if one.text not in unseen] + self._band_entries()
        if not self.others and (not others or ax.get_title() == self.title):
            self.set_title(shared)
        if legend:
            place_legend(ax, entries, may_grow=may_grow)
        self.limits = ax.get_ylim() if may_grow else None
        return entries


def _paint(layer: Layer, look: dict[str, Any], text: str) -> None:
    """The first curve carries the label, so that the user's own `ax.legend()` names each layer once."""
    for role, line in layer.lines:
        line.set(label=HIDDEN, color=look["color"])
        if role in (*CURVES, "unstable", "three phases"):
            line.set_linestyle(look["linestyle"])
        line.set(**MARKS.get(role, {}))
    for fill in layer.fills:
        fill.set_facecolor(look["color"])
    if curves := [line for role, line in layer.lines if role in CURVES]:
        curves[0].set_label(text)
    layer.given = [line.get_color() for _, line in layer.lines]


def _live_sheet(ax: Any) -> Sheet | None:
    sheet: Sheet | None = getattr(ax, "_fastvle_sheet", None)
    return sheet if sheet is not None and sheet.is_live() else None


def sheet_of(ax: Any, kind: str, largest: float, units: Any) -> Sheet:
    """The axes' sheet. Its first diagram, whose `largest` pressure is given, sets the units for all."""
    units = Units.parse(units, ["K", "Pa"])
    T, P = style.axis_of("T", units=units), style.axis_of("P", largest, units)
    sheet = _live_sheet(ax)
    if sheet is not None and sheet.kind != kind:
        warn_caller(f"these axes hold a {sheet.kind} diagram, and a {kind} diagram has other axes", UserWarning)
        sheet = None
    sharing = (_live_sheet(other) for other in ax.get_shared_y_axes().get_siblings(ax))
    if first := sheet or next((other for other in sharing if other and other.kind == kind), None):
        if ("K" in units and T != first.T) or ("Pa" in units and P != first.P):
            raise ValueError(f"these axes are in {first.T.unit} and {first.P.unit}: give units with the first diagram")
        T, P = first.T, first.P
    ax._fastvle_sheet = sheet = sheet or Sheet(ax, kind, T, P)
    return sheet
