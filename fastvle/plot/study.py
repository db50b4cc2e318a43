"""One fit, or several to the same points, as their figures need them."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fastvle.data.messages import numbered_apart, short_source
from fastvle.plot import style
from fastvle.regression.result import Fit
from fastvle.regression.series import Series, series_of
from fastvle.units import Units

COLUMNS = 3
TITLE_LINE = 0.2  # inches
SMALL_PANEL = (3.4, 2.9)  # inches: two fill the width of a page


class Study:
    """`fits` go by their labels; a fit by itself needs none. `sources` names their datasets."""

    def __init__(self, fits: Mapping[Any, Fit], units: Any = None, sources: Sequence[str] | None = None) -> None:
        self.fits, self.first = dict(fits), next(iter(fits.values()))
        self.data, datasets = self.first.data, self.first.datasets
        self.units = Units.parse(units, ["K", "Pa", "mol/m3", "m3/mol"])
        if sources is not None and (isinstance(sources, str) or len(sources) != len(datasets)):
            raise ValueError(f"sources must be a list of {len(datasets)} name(s), one for each dataset of the fit")
        names = [short_source(one.source) for one in datasets] if sources is None else list(map(str, sources))
        self.sources = numbered_apart(names)
        self.names_sources = len(datasets) > 1 or sources is not None
        self.file = np.repeat(np.arange(len(datasets)), [len(one) for one in datasets])

    @functools.cached_property
    def series(self) -> list[Series]:
        return series_of(self.data, self.file)

    @functools.cached_property
    def across(self) -> Any:
        """Each point's x1, or its y1 if it is a dew point."""
        return np.where(np.isnan(self.data.x1), self.data.y1, self.data.x1)

    @functools.cached_property
    def highest_isobar(self) -> float:
        """Chooses one unit for the names of all."""
        return max((one.value for one in self.series if one.held == "P"), default=0.0)

    def axis(self, quantity: str) -> style.Axis:
        return style.axis_of(quantity, np.nanmax(self.data.P, initial=0), self.units)

    def held(self, series: Series) -> str:
        if series.held == "x1":
            return f"x1 = {series.value:.4g}"
        return style.axis_of(series.held, self.highest_isobar, self.units).text(series.value)

    def panels(
        self, count: int, *, columns: int | None = None, inches: tuple[float, float] | None = None
    ) -> tuple[Any, list[Any]]:
        """A new figure under the system's name. `inches` is the size of a panel."""
        from matplotlib import pyplot

        columns = columns or (2 if count == 4 else min(count, COLUMNS))
        rows = -(-count // columns)
        width, height = inches or (SMALL_PANEL if count > 1 else style.PANEL_INCHES)
        name = style.system_name([component.name for component in self.first.model.components])
        title = style.fitted_title(name, width * columns - 0.3)
        size = width * columns, height * rows + TITLE_LINE * len(title.splitlines())
        figure = pyplot.figure(figsize=size, layout="constrained")
        figure.suptitle(title, fontsize=style.TITLE_POINTS)
        return figure, [style.new_axes(figure.add_subplot(rows, columns, number + 1)) for number in range(count)]
