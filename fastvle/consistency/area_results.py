"""The result of the area test, with every step kept for display."""

import dataclasses
import itertools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fastvle.consistency.deviations import Deviations
from fastvle.consistency.findings import another_model, mixture_name, model_name
from fastvle.consistency.verdict import MEANINGS, OFF_TREND, OTHER_MODEL, Allowances, AreaLimits, in_plain_words
from fastvle.data.dataset import Dataset
from fastvle.data.messages import numbered
from fastvle.data.series import Indices
from fastvle.equilibrium.arguments import Floats
from fastvle.equilibrium.status import Status
from fastvle.models.model import Model
from fastvle.tables import Column, Table, table
from fastvle.units import SI, Units

LARGE_QUADRATURE_ERROR = 5.0  # per cent
LARGE_SCORE = 3.0
SMALL_DP, LARGE_DA = 5.0, 10.0  # per cent
SCOPE = (
    "The area test shows whether a model that obeys the Gibbs-Duhem equation follows the data. In P-x data a smooth "
    "systematic error passes, and a failure may be the model's."
)


@dataclass(frozen=True, eq=False)
class AreaStep(Deviations, Allowances):
    """One fit. Arrays run over `points`, the indices in the dataset, or over the intervals between them.

    `P` and `y2` are the model's, and 2 is the heavy component. Deviations are in per cent, and
    1 + dA/100 = (1 + dA_quad/100)(1 + dA_data/100): `dA_quad` is the error of the trapezoid rule, and `dA_data` the
    part that depends on the measurements. `z` is the misfit of each interval's slope in standard uncertainties.
    `dA_limit` and `dy2_limit` are what the method held each deviation to. In the corrected method, a point is off the
    trend of the others where `stray_P` or `stray_y` exceeds 1, and `inflections` counts how often the measured P or y
    changes its curvature by more than the uncertainties allow. `n_missed` counts the points that the model misses by
    more than they allow.
    """

    model: Model
    parameters: dict[str, float]
    objective: float
    points: Indices
    status: Any
    z: Floats
    removed: int | None
    reason: str

    def to_dict(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in dataclasses.fields(self) if field.name != "model"}
        return values | {"status": [Status(code).name for code in self.status]}


class Attempt(NamedTuple):
    """One of the models that `check_data` tried, with what it alone would say."""

    model: str
    verdict: str
    removed: list[int]
    cause: str
    used: bool

    def __str__(self) -> str:
        outcome = {"TC": "consistent", "NFC": f"consistent without {numbered(sorted(self.removed))}"}
        return f"{self.model}: {outcome.get(self.verdict, 'does not follow the data')}"


