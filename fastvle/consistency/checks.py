"""The results of `check_data`."""

import dataclasses
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastvle.consistency.area_results import AreaTest
from fastvle.consistency.classical import ClassicalTests, conclusion_of, findings_table
from fastvle.consistency.findings import FAIL, NOT_APPLICABLE, Finding
from fastvle.data.dataset import Dataset
from fastvle.data.messages import numbered
from fastvle.data.series import Indices
from fastvle.tables import Column, Table
from fastvle.units import SI, Units


@dataclass(frozen=True, eq=False, repr=False)
class SeriesCheck:
    """The tests of one series. `points` and all other indices count from 0 in `data`.

    `data` is the set that was checked, or an isotherm interpolated from it. `area` is None where that test was not
    run, and `notes` say why.
    """

    label: str
    data: Dataset = dataclasses.field(repr=False)
    points: Indices
    area: AreaTest | None
    vapor: Finding
    classical: ClassicalTests
    notes: list[str]
    mixture: str = ""

    @property
    def findings(self) -> dict[str, Finding]:
        return {"predicted-vapor": self.vapor, **self.classical}

    @property
    def suspects(self) -> list[int]:
        """The points that any test removed, doubted or marked."""
        marked = {point for finding in self.findings.values() for point in finding.suspects}
        return sorted(marked.union([*self.area.removed, *self.area.doubted] if self.area else ()))

    @property
    def conclusion(self) -> str:
        """The verdict in words, with its cause."""
        others = conclusion_of(self.findings)
        if not self.area:
            return others or "not tested: no test applies"
        return self.area.conclusion + (f". Besides, it {others}" if self.failed else "")

    @property
    def failed(self) -> list[str]:
        """The names of the `findings` that failed."""
        return [name for name, finding in self.findings.items() if finding.outcome == FAIL]

    def to_table(self) -> Table:
        """A row for each test. The area test's own table has a row for each point."""
        area = {"area": Finding(self.area.verdict, self.area.conclusion)} if self.area else {}
        return findings_table(area | self.findings, f"{self.mixture}, {self.label}")

    def to_dataframe(self) -> Any:
        """`to_table` as a pandas DataFrame."""
        return self.to_table().to_dataframe()

    def to_dict(self) -> dict[str, Any]:
        return {
            "series": self.label,
            "points": self.points.tolist(),
            "verdict": self.area.verdict if self.area else NOT_APPLICABLE,
            "conclusion": self.conclusion,
            "suspects": self.suspects,
            **self.classical.to_dict(),
            "tests": {name: dataclasses.asdict(finding) for name, finding in self.findings.items()},
            "area_test": self.area.to_dict() if self.area else None,
            "notes": self.notes,
        }

    def label_in(self, units: Units) -> str:
        """With the temperature or pressure that it names in these units, and the range of the other if it has one."""
        label = self.label
        for si, kind, values in (("K", "isotherm", self.data.T), ("Pa", "isobar", self.data.P)):
            if si not in units:
                continue
            own = values[self.points]
            if label.startswith(kind):
                label = re.sub(r"(?<= at )\S+ \w+", units.show(np.median(own), si, ".5g"), label)
            else:
                label += f", {units.convert(own.min(), si):.5g} to {units.show(own.max(), si, '.5g')}"
        return label

    def summary(self, every_step: bool = False, units: Units = SI) -> str:
        lines = [self.area.summary(every_step, units)] if self.area else [self.conclusion]
        lines += [f"{'predicted-vapor':18} {self.vapor}", self.classical.summary(), *self.notes]
        for i in self.suspects:
            P = units.show(self.data.P[i], "Pa", "g" if "Pa" in units else ".0f")
            values = f"T = {units.show(self.data.T[i], 'K')}, P = {P}, x1 = {self.data.x1[i]:g}"
            lines.append(f"suspect: {numbered([i])} ({values})")
        return "\n  ".join([f"{self.label_in(units)}, {len(self.points)} points", *"\n".join(lines).splitlines()])

    def __repr__(self) -> str:
        return f"{self.mixture}, {self.summary()}"


class Checks(list[SeriesCheck]):
    """A list of the series that were checked."""

    def to_table(self) -> Table:
        """A row for each series."""
        columns = [
            Column("components", [check.mixture for check in self]),
            Column("series", [check.label for check in self]),
            Column("points", [len(check.points) for check in self]),
            Column("verdict", [check.area.verdict if check.area else None for check in self]),
            Column("model", [check.area.model_name if check.area else None for check in self]),
            Column("failed", [", ".join(check.failed) for check in self]),
            Column("quality", [check.classical.quality for check in self], form=".2f"),
            Column("suspects", [numbered(check.suspects) if check.suspects else "" for check in self]),
            Column("conclusion", [check.conclusion for check in self]),
        ]
        return Table(columns, "Consistency tests")

    def to_dataframe(self) -> Any:
        """`to_table` as a pandas DataFrame."""
        return self.to_table().to_dataframe()

    def __repr__(self) -> str:
        lines = [f"  {check.label}, {len(check.points)} points: {check.conclusion}" for check in self]
        return "\n".join([*dict.fromkeys(check.mixture for check in self), *lines])
