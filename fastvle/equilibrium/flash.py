"""The flash, and the properties of its phases together."""

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastvle.equilibrium.arguments import Composition, Floats, composition, copied, numbers, positive
from fastvle.equilibrium.batch import Batch, Parameters
from fastvle.equilibrium.caloric import gas_options, molar_mass, warn_of_range
from fastvle.equilibrium.derivatives import Names, attach
from fastvle.equilibrium.described import Source, source_of, with_source
from fastvle.equilibrium.fields import Counts, Reals
from fastvle.equilibrium.phases import Phases
from fastvle.equilibrium.records import Plan, solve_scalar
from fastvle.equilibrium.results import Equilibrium, built, first_fraction, report
from fastvle.equilibrium.specified import flash_plan
from fastvle.equilibrium.state import solve_state
from fastvle.equilibrium.status import Status, quietly
from fastvle.models.model import Model
from fastvle_kernels.solvers.flash.interface import FLASH, HIGHEST_P, LIKENESS, MOST_PHASES, PHASE, phase_row
from fastvle_kernels.solvers.specified.interface import PROPERTIES, PROPERTY, set_rows

PAIRS = (("T", "P"), ("P", "h"), ("P", "s"), ("T", "v"), ("v", "u"), ("T", "beta"), ("P", "beta"))
_PAIR_OF = {frozenset(pair): pair for pair in PAIRS}
THIN_GAS = 1e-2  # mol/m3; below it the equations of equilibrium lose the Joule-Thomson coefficient in rounding
NO_RISE = 1e-15  # K mol/J; a smaller dT/dh is rounding, of either sign


class _Origin(NamedTuple):
    """What a flash needs to compute its other properties later. The arrays are its own, which no caller changes."""

    model: Model
    T: Floats
    P: Floats
    listed: Floats  # the output rows of the phases
    parameters: Parameters
    threads: int | None


def _origin_of(model: Model, rows: Floats, max_phases: int, parameters: Parameters, threads: int | None) -> _Origin:
    n = len(model.components)
    listed = rows[phase_row(n, 0) : phase_row(n, int(max_phases))]
    return _Origin(model, rows[FLASH.T].copy(), rows[FLASH.P].copy(), listed, parameters, threads)


