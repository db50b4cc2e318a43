"""Every `Solver` that an interface declares."""

import importlib
from pathlib import Path

from fastvle_kernels import solvers
from fastvle_kernels.solvers.declaration import Solver

INTERFACES = [
    f"{solvers.__name__}.{path.parent.name}.interface"
    for path in sorted(Path(solvers.__file__).parent.glob("*/interface.py"))
]

SOLVERS = {}  # by name: the interface and the solver
for interface in INTERFACES:
    for name, value in vars(importlib.import_module(interface)).items():
        members = value.items() if isinstance(value, dict) else enumerate(value) if type(value) is tuple else ()
        for key, each in [("", value), *(members if name.isupper() else ())]:
            if isinstance(each, Solver):
                SOLVERS.setdefault(f"{name}{key}", (interface, each))
