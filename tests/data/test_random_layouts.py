"""Known points, written in random layouts: each file reads back right or is refused, and none reads wrong."""

import io
import random
import warnings

import numpy as np
import pytest

import fastvle as fv

MOLAR_MASSES = {"ethanol": 46.06844, "methanol": 32.04186, "acetone": 58.07914, "water": 18.01528}
UNITS = {
    "T": {"K": lambda T: T, "°C": lambda T: T - 273.15, "degF": lambda T: 1.8 * T - 459.67},
    "P": {"kPa": lambda P: P / 1e3, "bar": lambda P: P / 1e5, "MPa": lambda P: P / 1e6, "atm": lambda P: P / 101325},
}
SYMBOLS = {"T": ["T", "Temperature", "Temp.", "t", "T exp"], "P": ["P", "p", "Pressure", "Total pressure", "Pexp"]}
WITH_UNIT = ["{}/{}", "{} ({})", "{} [{}]", "{} / {}", "{} in {}"]
PHASES = [
    ("x1", "y1"), ("x", "y"), ("xL", "yV"), ("x1 (liquid)", "x1 (vapor)"), ("Liquid (x)", "Vapour (y)"),
    ("x_{}", "y_{}"), ("{} in liquid", "{} in vapor"), ("X(1)", "Y(1)"), ("x1 exp", "y1 exp"), ("x₁", "y₁"),
]  # fmt: skip
CONDITIONS = ["{s} = {v} {u}", "{v} {u}", "{s}/{u} = {v}", "Measured at {v} {u}", "{s}: {v} {u}", "{s}={v}{u}"]
BY_MASS = ["Compositions are mass fractions", "Note: x and y by weight", "Basis: mass", "All values on a mass basis"]
IDLE = [
    "Measured in a static cell", "Table 3", "Operator: Kim", "Note: samples were degassed", "Purity 99.9 wt%",
    "Kim A. - Lee B. Dew points and enthalpies of gases at 230 K. J. Invented Data 12 (1999) 1-9.",
]  # fmt: skip
OTHERS = [
    [["HE/(J/mol)", "x1"], ["250.5", "0.2"], ["400.5", "0.5"]],
    [["x1", "gamma1", "gamma2"], ["0.2", "2.5", "1.1"]],
    [["T/K", "P/MPa", "x1 (I)", "x1 (II)"], ["300.5", "9.5", "0.1", "0.9"]],
    [["T/K", "P/MPa", "x1", "viscosity/mPa s"], ["300.5", "0.1", "0.1", "0.9"]],
]