@dataclass(frozen=True, eq=False, repr=False)
class Flash(Equilibrium):
    """The feed `z` as `n_phases` phases, which `phases` lists.

    `y` is the lightest by packing fraction, which may be a liquid, and `beta` is its share of the moles. `x` and
    `rho_liquid` are those of all the others together. A single phase has `beta` 0 if it is a liquid and 1 if it is a
    vapor; `x` and `y` are then both `z`, and both densities are its own. UNSTABLE means that a further phase is
    present, and keeps the best ones found. Where there is no answer, `n_phases` is 0.

    The other properties are those of a mole of feed, and are computed when first read. In `cp`, `speed_of_sound` and
    `joule_thomson` the phases stay in equilibrium, so these are no averages.
    """

    z: Floats
    beta: Reals
    n_phases: Counts

    __slots__ = ("_kept",)  # the origin, which `vars`, `asdict` and `astuple` must not show

    def _made_with(self) -> Source:
        return source_of(self._origin.model, self._origin.parameters) if hasattr(self, "_kept") else Source()

    @property
    def _origin(self) -> _Origin:
        if type(origin := getattr(self, "_kept", None)) is tuple:  # a scalar call has no time to make it
            model, rows, *others = origin
            object.__setattr__(self, "_kept", origin := _origin_of(model, rows[:, None], *others))
        if not isinstance(origin, _Origin):
            raise ValueError("this Flash has only its fields: phases and properties need one that `flash` returned")
        return origin

    @functools.cached_property
    def phases(self) -> Phases:
        table = np.moveaxis(by_phase := self._by_phase, -1, 0).reshape(*self.z.shape[:-1], *by_phase.shape[:2]).copy()
        phases = Phases(beta=table[..., PHASE.share], x=table[..., PHASE.fractions :], rho=table[..., PHASE.rho])
        return with_source(phases, self._origin.model)

    @property
    def z1(self) -> Reals:
        return first_fraction(self.z)

    @property
    def v(self) -> Reals:
        """Molar volume, m3/mol."""
        phases = self._by_phase
        return self._shaped(self._sum(1 / phases[:, PHASE.rho]))

    @property
    def mass_density(self) -> Reals:
        """In kg/m3."""
        return molar_mass(self._origin.model, self._feed, self._origin.parameters) / self.v

    @property
    def h(self) -> Reals:
        """Enthalpy, J/mol."""
        return self._caloric[PROPERTY.h].copy()

    @property
    def s(self) -> Reals:
        """Entropy, J/(mol K)."""
        return self._caloric[PROPERTY.s].copy()

    @property
    def u(self) -> Reals:
        """Internal energy, J/mol."""
        return self._caloric[PROPERTY.u].copy()

    @property
    def cp(self) -> Reals:
        """Isobaric heat capacity, J/(mol K): infinite with more phases than components, as in a boiling pure fluid."""
        is_invariant = self._shaped(self._counts) > np.count_nonzero(self._feed, axis=-1)
        dT_dh = self._caloric[PROPERTY.dT_dh]
        with np.errstate(divide="ignore"):
            return self._shaped(1 / np.where(is_invariant | (abs(dT_dh) < NO_RISE), 0.0, dT_dh))

    @property
    def speed_of_sound(self) -> Reals:
        """In m/s, at low frequency."""
        dv_dP = self._caloric[PROPERTY.dv_dP] + self.v * self._caloric[PROPERTY.dv_dh]  # at fixed entropy
        with np.errstate(invalid="ignore"):
            return np.sqrt(-self.v / (self.mass_density * dv_dP))

    @property
    def joule_thomson(self) -> Reals:
        """dT/dP at fixed enthalpy, K/Pa."""
        model, T, _, _, parameters, threads = self._origin
        slope, rho = self._caloric[PROPERTY.dT_dP], self._by_phase[0, PHASE.rho]
        if (is_thin := self._shaped((self._counts == 1) & (rho < THIN_GAS))).any():
            rho = np.where(is_thin, self._shaped(rho), np.nan)
            gas = solve_state(model, self._shaped(T), "rho", rho, self._composition, "vapor", parameters, threads)
            with quietly():  # the range of the heat capacities has had its warning
                return self._shaped(np.where(is_thin, gas.joule_thomson, slope))
        return slope.copy()

    @property
    def _by_phase(self) -> Floats:
        """With the axes (phase, row of PHASE, point)."""
        size, listed = PHASE.fractions + self.z.shape[-1], self._origin.listed
        return listed.reshape(len(listed) // size, size, listed.shape[1])

    @property
    def _counts(self) -> Any:
        return np.isfinite(self._by_phase[:, PHASE.share]).sum(axis=0)

    def _sum(self, values: Floats) -> Any:
        """Over the phases, which are on the first axis, by their shares; NaN where there is none."""
        terms = self._by_phase[:, PHASE.share] * values
        return terms[0] + np.nansum(terms[1:], axis=0)

    def _shaped(self, values: Any) -> Any:
        return values.reshape(self.z.shape[:-1])[()]

    @functools.cached_property
    def _feed(self) -> Floats:
        fractions = self._by_phase[:, PHASE.fractions :].swapaxes(0, 1)
        return np.stack([self._shaped(self._sum(fraction)) for fraction in fractions], axis=-1)

    @property
    def _composition(self) -> Composition:
        return Composition("z", [self._feed[..., i] for i in range(self.z.shape[-1])], False)

    @functools.cached_property
    def _caloric(self) -> list[Any]:
        model, T, P, listed, parameters, threads = self._origin
        n, options = len(model.components), gas_options(model._gas_table)
        given = {"P": np.asarray(self._shaped(P)), "h": np.zeros(())}
        batch = Batch(model, given, [self._composition], parameters, threads)
        rows = np.full((set_rows(n) + len(PROPERTY), batch.count), np.nan)
        rows[FLASH.T], rows[FLASH.P], rows[FLASH.phase_count] = T, P, self._counts
        rows[phase_row(n, 0) : phase_row(n, 0) + len(listed)] = listed
        batch.start_from(rows)
        batch.run(PROPERTIES, np.flatnonzero(rows[FLASH.phase_count]), **options)
        warn_of_range(model, self._shaped(T), self._feed)
        return [batch.row(set_rows(n) + number) for number in PROPERTY]


def _specifications(**values: Any) -> tuple[tuple[str, str], tuple[Any, Any]]:
    """The names and values of the two that are given, in the order of PAIRS."""
    given = [name for name, value in values.items() if value is not None]
    if not (pair := _PAIR_OF.get(frozenset(given))):
        choices = "T and P, P and h, P and s, T and v, u and v, T and beta, or P and beta"
        raise ValueError(f"flash needs {choices}; it was given {' and '.join(given) or 'none of these'}")
    return pair, (values[pair[0]], values[pair[1]])


def _solve_arrays(
    model: Model, plan: Plan, values: tuple[Any, Any], feed: Composition, parameters: Parameters, threads: int | None
) -> Batch:
    given = zip(plan.given, values, strict=True)
    checked = {name: (positive if name in ("T", "P", "v") else numbers)(name, value) for name, value in given}
    if "beta" in checked and (outside := (checked["beta"] < 0) | (checked["beta"] > 1)).any():
        raise ValueError(f"beta is a share and must lie between 0 and 1; got {checked['beta'][outside][0]:g}")
    batch = Batch(model, checked, [feed], parameters, threads)
    if plan.given == PAIRS[0]:
        batch.arrange(LIKENESS)
    batch.walk(plan.stages, **(gas_options(model._gas_table) if plan.needs_gases else {}))
    return batch


def flash(
    model: Model,
    *,
    T: ArrayLike | None = None,
    P: ArrayLike | None = None,
    h: ArrayLike | None = None,
    s: ArrayLike | None = None,
    u: ArrayLike | None = None,
    v: ArrayLike | None = None,
    beta: ArrayLike | None = None,
    z: ArrayLike | None = None,
    z1: ArrayLike | None = None,
    max_phases: int = MOST_PHASES,
    branch: str = "normal",
    derivatives: Names = None,
    parameters: Parameters = None,
    threads: int | None = None,
) -> Flash:
    """The phases, up to `max_phases`, that a feed of composition `z` (or `z1`) forms, from no guess.

    Give `T` and `P`; `P` and the molar enthalpy `h` or entropy `s`; the molar volume `v` and `T` or the molar energy
    `u`; or the vapor fraction `beta` and `T` or `P`. Of two states with that `beta`, `branch="normal"` is the one where
    it rises with T and falls with P, or else the only one there is; `"retrograde"` is the other.

    Every answer has passed the tangent-plane test. Arguments broadcast, and so do the arrays in `parameters`.
    `derivatives` names arguments and parameters, such as ("P", "z1", "k12"), for the result's `derivative`.
    """
    if T is not None and P is not None and h is s is u is v is beta is None:  # a scalar call would notice the search
        pair, values = PAIRS[0], (T, P)
    else:
        pair, values = _specifications(T=T, P=P, h=h, s=s, u=u, v=v, beta=beta)
    plan = flash_plan(model, pair, max_phases, branch)
    if (rows := solve_scalar(model, plan, values, z, z1, parameters, threads)) is not None:
        result = built(Flash, plan.outputs.of_point(rows))
        origin: tuple[Any, ...] = model, rows, max_phases, copied(parameters), threads
    else:
        batch = _solve_arrays(model, plan, values, composition(model, "z", z, z1), parameters, threads)
        result = built(Flash, plan.outputs.of_batch(batch))
        origin = _origin_of(model, batch.output, max_phases, copied(parameters), threads)
    object.__setattr__(result, "_kept", origin)
    if derivatives is not None:
        attach(result, model, "flash", pair, derivatives, parameters, threads)
    limit = "" if v is None else "v must lie above the model's least volume"
    if result.status is not Status.OK and np.any(result.P > HIGHEST_P):
        limit = f"P must be at most {HIGHEST_P:g} Pa"
    report(model, result.status, result.T, True, limit, parameters)
    if plan.needs_gases:
        warn_of_range(model, result.T, result.z)
    return result
