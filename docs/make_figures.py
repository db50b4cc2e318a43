"""Remakes the pictures of the manual: `python docs/make_figures.py [NAME ...]`, by default all of them.

To add one, write a function under `@picture` that returns a Matplotlib figure or axes. Its name, with hyphens, is
that of the PNG file. Draw only bundled examples and computed points.
"""

import argparse
import functools
import io
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import pyplot
from PIL import Image

import fastvle as fv
from fastvle.cli.main import main

DPI, COLORS = 110, 128
PICTURES: dict[str, Callable[[], Any]] = {}
BUTANE = fv.read_data("co2-butane")
MODEL = fv.PengRobinson(["carbon dioxide", "n-butane"], fv.Quadratic(k=0.13))


def picture(draw: Callable[[], Any]) -> Callable[[], Any]:
    PICTURES[draw.__name__.replace("_", "-")] = draw
    return draw


def butane_fit() -> fv.Fit:
    return fv.fit(fv.PengRobinson(BUTANE.components, fv.QQuadratic()), BUTANE)


def ionic_liquid_fits() -> dict[str, fv.Fit]:
    sets = [fv.read_data(f"co2-bmimpf6-kamps-{T}") for T in (313, 333)]
    rules = {"van der Waals": fv.Quadratic(), "q-quadratic": fv.QQuadratic()}
    return {name: fv.fit(fv.PengRobinson(sets[0].as_components(), rule), sets) for name, rule in rules.items()}


@picture
def isotherm() -> Any:
    return fv.pxy(butane_fit().model, T=344.26).plot(BUTANE)


@picture
def choosing() -> Any:
    names = ["ethanol", "water"]
    ax = fv.txy(fv.auto_model(names), P=101325).plot(label="auto_model: UNIFAC", units="degC")
    return fv.txy(fv.PengRobinson(names, fv.Quadratic(k=0)), P=101325).plot(None, ax, label="Peng-Robinson, k12 = 0")


@picture
def retrograde() -> Any:
    ax = fv.pxy(MODEL, T=344.26).plot(units="bar")
    for branch in ("normal", "retrograde"):
        point = 0.75, fv.dew_pressure(MODEL, T=344.26, y1=0.75, branch=branch).P / 1e5
        ax.plot(*point, "ks")
        ax.annotate(branch, point, xytext=(10, -3), textcoords="offset points")
    return ax


@picture
def flash() -> Any:
    figure, ax = pyplot.subplots(figsize=(5, 3.5), layout="constrained")
    bar = np.linspace(1, 75, 600)
    for T, dashes in ((280, ":"), (320, "-"), (360, "--")):
        ax.plot(bar, fv.flash(MODEL, T=T, P=1e5 * bar, z1=0.5).beta, dashes, label=f"{T} K")
    ax.set(xlabel="P / bar", ylabel="vapor fraction")
    ax.legend()
    return figure


@picture
def properties() -> Any:
    figure, (left, right) = pyplot.subplots(1, 2, figsize=(7.6, 3.2), layout="constrained")
    T = np.linspace(280, 380, 400)
    for bar, dashes in ((90, "-"), (120, "--"), (200, ":")):
        co2 = fv.state(MODEL, T=T, P=1e5 * bar, x1=1)
        left.plot(T, co2.mass_density, dashes, label=f"{bar} bar")
        right.plot(T, co2.cp, dashes)
    left.set(xlabel="T / K", ylabel="density / (kg/m³)")
    right.set(xlabel="T / K", ylabel="cp / (J/(mol K))")
    left.legend(title="CO₂")
    return figure


@picture
def envelope() -> Any:
    return fv.envelope(fv.PengRobinson(["methane", "propane", "n-hexane"]), z=[0.7, 0.2, 0.1]).plot(units="bar")


@picture
def surface() -> Any:
    model, grid = fv.PengRobinson(BUTANE.components, fv.QQuadratic()), {"k12": "0:0.25:100", "q12": "0.8:1.2:100"}
    with tempfile.TemporaryDirectory() as folder:
        return fv.scan(model, grid, Path(folder, "surface.h5"), data=BUTANE).plot()


@picture
def heteroazeotrope() -> Any:
    return fv.txy(fv.PengRobinson(["water", "benzene"], fv.Quadratic(k=0.1)), P=2e6).plot()


@picture
def type_iv() -> Any:
    return fv.pt_diagram(fv.PengRobinson(["carbon dioxide", "tridecane"], fv.Quadratic(k=0.08))).plot()


@picture
def overlays() -> Any:
    figure, (left, right) = pyplot.subplots(1, 2, figsize=(8.4, 3.7), layout="constrained")
    for k12 in (0.13, 0):
        model = fv.PengRobinson(BUTANE.components, fv.Quadratic(k=k12))
        for T in (280, 344.26, 390):
            diagram, data = fv.pxy(model, T=T), BUTANE if T == 344.26 else None
            diagram.plot(data, left, units="bar")
            diagram.plot_xy(data, right)
    return figure


@picture
def comparison() -> Any:
    return fv.compare(ionic_liquid_fits()).plot()


@picture
def bands() -> Any:
    return ionic_liquid_fits()["q-quadratic"].plot(overlay=True, bands=True)


@picture
def residuals() -> Any:
    return ionic_liquid_fits()["q-quadratic"].plot_residuals()


@picture
def likelihood_region() -> Any:
    return butane_fit().confidence_region().plot()


@picture
def consistency() -> Any:
    P = BUTANE.P.copy()
    P[9] *= 1.04
    test = fv.check_data(BUTANE.replace(P=P))[0].area
    assert test is not None
    return test.plot()[0].figure


def reproduced(paper: str, item: str) -> Image.Image:
    with tempfile.TemporaryDirectory() as folder:
        if main(["reproduce", paper, "--only", item, "-o", folder, "--quiet"]):
            raise RuntimeError(f"{item} of {paper} could not be drawn")
        image = Image.open(Path(folder, f"{item}.png")).convert("RGB")
    return image.resize((image.width // 2, image.height // 2), Image.Resampling.LANCZOS)


for paper, item in (("souza2015", "figure-4"), ("alvarez2008", "figure-1"), ("belkadi2010", "figure-1")):
    PICTURES[f"validation/{paper[:-4]}-{item}"] = functools.partial(reproduced, paper, item)


def rendered(figure: Any) -> Image.Image:
    figure.savefig(content := io.BytesIO(), format="png", dpi=DPI)
    pyplot.close(figure)
    return Image.open(content).convert("RGB")


def write(name: str, folder: Path) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fv.EquilibriumWarning)  # of the unstable stretches, which are not drawn
        drawn = PICTURES[name]()
    image = drawn if isinstance(drawn, Image.Image) else rendered(drawn.figure)
    image.quantize(COLORS, Image.Quantize.MAXCOVERAGE).save(folder / f"{name}.png", optimize=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Remakes the pictures of the manual.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(PICTURES)} (all)")
    names = parser.parse_args().names or list(PICTURES)
    if unknown := set(names) - set(PICTURES):
        parser.error(f"there is no picture {min(unknown)}")
    for name in names:
        write(name, Path(__file__).parent)
        print(f"wrote {name}.png")
