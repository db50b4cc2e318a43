"""Each measurement beside what a model calculates for it."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastvle.data.messages import listed, numbered
from fastvle.equilibrium.arguments import Floats
from fastvle.equilibrium.status import Status, status_names
from fastvle.tables import Column, Table

RELATIVE = ("P", "rho")  # the quantities whose deviations are given in per cent
# A squared residual counts for at most this. Under "penalty", a point without a solution costs this much for every
# residual of the whole dataset, so no gain at the other points can pay for it.
LARGEST_SQUARE = 1e10


def tempered(miss: Floats, measured: Floats) -> Floats:
    """A pressure's miss d, changed so that past twice the measured P its square grows as P^2 (1 + 2 ln(d/P)).

    That joins d^2 with the same slope, and keeps an isotherm that runs off to a gigapascal from ruling a fit.
    """
    return np.where(miss > measured, measured * np.sqrt(1 + 2 * np.log(np.maximum(miss / measured, 1))), miss)


def tempering(miss: Floats, measured: Floats) -> Floats:
    """The slope of `tempered`."""
    miss = np.maximum(miss, measured)
    return measured**2 / (miss * tempered(miss, measured))


def _sum_of_squares(weighted: Floats) -> float:
    return float(np.nansum(np.minimum(weighted**2, LARGEST_SQUARE)))


def points_are(points: Any) -> str:
    """The start of a sentence, such as "points 3, 4 are"."""
    return f"{numbered(points)} {'is' if len(points) == 1 else 'are'}"


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Residuals:
    """A table with one row for each number compared, in SI units. `residuals["P"]` selects a quantity's rows.

    `point` indexes the data. `quantity` is "P", "T", "y1", "x1", "rho", "V_excess" and so on. `calculated` is NaN
    where the point has no solution, and `status` says why.
    """

    point: NDArray[np.intp]
    quantity: NDArray[np.str_]
    measured: Floats
    calculated: Floats
    uncertainty: Floats
    status: NDArray[np.int8]

    def __len__(self) -> int:
        return len(self.point)

    def __getitem__(self, quantity: str) -> "Residuals":
        """The rows of one quantity. "y" means all of "y1", "y2", ..."""
        return self._rows((self.quantity == quantity) | (np.char.rstrip(self.quantity, "0123456789") == quantity))

    def of_points(self, points: Any) -> "Residuals":
        return self._rows(np.isin(self.point, points))

    def _rows(self, rows: Any) -> "Residuals":
        return Residuals(**{name: column[rows] for name, column in vars(self).items()})

    def __repr__(self) -> str:
        quantities = listed(dict.fromkeys(self.quantity.tolist()))
        return f"<Residuals: {len(self)} of {quantities or 'nothing'} at {len(np.unique(self.point))} points>"

    def to_dataframe(self) -> Any:
        """The fields and `weighted`, as a pandas DataFrame."""
        columns = vars(self) | {"status": status_names(self.status), "weighted": self.weighted}
        return Table([Column(name, values) for name, values in columns.items()]).to_dataframe()

    @property
    def weighted(self) -> Floats:
        """(calculated - measured)/uncertainty"""
        return (self.calculated - self.measured) / self.uncertainty

    @property
    def misfit(self) -> float:
        """The sum of squares over the solved points."""
        return _sum_of_squares(self.weighted)

    @property
    def tempered_misfit(self) -> float:
        """The same with the pressures `tempered`."""
        miss = self.calculated - self.measured
        is_P = self.quantity == "P"
        miss[is_P] = tempered(miss[is_P], self.measured[is_P])
        return _sum_of_squares(miss / self.uncertainty)

    @property
    def unstable(self) -> NDArray[np.intp]:
        """The points at which the model would split a phase."""
        return np.unique(self.point[self.status == Status.UNSTABLE])

    @property
    def failed(self) -> NDArray[np.intp]:
        """The points without a solution."""
        return np.unique(self.point[np.isnan(self.calculated)])

    def deviation(self, quantity: str) -> float:
        """The mean absolute deviation over the solved points, in % for "P" and "rho"; NaN if there are none."""
        rows = self[quantity]
        sizes = np.abs(rows.calculated - rows.measured) * (100 / rows.measured if quantity in RELATIVE else 1)
        return float(np.nanmean(sizes)) if np.isfinite(sizes).any() else np.nan

    def to_dict(self) -> dict[str, list[Any]]:
        return {name: column.tolist() for name, column in vars(self).items()}

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Residuals":
        types = {"point": np.intp, "quantity": np.str_, "status": np.int8}
        columns: dict[str, Any] = {name: np.array(saved[name], dtype=types.get(name, float)) for name in saved}
        if len({column.shape for column in columns.values()}) != 1:
            raise ValueError("the columns of its residuals differ in length")
        return cls(**columns)
