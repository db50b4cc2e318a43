"""Fits the soft-SAFT sets that a name gives, to vapor pressures and liquid densities from `chemicals`.

    python examples/soft_saft_refit.py -o fastvle/models/soft_saft/parameters/refitted.json --force

`fastvle reproduce belkadi2010 --only refitted` shows how well the bundled sets follow the same correlations.
"""

import argparse
import json
import warnings

from tqdm import tqdm

import fastvle as fv
from fastvle.files import write_text
from fastvle.reproduction.saturation_curves import OTHERS, PAPER, Reference, reference

CLASSICAL = tuple(name for name in PAPER if name != "benzene")  # no refit betters benzene's published set
FITTED = ("m", "sigma", "epsilon", "epsilon_hb", "phi", "L")  # those of them that a fluid has
BOUNDS = {"m1": (1, 6), "phi1": (2, 20), "L1": (0.9, 2), "epsilon_hb1": (2000, 12000)}
NEARLY_CRITICAL = 0.998


def _fitted(model: fv.Model, data: list[fv.Dataset]) -> fv.Model:
    names = [f"{key}1" for key in FITTED if f"{key}1" in model.parameters]
    bounds = {name: BOUNDS[name] for name in names if name in BOUNDS}
    with warnings.catch_warnings(action="ignore", category=fv.FitWarning):  # that m, phi and L are correlated
        return fv.fit(model, data, names, objective="saturation", bounds=bounds, method="least-squares").model


def _anchor(model: fv.Model, real: Reference) -> fv.Dataset:
    """Stands in for the critical point, which `fit` does not take.

    It has the real pressure just below the real Tc, and the density that the model has as far below its own Tc. Only
    a model with the real Tc can keep that density.
    """
    T = NEARLY_CRITICAL * real.Tc
    rho = fv.saturation(model, T=NEARLY_CRITICAL * fv.critical_point(model).T).rho_liquid
    return fv.Dataset(T=T, P=real.P(T), rho=rho, u_P=0.015 * real.P(T), u_rho=0.002 * rho)


def refit(name: str, crossover: bool) -> fv.Component:
    """From the published classical set. The crossover's fit runs on a coarse grid, and ends on the usual one."""
    real = reference(name)
    model = _fitted(fv.SoftSAFT(name, parameter_set="paper"), [real.points()])
    if crossover:
        model = fv.SoftSAFT(model.components[0].replace(phi=7.0, L=1.2), crossover=fv.Crossover(nodes=100))
        model = model.replace(epsilon1=1.01 * model.parameters["epsilon1"] * real.Tc / fv.critical_point(model).T)
        for nodes in (100, 100, 100, 500):
            model = fv.SoftSAFT(model.components, crossover=fv.Crossover(nodes=nodes))
            model = _fitted(model, [real.points(), _anchor(model, real)])
    return model.components[0]


def parameter_file() -> str:
    """One line for each set, with the fitted constants alone."""
    parts = []
    for kind, names in (("classical", CLASSICAL), ("crossover", PAPER + OTHERS)):
        lines = []
        for name in tqdm(names, desc=kind, disable=None):
            component = refit(name, kind == "crossover")
            constants = {key: float(f"{value:.5g}") for key, value in component.constants.items() if key in FITTED}
            source = f"refitted by fastvle to {reference(name).source}"
            lines.append("  " + json.dumps({"name": name, "cas": component.cas, **constants, "source": source}))
        parts.append(f' "{kind}": [\n' + ",\n".join(lines) + "\n ]")
    return '{\n "format_version": 1,\n' + ",\n".join(parts) + "\n}\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("-o", "--output", required=True, help="the file for the sets")
    parser.add_argument("--force", action="store_true", help="replace the file if it exists")
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", ".*extrapolated")  # methane at half its critical temperature
    write_text(arguments.output, parameter_file(), force=arguments.force)


if __name__ == "__main__":
    main()
