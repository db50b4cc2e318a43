"""Which output rows of a calculation make which fields of its result."""

import functools
import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fastvle.equilibrium.arguments import Floats
from fastvle.equilibrium.batch import Batch
from fastvle.equilibrium.status import STATUSES, as_status
from fastvle_kernels.solvers.coexistence.interface import ANSWER
from fastvle_kernels.solvers.flash.interface import FLASH, MOST_PHASES
from fastvle_kernels.solvers.phase.interface import STATE

_COUNTS = {float(count): np.int8(count) for count in range(MOST_PHASES + 1)}


class Field(NamedTuple):
    name: str  # "phases.x" is x of the field `phases`
    row: int  # its first
    shape: tuple[int, ...] = ()
    kind: type = float
    step: int = 1  # from the rows of one entry of its first axis to the next's

    @property
    def rows(self) -> list[int]:
        count, width = (*self.shape, 1, 1)[:2]
        return [self.row + self.step * i + j for i in range(count) for j in range(width)]


class Outputs:
    """Fields that are numbers or compositions, in the order of a result's."""

    def __init__(self, fields: Sequence[Field]) -> None:
        self.fields, self._names = tuple(fields), [field.name for field in fields]
        self._pick = operator.itemgetter(*(slice(f.row, f.row + f.shape[0]) if f.shape else f.row for f in fields))

    def of_batch(self, batch: Batch) -> dict[str, Any]:
        values = {f.name: batch.rows(f.row, *f.shape) if f.shape else batch.row(f.row) for f in self.fields}
        whole = {f.name: values[f.name].astype(np.int8) for f in self.fields if f.kind is int}
        return values | whole | {"status": as_status(values["status"])}

    def of_point(self, rows: Floats) -> dict[str, Any]:
        values = dict(zip(self._names, self._pick(rows)))  # noqa: B905 (the keyword would double the time)
        values["status"] = STATUSES[values["status"]]
        if "n_phases" in values:
            values["n_phases"] = _COUNTS[values["n_phases"]]
        return values


def _named(rows: Any, names: str) -> list[Field]:
    return [Field(name, getattr(rows, name), kind=int if name == "status" else float) for name in names.split()]


@functools.cache
def of_two_phases(n: int, bubble: bool) -> Outputs:
    x, y = (ANSWER.fractions + n * is_feed for is_feed in (bubble, not bubble))
    liquid, vapor = (ANSWER.rho_feed if is_feed else ANSWER.rho_incipient for is_feed in (bubble, not bubble))
    phases = Field("x", x, (n,)), Field("y", y, (n,)), Field("rho_liquid", liquid), Field("rho_vapor", vapor)
    return Outputs([*_named(ANSWER, "T P"), *phases, *_named(ANSWER, "status")])


def of_state(n: int) -> Outputs:
    x, ln_phi = Field("x", STATE.fractions, (n,)), Field("ln_phi", STATE.fractions + n, (n,))
    return Outputs([*_named(STATE, "T P rho"), x, *_named(STATE, "Z"), ln_phi, *_named(STATE, "a_res status")])


def of_flash(n: int) -> Outputs:
    x, y, z = (Field(name, FLASH.fractions + k * n, (n,)) for k, name in enumerate("xyz"))
    first = [*_named(FLASH, "T P"), x, y, *_named(FLASH, "rho_liquid rho_vapor status")]
    return Outputs([*first, z, *_named(FLASH, "beta"), Field("n_phases", FLASH.phase_count, kind=int)])
