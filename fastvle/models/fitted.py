"""Constants of PC-SAFT, CPA and soft-SAFT for a fluid that is given by name: fitted on first use, and remembered."""

import functools
import hashlib
import json
import warnings
from collections.abc import Collection
from pathlib import Path

from fastvle.models.component import Component, rebuilt
from fastvle.models.lookup import require_known
from fastvle.models.remembered import chemicals_version, remembered
from fastvle.version import __version__

METHOD = Path(__file__).parents[1] / "regression" / "pure_fluids"


@functools.cache
def _method() -> str:
    """What a remembered fit lasts as long as."""
    return __version__ + hashlib.sha256(b"".join(path.read_bytes() for path in sorted(METHOD.glob("*.py")))).hexdigest()


@remembered
def _fit(equation: str, cas: str, given: str, method: str) -> tuple[str, str, bool, bool] | None:
    """The constants as JSON, how well they hold, whether that is well enough, and whether the data are estimates."""
    from fastvle.regression.pure_fluids.correlations import ESTIMATE
    from fastvle.regression.pure_fluids.fitting import fit_pure_fluid

    if (fit := fit_pure_fluid(equation, cas, json.loads(given))) is None:
        return None
    data, deviations = fit.data, (fit.pressure_deviation, fit.density_deviation)
    quality = (
        f"from {data.T[0]:.0f} to {data.T[-1]:.0f} K, mean deviations {deviations[0]:.2%} in vapor pressure "
        f"({data.pressure_source}) and {deviations[1]:.2%} in liquid density ({data.density_source})"
    )
    if float("inf") in deviations:
        quality = f"it has no saturated liquid at some temperatures from {data.T[0]:.0f} to {data.T[-1]:.0f} K"
    is_estimate = ESTIMATE in data.pressure_source + data.density_source
    return json.dumps(fit.constants), quality, fit.is_good, is_estimate


def with_fitted(component: Component, equation: str, needed: Collection[str], read: Collection[str]) -> Component:
    """The component with the `needed` constants, its sites and its bonds. Those of `read` that it has are held."""
    name = component.name
    mend = f"give its constants as Component({name!r}, {', '.join(f'{key}=...' for key in needed)})"
    cas = require_known(component, mend)
    given = {key: value for key, value in sorted(component.constants.items()) if key in read}
    try:
        found = _fit(equation, str(cas), json.dumps(given), _method()) if cas else None
    except ValueError as error:  # a fit is shared by all the names of a fluid, and knows it by its number
        raise ValueError(str(error).replace(str(cas), name)) from None
    if found is None:
        raise ValueError(f"too little is known of {name!r} to fit {equation} to its saturated liquid: {mend}")
    constants, quality, is_good, is_estimate = found
    if not is_good:
        raise ValueError(f"{equation} fits {name!r} poorly ({quality}): {mend}, or choose another model")
    if is_estimate:
        warnings.warn(
            f"{equation} for {name!r} is fitted to an estimate, {quality}; if you have better, {mend}", stacklevel=1
        )
    source = f"fitted by fastvle to chemicals {chemicals_version()}, {quality}"
    return rebuilt(component, cas=cas).replace(source, **json.loads(constants))
