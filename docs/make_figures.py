"""Remakes the pictures of the manual: `python docs/make_figures.py [NAME ...]`, by default all of them.

To add one, write a function under `@picture` that returns a Matplotlib figure or axes. Its name, with hyphens, is
that of the PNG file. Draw only bundled examples and computed points. `export` needs a C compiler.
"""

import argparse
import functools
import io
import runpy
import subprocess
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
from fastvle.plot.style import COLORS as PALETTE
from fastvle.plot.style import FAINT, LIQUID, VAPOR, new_axes

DPI, COLORS = 110, 128
PICTURES: dict[str, Callable[[], Any]] = {}
BUTANE = fv.read_data("co2-butane")
MODEL = fv.PengRobinson(["carbon dioxide", "n-butane"], fv.Quadratic(k=0.13))


def picture(draw: Callable[[], Any]) -> Callable[[], Any]:
    PICTURES[draw.__name__.replace("_", "-")] = draw
    return draw


def panels(count: int) -> Any:
    """Axes side by side, in the style of fastvle's own figures."""
    figure = pyplot.figure(figsize=(1.2 + 3.4 * count, 3.3), layout="constrained")
    axes = [new_axes(ax) for ax in figure.subplots(1, count, squeeze=False)[0]]
    for ax in axes:
        ax.set_prop_cycle(color=PALETTE)
    return axes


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
    (ax,) = panels(1)
    bar = np.linspace(1, 75, 600)
    for T, dashes in ((280, ":"), (320, "-"), (360, "--")):
        ax.plot(bar, fv.flash(MODEL, T=T, P=1e5 * bar, z1=0.5).beta, dashes, label=f"{T} K")
    ax.set(xlabel="$P$ / bar", ylabel="vapor fraction")
    ax.legend(frameon=False)
    return ax


@picture
def properties() -> Any:
    left, right = panels(2)
    T = np.linspace(280, 380, 400)
    for bar, dashes in ((90, "-"), (120, "--"), (200, ":")):
        co2 = fv.state(MODEL, T=T, P=1e5 * bar, x1=1)
        left.plot(T, co2.mass_density, dashes, label=f"{bar} bar")
        right.plot(T, co2.cp, dashes)
    left.set(xlabel="$T$ / K", ylabel="density / (kg/m³)")
    right.set(xlabel="$T$ / K", ylabel="$c_p$ / (J/(mol K))")
    left.legend(title="CO₂", frameon=False)
    return left


@picture
def derivatives() -> Any:
    (ax,) = panels(1)
    x1 = np.linspace(0, 0.66, 100)
    boiling = fv.bubble_pressure(MODEL, T=344.26, x1=x1, derivatives=("T", "k12"))
    ax.plot(x1, 0.01 * boiling.derivative("P", "k12") / 1e5, label="k12 higher by 0.01")
    ax.plot(x1, boiling.derivative("P", "T") / 1e5, "--", label="$T$ higher by 1 K")
    ax.set(xlabel="$x_1$", ylabel="rise in bubble pressure / bar", xlim=(0, 0.7), ylim=(0, None))
    ax.legend(frameon=False, loc="lower right")
    return ax


@picture
def data() -> Any:
    (ax,) = panels(1)
    for name, marker in (("shariati", "o"), ("kamps", "s")):
        measured = fv.read_data(f"co2-bmimpf6-{name}-333")
        ax.plot(measured.x1, measured.P / 1e5, marker, label=f"co2-bmimpf6-{name}-333", mfc="none")
    ax.set(xlabel="$x_1$", ylabel="$P$ / bar", yscale="log", title="CO₂ (1) + [bmim][PF6] (2), 333.15 K")
    ax.title.set_fontsize(10)
    ax.legend(frameon=False, loc="lower right")
    return ax


@picture
def tables() -> Any:
    (ax,) = panels(1)
    table = fv.flash(MODEL, T=np.arange(280, 361, 10), P=2e6, z1=0.4).to_dataframe("h")
    return table.plot(x="T", y=["K_carbon dioxide", "K_n-butane"], logy=True, marker="o", ax=ax)


