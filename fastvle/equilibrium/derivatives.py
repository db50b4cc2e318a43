"""The exact derivatives of a result's fields, taken from the converged result alone."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np

from fastvle.equilibrium.arguments import Composition, Floats, numbers
from fastvle.equilibrium.batch import Batch, Parameters
from fastvle.equilibrium.caloric import gas_options, molar_mass, warn_of_range
from fastvle.equilibrium.sensitivities import NoExactDerivative, Question, Table, question
from fastvle.models.model import Model
from fastvle_kernels.layout import GAS_CONSTANT, OK
from fastvle_kernels.sensitivity.derivatives import CALORIC, RESIDUAL
from fastvle_kernels.solvers.phase.interface import IDEAL, IDEAL_GASES

Names: TypeAlias = str | Sequence[str] | None
Piece: TypeAlias = tuple[Any, Table]  # the points that have one number of phases, or None for all; their derivatives
AnyResult = TypeVar("AnyResult")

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
FIRST_FRACTIONS = {"x1": "x", "y1": "y", "z1": "z"}


def _columns(fractions: Floats) -> Any:
    return fractions.tolist() if fractions.ndim == 1 else [fractions[..., i] for i in range(fractions.shape[-1])]


def _pure_gases(model: Model, T: Any, threads: int | None) -> list[Any]:
    """The inputs of `Gases`."""
    options, found = gas_options(model._gas_table), []
    for unit in np.eye(len(model.components)):
        pure = Composition("x", [np.array(fraction) for fraction in unit], False)
        batch = Batch(model, {"T": np.asarray(T), "rho": np.ones(())}, [pure], None, threads)
        batch.run(IDEAL_GASES, **options)
        found.append([batch.row(number) for number in (IDEAL.cp, IDEAL.h, IDEAL.s)])
    return [row for rows in zip(*found, strict=True) for row in rows]


class Derivatives:
    """Those of one result. The fields that need heat capacities or further derivatives by T wait until read."""

    def __init__(
        self, result: Any, model: Model, asked: Question, parameters: Parameters, threads: int | None, compiles: bool
    ) -> None:
        self.model, self.asked, self.threads, self.compiles = model, asked, threads, compiles
        self.kind, self.shape = asked.problem.kind, result.T.shape
        self.pieces: dict[tuple[str, ...], list[Piece]] = {(): self._solve(result, (), parameters)}

    def _flat(self, values: Any) -> Any:
        return (values if values.shape == self.shape else np.broadcast_to(values, self.shape)).reshape(-1)

    def _solve(self, result: Any, fields: tuple[str, ...], parameters: Parameters) -> list[Piece]:
        arrays = {name: numbers(name, values) for name, values in parameters.items()} if parameters else {}
        if self.kind == "flash":
            return self._solve_flash(result, fields, {name: self._flat(values) for name, values in arrays.items()})
        if self.kind == "state":
            phases = [result._density, *_columns(result.x)]
        else:
            liquid, vapor = [result.rho_liquid, *_columns(result.x)], [result.rho_vapor, *_columns(result.y)]
            phases = liquid + vapor if self.kind == "bubble" else vapor + liquid
        inputs = [result.T, result.P, *phases]
        if self.shape:
            inputs, arrays = [*map(self._flat, inputs)], {name: self._flat(values) for name, values in arrays.items()}
        return [(None, self._answer(self.asked.problem.phases, fields, inputs, arrays))]

    def _solve_flash(self, result: Any, fields: tuple[str, ...], arrays: dict[str, Floats]) -> list[Piece]:
        T, P, by_phase, counts = result._origin.T, result._origin.P, result._by_phase, result._counts
        if self.asked.problem.given == ("T", "P"):  # which leave the shares of more phases than components open
            counts = np.where(counts > len(self.model.components), 0, counts)
        else:  # with a phase left out, the others do not meet the specifications
            counts = np.where(np.ravel(result.status) == OK, counts, 0)
        pieces = []
        for count in range(1, len(by_phase) + 1):
            if len(points := (counts == count).nonzero()[0]):
                rows = by_phase[:count].reshape(-1, len(counts))[count == 1 :]  # a lone phase's share is no input
                chosen = points if self.shape else 0
                inputs = [T[chosen], P[chosen], *rows.take(chosen, axis=1)]
                table = self._answer(count, fields, inputs, {name: values[chosen] for name, values in arrays.items()})
                pieces.append((points, table))
        return pieces

    def _answer(self, phases: int, fields: tuple[str, ...], inputs: list[Any], arrays: dict[str, Floats]) -> Table:
        if fields == CALORIC or self.asked.problem.needs_gases:
            inputs += _pure_gases(self.model, inputs[0], self.threads)
        return self.asked.answer(phases, fields, inputs, arrays, self.threads, self.compiles)

    def of(self, result: Any, field: str, name: str) -> Any:
        if not isinstance(name, str) or name not in self.asked.columns:
            raise ValueError(f"this result has derivatives by {', '.join(self.asked.columns)}, not by {name!r}")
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
            return self._assembled(result, self.pieces[fields], field, self.asked.columns[name])
        values = _picked(self.pieces[fields][0][1], field, self.asked.columns[name])
        if not self.shape:
            return values[0]
        return values.reshape(*self.shape, *values.shape[1:])

    def _assembled(self, result: Any, pieces: list[Piece], field: str, column: int) -> Any:
        n, most = len(self.model.components), len(result._by_phase)
        axes = {"x": (n,), "y": (n,), "z": (n,), "phases.x": (most, n)}.get(field, (most,) * (field in OF_PHASES))
        values = np.full((result.T.size, *axes), np.nan)
        for points, table in pieces:
            own = _picked(table, field, column)
            values[points, *map(slice, own.shape[1:])] = own
        return values.reshape((*self.shape, *axes))[()]

    def _of_mass_density(self, result: Any, name: str) -> Any:
        feed, parameters = "z" if self.kind == "flash" else "x", result._origin.parameters
        mass = molar_mass(self.model, self.of(result, feed, name), parameters)
        for i in range(len(self.model.components)):
            mass = mass + getattr(result, feed)[..., i] if name == f"M{i + 1}" else mass
        return (mass - result.mass_density * self.of(result, "v", name)) / result.v

    def _of_excess(self, result: Any, field: str, name: str) -> Any:
        """The pure fluids follow the mixture's T and P."""

        def own(field: str) -> Any:
            return self.of(result, field, name)

        def of_pure_fluids(pick: Callable[[Any, int], Any], field: str) -> Floats:
            def change(pure: Any, i: int) -> Any:
                rates = {"T": own("T"), "P": own("P")} | ({name: 1.0} if name in self.asked.varied else {})
                attach(pure, self.model, "state", ("T", "P"), tuple(rates), result._origin.parameters, self.threads)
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
    if field in FIRST_FRACTIONS:
        return table.rows[table.places[FIRST_FRACTIONS[field]].item(0, column)].copy()
    places = table.places[field]
    if places.ndim == 1:
        return table.rows[places.item(column)].copy()
    return np.moveaxis(table.rows[places[..., column]], -1, 0)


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
    asked = question(model, kind, given, names, tuple(parameters or ()))
    if asked.columns:
        vars(result)["_sensitivities"] = Derivatives(result, model, asked, parameters, threads, compiles)
    return result