class Writer:
    """One file's habits."""

    def __init__(self, seed):
        self.random = rng = random.Random(seed)
        self.fixed, self.varied = rng.sample("TP", 2)
        self.units = {name: rng.choice(list(UNITS[name])) for name in "TP"}
        self.by_mass, self.is_dew, self.per_cent = (rng.random() < 0.25 for _ in range(3))
        self.phases = "y" if self.is_dew else rng.choice(["xy", "xy", "x"])
        self.layout = rng.choice(["flat", "filled", "subtitles", "stacked", "panels", "staggered", "turned", "wide"])
        self.order = rng.sample([self.varied, *self.phases], 1 + len(self.phases))
        self.symbols = {name: rng.choice(SYMBOLS[name]) for name in "TP"}
        self.spelling, self.pair, self.condition = rng.choice(WITH_UNIT), rng.choice(PHASES), rng.choice(CONDITIONS)
        self.suffix = rng.choice(["", "", "", "(3)", " ± 0.001", " (0.002)"])
        self.dew_in_heading = self.is_dew and rng.random() < 0.5

    def series(self):
        """Lists of points, each at one temperature or pressure."""
        draw = {"T": (300, 400), "P": (2e4, 9e5), "x": (0.02, 0.98), "y": (0.02, 0.98)}
        rng, found = self.random, []
        for _ in range(rng.randint(1, 3)):
            fixed = {self.fixed: rng.uniform(*draw[self.fixed])}
            found.append(
                [fixed | {key: rng.uniform(*draw[key]) for key in self.order} for _ in range(rng.randint(3, 5))]
            )
        return found

    def heading(self, key):
        if key in "TP":
            symbol = f"Dew {self.symbols[key]}" if self.dew_in_heading and key == self.varied else self.symbols[key]
            return self.spelling.format(symbol, self.units[key])
        text = "x1" if self.is_dew else self.pair[key == "y"].format(self.name)
        return text + " (%)" * self.per_cent

    def number(self, key, value):
        if key in "TP":
            return f"{UNITS[key][self.units[key]](value):.7f}"
        if self.by_mass:
            value = 1 / (1 + (1 - value) * MOLAR_MASSES["water"] / (value * MOLAR_MASSES[self.name]))
        return f"{value * (100 if self.per_cent else 1):.7f}"

    def cells(self, point, keys):
        marks = ["", "", "", "", "", "*", "ᵃ", "¹"]
        return [self.number(key, point[key]) + self.suffix + self.random.choice(marks) for key in keys]

    def subtitle(self, points):
        value = self.number(self.fixed, points[0][self.fixed])
        return self.condition.format(s=self.fixed, v=value, u=self.units[self.fixed])

    def table(self, series):
        keys, width = self.order, len(self.order)
        header, bodies = [self.heading(key) for key in keys], [[self.cells(p, keys) for p in s] for s in series]
        titled = [[[self.subtitle(points)], *body] for points, body in zip(series, bodies, strict=True)]
        if self.layout in ("flat", "filled"):
            rows = [["Run", self.heading(self.fixed), *header]]
            for points, body in zip(series, bodies, strict=True):
                fixed = self.number(self.fixed, points[0][self.fixed])
                rows += [[str(i), fixed * (self.layout == "flat" or i == 0), *row] for i, row in enumerate(body)]
            return rows + [[self.random.choice(["Mean", "u", "AAD"]), *["0.5"] * (1 + width)]] * self.random.randint(
                0, 1
            )
        if self.layout == "subtitles":
            return [header, *(row for rows in titled for row in rows)]
        if self.layout == "stacked":
            return [row for title, *body in titled for row in (title, header, *body, [])]
        if self.layout == "turned":
            return [list(row) for title, *body in titled for row in (title, *zip(header, *body, strict=True))]
        if self.layout == "wide":
            at = [f"{self.number(self.fixed, s[0][self.fixed])} {self.units[self.fixed]}" for s in series]
            return beside(
                [[[f"{label} at {value}" for label in header], *body] for value, body in zip(at, bodies, strict=True)],
                width,
            )
        if self.layout == "staggered":
            return beside(
                [[header, *(row for rows in part for row in rows)] for part in (titled[:-1], titled[-1:]) if part],
                width,
            )
        return beside([[title, header, *body] for title, *body in titled], width + self.random.randint(0, 1))

    def system(self, name, series):
        self.name, rng = name, self.random
        names = rng.choice([[[f"{name} (1) + water (2)"]], [[f"System: {name} + water"]], [["Name", name, "water"]]])
        titles = [[rng.choice(IDLE)]] * rng.randint(0, 1) + [["Dew points"]] * (self.is_dew and not self.dew_in_heading)
        basis, is_below = [[rng.choice(BY_MASS)]] * self.by_mass, rng.random() < 0.5
        footnotes = [[f"Note: {row[0]}"] for row in basis if is_below]
        other = [[], *rng.choice(OTHERS)] if rng.random() < 0.3 else []
        return [*names, *titles, *basis * (not is_below), *self.table(series), *footnotes, *other, []]


def beside(tables, width):
    height = max(map(len, tables))
    padded = [[[*row, *[""] * width][:width] for row in rows + [[]] * (height - len(rows))] for rows in tables]
    return [[cell for rows in padded for cell in rows[i]] for i in range(height)]


def written(seed):
    """A file, and the points of each of its systems."""
    writer = Writer(seed)
    names = writer.random.sample(list(MOLAR_MASSES)[:3], writer.random.randint(1, 2))
    systems = {name: writer.series() for name in names}
    delimiter = writer.random.choice(",;\t")
    rows = [row for name, series in systems.items() for row in writer.system(name, series)]
    if delimiter == ";":
        rows = [[cell.replace(".", ",") if cell[:1].isdigit() else cell for cell in row] for row in rows]
    points = {
        name: sorted([point.get(key, -1) for key in "TPxy"] for points in series for point in points)
        for name, series in systems.items()
    }
    return "\n".join(map(delimiter.join, rows)), points


def is_read(seed):
    """False if it is refused. Reading it wrongly fails the test."""
    text, systems = written(seed)
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            sets = fv.read_datasets(io.StringIO(text))
    except ValueError:
        return False
    assert [data.components for data in sets] == [(name, "water") for name in systems], text
    for data, points in zip(sets, systems.values(), strict=True):
        ours = sorted(np.nan_to_num(np.c_[data.T, data.P, data.x1, data.y1], nan=-1).tolist())
        np.testing.assert_allclose(ours, points, rtol=1e-5, err_msg=text)
    return True


@pytest.mark.parametrize("start", range(0, 400, 100))
def test_none_reads_wrong_and_few_are_refused(start):
    assert sum(map(is_read, range(start, start + 100))) >= 98
