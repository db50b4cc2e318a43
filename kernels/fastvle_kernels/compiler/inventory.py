"""Every kernel that the package has, found from its declarations."""

import importlib
import re
from pathlib import Path

from fastvle_kernels import solvers
from fastvle_kernels.compiler.cache import PACKAGE
from fastvle_kernels.solvers.declaration import Solver

INTERFACES = [
    f"{solvers.__name__}.{path.parent.name}.interface"
    for path in sorted(Path(solvers.__file__).parent.glob("*/interface.py"))
]
KERNEL_NAME = re.compile(r'"(fastvle_kernels\.[\w.]+:\w+)"')


def declared_solvers() -> dict[str, tuple[str, Solver]]:
    """By name: the interface of its folder, and the solver."""
    found: dict[str, tuple[str, Solver]] = {}
    for interface in INTERFACES:
        for name, value in vars(importlib.import_module(interface)).items():
            members = value.items() if isinstance(value, dict) else enumerate(value) if type(value) is tuple else ()
            for key, each in [("", value), *(members if name.isupper() else ())]:
                if isinstance(each, Solver) and each.path.startswith(interface.removesuffix("interface")):
                    found[f"{name}{key}"] = interface, each
    return found


def all_kernels() -> list[str]:
    """The solvers, and those that a module names in full, as formulas do. Kernels of one folder are neighbours."""
    named = {name for path in PACKAGE.rglob("*.py") for name in KERNEL_NAME.findall(path.read_text(encoding="utf-8"))}
    return sorted(named | {solver.path for _, solver in declared_solvers().values()})
