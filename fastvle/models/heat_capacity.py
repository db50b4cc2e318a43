"""Ideal-gas heat capacities: cp/R as a polynomial in T, given or from the tables of `chemicals`."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastvle.models.component import Component
from fastvle.models.lookup import identify, reading_of
from fastvle.models.remembered import chemicals_version, remembered
from fastvle_kernels.layout import GAS_CONSTANT
from fastvle_kernels.solvers.phase.interface import GAS, REFERENCE_T

MISPRINT = 0.03  # relative; a polynomial this far from both other values at 298.15 K has a wrong coefficient
# A correlation of another form is fitted by a polynomial, over the widest of these ranges (K) where that is close.
RANGES = ((50.0, 1500.0), (100.0, 1200.0), (150.0, 1000.0), (200.0, 1000.0), (298.0, 1000.0))
DEGREE, FIT_ERROR = 10, 0.005
MONATOMIC_CP, LEAST_CP = 2.5, 2.49  # over R; no gas has less than a monatomic one, but for rounding

Found = tuple[Any, ...]  # the table's name, the range of T and the coefficients; empty if there is none


def _fitted(name: str, cp: Callable[[float], float], T_min: float, T_max: float) -> Found:
    for low, high in ((max(low, T_min), min(high, T_max)) for low, high in RANGES):
        T = np.linspace(low, high, 200)
        if low < high and (values := np.array([cp(t) for t in T.tolist()]) / GAS_CONSTANT).min() > LEAST_CP:
            fit = np.polynomial.Polynomial.fit(T, values, DEGREE, w=1 / values).convert()
            if abs(fit(T) / values - 1).max() < FIT_ERROR:
                return f"polynomial fitted to {name}", float(low), float(high), *fit.coef.tolist()
    return ()


def _candidates(cas: str) -> Iterator[Found]:
    import chemicals.heat_capacity

    tables: Any = chemicals.heat_capacity
    trc = tables.TRC_gas_data.loc[cas] if cas in tables.TRC_gas_data.index else None

    def by_trc(T: float) -> float:
        return math.nan if trc is None else tables.TRCCp(T, *(trc[f"a{k}"] for k in range(8)))

    if cas in tables.Cp_data_Poling.index and math.isfinite((row := tables.Cp_data_Poling.loc[cas]).a0):
        terms = [float(row[f"a{k}"]) for k in range(5)]
        value = GAS_CONSTANT * np.polynomial.Polynomial(terms)(REFERENCE_T)
        if not all(abs(value / other - 1) > MISPRINT for other in (row.Cpg, by_trc(REFERENCE_T))):
            yield "Poling", float(np.fmax(row.Tmin, 0)), float(np.fmax(row.Tmax, 0)), *terms  # a noble gas has no range
    if trc is not None:
        yield _fitted("TRC", by_trc, trc.Tmin, trc.Tmax)
    if shomate := tables.WebBook_Shomate_gases.get(cas):
        yield _fitted("WebBook", shomate.calculate, shomate.Tmin, shomate.Tmax)


@remembered
def _heat_capacity(cas: str) -> Found:
    return next(filter(None, _candidates(cas)), ())


def with_heat_capacity(component: Component) -> Component:
    """The component with `cp_ig`. One that is looked up comes with its `cp_ig_range`."""
    if "cp_ig" in component.constants:
        return component
    name = component.cas or component.name
    reading = reading_of(name)
    if not (identify(name) and (found := _heat_capacity(reading.cas))):
        raise ValueError(
            f"no ideal-gas heat capacity is known for {component.name!r}: give cp/R as a polynomial in T, "
            f"Component({component.name!r}, cp_ig=[c0, c1, ...])"
        )
    table, T_min, T_max, *terms = found
    limits = {"cp_ig_range": (T_min, T_max)} if T_max else {}
    return component.replace(f"chemicals {chemicals_version()}, {reading.common_name}, {table}", cp_ig=terms, **limits)


def gas_table(components: Sequence[Component]) -> NDArray[np.float64]:
    """A row for each component, as `phase.ideal_gas` reads it. One without a heat capacity gets a monatomic gas's."""
    polynomials = [np.polynomial.Polynomial(c.constants.get("cp_ig", MONATOMIC_CP)) for c in components]
    table = np.zeros((len(components), GAS.terms + 3 * max(2, *map(len, polynomials))))
    for row, component, cp in zip(table, components, polynomials, strict=True):
        limits = component.constants.get("cp_ig_range", (np.finfo(float).tiny, math.inf))
        t = float(np.clip(REFERENCE_T, *limits))
        h, s = cp.integ(lbnd=t), np.polynomial.Polynomial([*cp.coef[1:], 0]).integ(lbnd=t)
        row[[GAS.T_min, GAS.T_max, GAS.ln_T_min, GAS.ln_T_max]] = *limits, *np.log(limits)
        row[GAS.h] = h.coef[0] - cp(t) * (REFERENCE_T - t)
        row[GAS.s] = s.coef[0] - cp.coef[0] * math.log(t) - cp(t) * math.log(REFERENCE_T / t)
        powers, c = np.arange(len(cp)), cp.coef.astype(float)
        terms = [c, c / (powers + 1), np.append(0, c[1:] / powers[1:])]
        row[GAS.terms : GAS.terms + 3 * len(cp)] = np.transpose(terms).ravel()
    return table