@dataclass(frozen=True, eq=False, repr=False)
class AreaTest:
    """`verdict` is "TC", "NFC", "TI" or "other model", and `conclusion` says it in words, with its cause.

    `tried` has the models among which `check_data` chose. If the verdict is "TC", `doubted` has each point that
    another of them misses widely, while it follows the rest closely. Indices count from 0; the printed text counts
    from 1.
    """

    verdict: str
    steps: list[AreaStep]
    method: str
    limits: AreaLimits
    data: Dataset = dataclasses.field(repr=False)
    tried: list[Attempt] = dataclasses.field(default_factory=list)
    doubted: list[int] = dataclasses.field(default_factory=list)

    @property
    def removed(self) -> list[int]:
        """The indices of the points removed, in the order of their removal."""
        return [step.removed for step in self.steps if step.removed is not None]

    @property
    def _removes_only_strays(self) -> bool:
        """Whether each removed point was off the trend of the others, which no smooth model explains."""
        return all(step.reason.endswith(OFF_TREND) for step in self.steps[:-1])

    @property
    def model(self) -> Model:
        """The model of the last fit."""
        return self.steps[-1].model

    @property
    def model_name(self) -> str:
        return model_name(self.model, self.steps[-1].parameters)

    @property
    def cause(self) -> str:
        """Why the verdict is what it is."""
        if self.verdict != "NFC":
            removals = f" ({len(self.removed)} removed already)" if self.removed else ""
            return in_plain_words(self.steps[-1].reason) + removals
        reasons = {step.removed: step.reason for step in self.steps[:-1]}
        parts = []
        for reason in dict.fromkeys(reasons.values()):
            points = sorted(point for point in self.removed if reasons[point] == reason)
            parts.append(
                f"{numbered(points)} {'is' if len(points) == 1 else 'are each'} removed, as {in_plain_words(reason)}"
            )
        return "; ".join([*parts, "the rest are consistent"])

    @property
    def conclusion(self) -> str:
        text = f"{MEANINGS[self.verdict]}: {self.cause}"
        searched = len(self.tried) > 1
        if self.verdict == "TI" and searched:
            return f"{text}. The points zigzag beyond their uncertainties, which no model can follow"
        if self.verdict in ("TI", OTHER_MODEL):
            doubt = "The model may be at fault"
            if searched:
                doubt = f"None of the {len(self.tried)} models tried fits, which may be their fault or the data's"
            return f"{text}. {doubt}; {another_model(self.model, searched)}"
        if self.doubted:
            return (
                f"{text}. But check {numbered(self.doubted)}, to which this model may have bent: another follows the "
                f"rest closely, and misses the pressure there by over {self.limits.dP:g} %"
            )
        if self.method != "published" and not self._removes_only_strays:
            return f"{text}. The model may be at fault, or the rest may share a smooth error"
        return text

    @property
    def cautions(self) -> list[str]:
        """What the verdict does not say."""
        first, last, published = self.steps[0], self.steps[-1], self.method == "published"
        starts, reached = last.points[:-1], np.isin(last.status, (Status.OK, Status.UNSTABLE))
        coarse = published & np.isfinite(first.dA_data) & ~(np.abs(first.dA_quad) <= LARGE_QUADRATURE_ERROR)
        rise = np.diff(last.P)
        flagged = {
            "the model has no bubble point at": last.points[np.isnan(last.P)],
            "the end of the model's curve stands in for its bubble point at": last.points[
                np.isfinite(last.P) & ~reached
            ],
            "the model's liquid would split at": last.points[last.status == Status.UNSTABLE],
            "the areas vanish, and their ratio means little, at the pressure extremum near": starts[1:][
                published & (rise[1:] * rise[:-1] < 0)
            ],
            f"the trapezoid rule alone is over {LARGE_QUADRATURE_ERROR:g} % off after": first.points[:-1][coarse],
            f"the pressure is within {SMALL_DP:g} % but the area over {LARGE_DA:g} % off after": starts[
                published & (np.abs(last.dP[:-1]) < SMALL_DP) & (np.abs(last.dA) > LARGE_DA)
            ],
            f"the slope is over {LARGE_SCORE:g} standard uncertainties off after": starts[np.abs(last.z) > LARGE_SCORE],
        }
        found = [f"{text} {numbered(points)}" for text, points in flagged.items() if len(points)]
        if len(last.parameters) >= len(last.points):
            found.append(f"{len(last.parameters)} parameters can follow almost any {len(last.points)} points")
        return found

    def plot(self, axes: Any = None) -> Any:
        """Draws the pressures above their deviations, on two given or new axes, and returns those."""
        from fastvle.plot.consistency import plot_area_test

        return plot_area_test(self, axes)

    def to_dict(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "conclusion": self.conclusion,
            "removed": self.removed,
            "method": self.method,
            "model": self.model._title(),
            "tried": [attempt._asdict() for attempt in self.tried],
            "cautions": self.cautions,
            "steps": [step.to_dict() for step in self.steps],
        }

    def to_table(self, step: int = 0) -> Table:
        """A row for each point of one step, by default the first, with the area that starts at that point."""
        shown = self.steps[step]
        data = self.data[shown.points]

        def of_area(name: str, unit: str = "%") -> Column:
            return Column(name, np.append(getattr(shown, name), np.nan), unit, ".3g")

        columns = [
            Column("index", shown.points),
            Column("x1", data.x1),
            Column("y1", data.y1),
            Column("P", data.P, "Pa"),
            Column("P_model", shown.P, "Pa"),
            Column("y2_model", shown.y2),
            *(Column(name, getattr(shown, name), "%", ".3g") for name in ("dP", "dy2", "dy2_limit")),
            *map(of_area, ("dA", "dA_quad", "dA_data", "dA_limit")),
            of_area("z", ""),
            *(Column(name, getattr(shown, name), form=".2f") for name in ("stray_P", "stray_y")),
            Column("removed", np.isin(shown.points, self.removed)),
        ]
        return Table(columns, f"Area test of {mixture_name(self.data, self.model)}", [self.conclusion])

    def to_dataframe(self, step: int = 0) -> Any:
        """`to_table` as a pandas DataFrame."""
        return self.to_table(step).to_dataframe()

    def table(self, step: int = -1, units: Units = SI) -> str:
        """The points and areas of one step. An area stands on the line of the point that starts it."""
        shown = self.steps[step]
        units = units if "Pa" in units else Units.parse("MPa")
        columns = {
            "point": (shown.points + 1, "d"),
            "x1": (self.data.x1[shown.points], ".4f"),
            f"P/{units.name('Pa')}": (units.convert(self.data.P[shown.points], "Pa"), ".5g"),
            "dP/%": (shown.dP, ".2f"),
            "y2 model": (shown.y2, ".3g"),
            "dy2/%": (shown.dy2, ".1f"),
            "dA/%": (shown.dA, ".1f"),
            "dA_quad/%": (shown.dA_quad, ".1f"),
            "dA_data/%": (shown.dA_data, ".1f"),
        }
        if self.method != "published":
            columns["limit/%"] = (shown.dA_limit, ".0f")
        cells = (["-" if np.isnan(v) else format(v, style) for v in values] for values, style in columns.values())
        return table(list(columns), itertools.zip_longest(*cells, fillvalue=""), left=0)

    def summary(self, every_step: bool = False, units: Units = SI) -> str:
        """The conclusion and the models; with `every_step`, each fit and its table too."""
        lines = [f"area test ({self.method}): {self.conclusion}", f"model used: {self.model_name}"]
        lines += [f"also tried: {attempt}" for attempt in self.tried if not attempt.used]
        for number, step in enumerate(self.steps if every_step else ()):
            fitted = "".join(f"{name} = {value:.5g}, " for name, value in step.parameters.items())
            action = self.verdict if step.removed is None else f"{numbered([step.removed])} is removed"
            lines.append(f"step {number + 1}: {fitted}objective {step.objective:.5g}; {action}: {step.reason}")
            lines.append(self.table(number, units))
        return "\n".join(lines + [f"caution: {caution}" for caution in self.cautions])

    def __repr__(self) -> str:
        points = self.steps[0].points
        where = f"{mixture_name(self.data, self.model)} at {np.median(self.data.T[points]):.5g} K, {len(points)} points"
        return f"{where}\n{self.summary()}"
