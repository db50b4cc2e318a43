"""Writing datasets as tidy CSV: comments, one header, SI units and mole fractions."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from fastvle.data.dataset import FRACTIONS, Dataset, Floats
from fastvle.data.mole_fractions import completed

FORMAT_VERSION = 2  # a set with neither constants nor critical points is written as version 1
HEADINGS = {"T": "T_K", "P": "P_Pa", "rho": "rho_mol_m3", "mass_density": "rho_kg_m3", "V_excess": "VE_m3_mol"}
# A spreadsheet would take what follows a delimiter for a formula, unless an apostrophe comes first.
_FORMULA = r"""([,;][" ]*){}('*[-=+@])"""


def _guarded(text: str) -> str:
    return re.sub(_FORMULA.format(""), r"\1'\2", " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", text).split()))


def unguarded(text: str) -> str:
    return re.sub(_FORMULA.format("'"), r"\1\2", text)


def tidy_csv(sets: Sequence[Dataset]) -> str:
    return "\n".join("".join(f"{line}\n" for line in _lines(data)) for data in sets)


def _lines(data: Dataset) -> Iterator[str]:
    yield f"# format: fastvle data {FORMAT_VERSION if any(data.constants) or data.critical.any() else 1}"
    for number, (name, cas) in enumerate(zip(data.components, data.cas, strict=True), 1):
        yield f"# component {number}: {_guarded(name)}" + (f"; CAS {_guarded(cas)}" if cas else "")
    for number, constants in enumerate(data.constants, 1):
        if constants:
            yield f"# constants {number}: " + _guarded(" ".join(f"{key}={float(v)!r}" for key, v in constants.items()))
    if data.source:
        yield f"# citation: {_guarded(data.source)}"
    columns = tidy_columns(data)
    kinds = np.where(data.critical, ",critical", "," * bool(data.critical.any()))
    yield ",".join(columns) + ",type" * bool(data.critical.any())
    # A blank T or P could be read as a repeat of the value above.
    unknown = ["NaN" if heading in ("T_K", "P_Pa") else "" for heading in columns]
    for point, kind in zip(np.column_stack(list(columns.values())).tolist(), kinds, strict=True):
        cells = (repr(v).removesuffix(".0") if v == v else blank for v, blank in zip(point, unknown, strict=True))
        yield ",".join(cells) + kind


def tidy_columns(data: Dataset) -> dict[str, Floats]:
    """The known quantities under their headings."""
    columns: dict[str, Floats] = {}
    for prefix in ("", "u_"):
        for name in ("T", "P", *FRACTIONS, "rho", "mass_density", "V_excess"):
            values = getattr(data, prefix + name)
            if name in FRACTIONS:
                columns |= {f"{prefix}{name}{i + 1}": values[:, i] for i in range(_fractions_needed(data, name))}
            else:
                columns[prefix + HEADINGS[name]] = values
    return {heading: values for heading, values in columns.items() if not np.isnan(values).all()}


def _fractions_needed(data: Dataset, phase: str) -> int:
    """The last fraction is left out if reading would give it back."""
    written = np.array([getattr(data, phase), getattr(data, f"u_{phase}")])
    n = written.shape[-1]
    shortened = np.where(np.arange(n) < n - 1, written, np.nan)
    is_implied = np.allclose(completed(*shortened), written, rtol=1e-12, atol=0, equal_nan=True)
    return n - 1 if n == 1 or (is_implied and (n == 2 or data.components)) else n