@picture
def blow_down() -> Any:
    example = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "blow_down.py"))
    t, T, P = example["blow_down"](example["full"], 1.0).T[:3]
    left, right = panels(2)
    left.plot(t / 60, P / 1e5)
    right.plot(t / 60, T, color=VAPOR)
    left.set(xlabel="time / min", ylabel="$P$ / bar")
    right.set(xlabel="time / min", ylabel="$T$ / K")
    return left


@picture
def export() -> Any:
    """Runs the C program of the page."""
    program = Path(__file__).with_name("export.md").read_text("utf-8").split("```c\n")[1].split("```")[0]
    with tempfile.TemporaryDirectory() as folder:
        MODEL.save(saved := Path(folder, "model.json"))
        main(["export", str(saved), "--calculation", "flash", "-o", str(Path(folder, "separator"))])
        Path(folder, "main.c").write_text(program)
        subprocess.run(["cc", "main.c", "separator.o", "-o", "main"], cwd=folder, check=True)
        printed = subprocess.check_output([Path(folder, "main")], text=True)
    from_c = np.loadtxt(io.StringIO(printed), usecols=(0, -1))
    (ax,) = panels(1)
    bar = np.linspace(5, 55, 300)
    ax.plot(bar, fv.flash(MODEL, T=320, P=1e5 * bar, z1=0.5).beta, label="fv.flash in Python")
    ax.plot(*from_c.T, "o", label="the C program")
    ax.set(xlabel="$P$ / bar", ylabel="vapor fraction")
    ax.legend(frameon=False)
    return ax


@picture
def clusters() -> Any:
    """Who writes the results, without and with parts."""

    def box(ax: Any, text: str, x: float, y: float, color: str) -> Any:
        return ax.text(x, y, text, ha="center", va="center", bbox={"boxstyle": "round,pad=0.4", "fc": "w", "ec": color})

    def arrow(ax: Any, start: Any, end: Any, width: float, color: str) -> None:
        style = {"arrowstyle": "-|>", "lw": width, "color": color, "shrinkA": 14, "shrinkB": 14}
        ax.annotate("", end.get_position(), start.get_position(), arrowprops=style)

    figure, (single, parts) = pyplot.subplots(1, 2, figsize=(7.6, 2.6), layout="constrained")
    caller, joined = box(single, "your process", 0.5, 0.5, LIQUID), box(parts, "scan.h5 joins them", 0.5, 0.08, VAPOR)
    arrow(single, caller, box(single, "scan.h5", 0.5, 0.08, VAPOR), 4, LIQUID)
    for index, x in enumerate((0.22, 0.5, 0.78)):
        arrow(single, box(single, "worker", x, 0.9, LIQUID), caller, 1.5, LIQUID)
        part = box(parts, f"{index:04}.h5", x, 0.5, VAPOR)
        arrow(parts, box(parts, "worker", x, 0.9, LIQUID), part, 1.5, LIQUID)
        arrow(parts, part, joined, 0.7, FAINT)
    for ax, title in ((single, "One file"), (parts, "In parts")):
        ax.set_title(title, fontweight="bold")
        ax.set_axis_off()
    return figure


@picture
def fitting() -> Any:
    return butane_fit().plot()


@picture
def benchmarks() -> Any:
    rules = {"vdw": fv.Quadratic(), "q": fv.QQuadratic()}
    models = {label: functools.partial(fv.PengRobinson, mixing=rule) for label, rule in rules.items()}
    sets = [
        "co2-bmimno3-blanchard-313",
        "co2-bmimpf6-kamps-333",
        "co2-bmimbf4-shiflett-298",
        "chf3-bmimpf6-shiflett-323",
    ]
    figure = fv.benchmark(models, sets, threads=1).plot()
    figure.set_figwidth(6.4)  # for its title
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
