"""The exact derivatives of a result's fields, taken from the converged result alone."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from fastvle.equilibrium.arguments import Floats, numbers
from fastvle.equilibrium.batch import Parameters
from fastvle.equilibrium.caloric import molar_mass, warn_of_range
from fastvle.equilibrium.described import AnyResult
from fastvle.equilibrium.sensitivities import NoExactDerivative, Question, Table, question
from fastvle.models.model import Model
from fastvle_kernels.layout import GAS_CONSTANT, OK
from fastvle_kernels.sensitivity.derivatives import CALORIC, RESIDUAL
from fastvle_kernels.solvers.flash.interface import PHASE

Names: TypeAlias = str | Sequence[str] | None
Piece: TypeAlias = tuple[Any, Table]  # the points that have one number of phases, or None for all; their derivatives

NO_TABLE: Table = np.empty((0, 0)), {}, {}

OF_TWO_PHASES = ("T", "P", "x", "y", "x1", "y1", "rho_liquid", "rho_vapor")
OF_STATE = ("T", "P", "rho", "v", "x", "x1", "Z", "ln_phi", "a_res", "mass_density", *CALORIC, *RESIDUAL)
EXCESS = ("ln_gamma", "gamma", "g_excess", "h_excess", "v_excess")
OF_PHASES = ("phases.beta", "phases.x", "phases.rho")
FIELDS = {
    "bubble": OF_TWO_PHASES,
    "dew": OF_TWO_PHASES,
    "state": (*OF_STATE, *EXCESS),
    "flash": (*OF_TWO_PHASES, "z", "z1", "beta", "v", "mass_density", *CALORIC, *OF_PHASES),
}


class Derivatives:
    """Those of one result. The fields that need heat capacities or further derivatives by T wait until read."""

    def __init__(
        self, result: Any, model: Model, asked: Question, parameters: Parameters, threads: int | None, compiles: bool
    ) -> None:
        self.model, self.asked, self.threads, self.compiles = model, asked, threads, compiles
        self.kind, self.shape, self.columns = asked.problem.kind, result.T.shape, asked.columns
        if self.kind == "flash":
            self.counts = self._counts(result)  # now, since the caller may change the result's arrays
        pieces = self._solve(result, (), parameters)
        self.pieces: dict[tuple[str, ...], list[Piece]] = {(): pieces}
        # The short way to a single point's numbers.
        self.rows, _, self.cells = pieces[0][1] if pieces and not self.shape else NO_TABLE

    def __getstate__(self) -> dict[str, Any]:
        """A bubble or dew point has nothing left to compute, and is pickled without its model."""
        dropped = ("model", "asked") if self.kind in ("bubble", "dew") else ()
        return {name: value for name, value in vars(self).items() if name not in dropped}

    def _counts(self, flash: Any) -> Any:
        """The numbers of phases, or 0 where there is no derivative.

        T and P leave the shares of more phases than components open. Other specifications are not met where a phase is
        left out.
        """
        counts = flash.n_phases if self.shape else int(flash.n_phases)
        if self.asked.problem.given == ("T", "P"):
            return counts * (counts <= len(self.model.components))
        return counts * (flash.status == OK)

    def _solve(self, result: Any, fields: tuple[str, ...], parameters: Parameters) -> list[Piece]:
        arrays = [numbers(name, values) for name, values in parameters.items()] if parameters else []
        if self.kind == "flash":
            return self._solve_flash(result, fields, arrays)
        if self.kind == "state":
            phases = [(result._density if self.shape else result.rho + 0 * result.Z, result.x)]
        elif self.kind == "bubble":
            phases = [(result.rho_liquid, result.x), (result.rho_vapor, result.y)]
        else:
            phases = [(result.rho_vapor, result.y), (result.rho_liquid, result.x)]
        columns = [*arrays, result.T, result.P]
        for rho, x in phases:
            columns += rho, *(np.moveaxis(x, -1, 0) if self.shape else x.tolist())
        if not self.shape:
            return [(None, self.asked.answer_one(len(phases), fields, columns))]
        return [
            (None, self.asked.answer(len(phases), fields, [*map(self._flat, columns)], self.threads, self.compiles))
        ]

    def _flat(self, values: Any) -> Any:
        return (values if values.shape == self.shape else np.broadcast_to(values, self.shape)).reshape(-1)

    def _solve_flash(self, result: Any, fields: tuple[str, ...], arrays: list[Floats]) -> list[Piece]:
        origin, size = result._origin, PHASE.fractions + len(self.model.components)
        if not self.shape:
            if not (count := self.counts):
                return []
            listed = origin.listed.ravel().tolist()[count == 1 : count * size]  # a lone phase's share is no input
            return [(0, self.asked.answer_one(count, fields, [*arrays, origin.T.item(), origin.P.item(), *listed]))]
        pieces, counts = [], self.counts.ravel()
        for count in range(1, len(origin.listed) // size + 1):
            if len(points := (counts == count).nonzero()[0]):
                every = [*map(self._flat, arrays), origin.T, origin.P, *origin.listed[count == 1 : count * size]]
                columns = [column[points] for column in every]
                pieces.append((points, self.asked.answer(count, fields, columns, self.threads, self.compiles)))
        return pieces

    def of(self, result: Any, field: str, name: str) -> Any:
        if not isinstance(name, str) or name not in self.columns:
            raise ValueError(f"this result has derivatives by {', '.join(self.columns)}, not by {name!r}")
        if field not in FIELDS[self.kind]:
            is_field = isinstance(field, str) and (hasattr(type(result), field) or field in vars(result))
            error = NoExactDerivative if is_field else ValueError
            raise error(f"{field!r} has no exact derivative; these fields do: {', '.join(FIELDS[self.kind])}")
        if field == "mass_density":
            return self._of_mass_density(result, name)
        if field in EXCESS:
            return self._of_excess(result, field, name)
        fields = CALORIC if field in CALORIC else RESIDUAL if field in RESIDUAL else ()
        if fields not in self.pieces:
            self.pieces[fields] = self._solve(result, fields, result._origin.parameters)
            if fields == CALORIC:
                warn_of_range(self.model, result.T, result.z if self.kind == "flash" else result.x)
        if self.kind == "flash":
            return self._assembled(result, self.pieces[fields], field, self.columns[name])
        values = _picked(self.pieces[fields][0][1], field, self.columns[name])
        if not self.shape:
            return values[0]
        return values.reshape(*self.shape, *values.shape[1:])

    def _assembled(self, result: Any, pieces: list[Piece], field: str, column: int) -> Any:
        n, most = len(self.model.components), len(result._by_phase)
        axes = {"x": (n,), "y": (n,), "z": (n,), "phases.x": (most, n)}.get(field, (most,) * (field in OF_PHASES))
        values = np.full((result.T.size, *axes), np.nan)
        for points, table in pieces:
            own = _picked(table, field, column)
            values[points, *map(slice, own.shape[1:])] = own if self.shape else own[0]
        return values.reshape((*self.shape, *axes))[()]

    def _of_mass_density(self, result: Any, name: str) -> Any:
        feed, fractions = ("z", result._feed) if self.kind == "flash" else ("x", result.x)
        mass = molar_mass(self.model, self.of(result, feed, name), result._origin.parameters)
        for i in range(len(self.model.components)):
            mass = mass + fractions[..., i] if name == f"M{i + 1}" else mass
        return (mass - result.mass_density * self.of(result, "v", name)) / result.v

    def _of_excess(self, result: Any, field: str, name: str) -> Any:
        """The pure fluids follow the mixture's T and P."""

        def own(field: str) -> Any:
            return self.of(result, field, name)

        def of_pure_fluids(pick: Callable[[Any, int], Any], field: str) -> Floats:
            def change(pure: Any, i: int) -> Any:
                rates = {"T": own("T"), "P": own("P")} | ({name: 1.0} if name in self.asked.varied else {})
                options = result._origin.parameters, self.threads, self.compiles
                attach(pure, self.model, "state", ("T", "P"), tuple(rates), *options)
                return sum(pick(pure.derivative(field, cause), i) * rate for cause, rate in rates.items())

            return result._of_pure_fluids(change)

        def moved(values: Floats) -> Any:
            """By the change of composition. A component that stays absent does not count even if its value is NaN."""
            return np.where(own("x") == 0, 0.0, own("x") * values).sum(axis=-1)

        if field in ("h_excess", "v_excess"):
            plain = "h_res" if field == "h_excess" else "v"
            values = result._of_pure_fluids(lambda pure, _: getattr(pure, plain))
            return own(plain) - result._mean(of_pure_fluids(lambda change, _: change, plain)) - moved(values)
        ln_gamma = own("ln_phi") - of_pure_fluids(lambda change, i: change[..., i], "ln_phi")
        if field == "g_excess":
            reduced = result._mean(ln_gamma) + moved(result.ln_gamma)
            return GAS_CONSTANT * result.T * reduced + result.g_excess * own("T") / result.T
        return ln_gamma if field == "ln_gamma" else ln_gamma * result.gamma


def _picked(table: Table, field: str, column: int) -> Floats:
    """A copy, over the points and then the field's own axes."""
    rows, own = table[0], table[1][field][..., column]
    return np.moveaxis(rows[own], -1, 0) if own.ndim else rows[own.item()].copy()


def attach(
    result: AnyResult,
    model: Model,
    kind: str,
    given: tuple[str, ...],
    names: Names,
    parameters: Parameters,
    threads: int | None,
    compiles: bool = True,
) -> AnyResult:
    """Gives the result its derivatives by these names. `kind` and `given` are those of `Problem`."""
    asked = question(model, kind, given, names, tuple(parameters) if parameters else ())
    if asked.columns:
        vars(result)["_sensitivities"] = Derivatives(result, model, asked, parameters, threads, compiles)
    return result
