"""Five exact derivatives, each of them read, beside the same call without them. They may triple its time."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import fastvle as fv
from bench.fluids import BINARY
from bench.timing import Row, best_times

SCALAR_CALLS = 300
OF_BUBBLE, OF_FLASH = ("T", "x1", "k12", "Tc1", "omega2"), ("P", "z1", "k12", "Tc1", "omega2")
OF_PC_SAFT = ("T", "x1", "k12", "m1", "epsilon_hb2")


def _row(
    label: str, calculation: Callable[..., Any], model: fv.Model, field: str, names: Any, count: int, **ranges: Any
) -> Row:
    """`count` points in one call, or a call for each of many points if it is 1."""
    random = np.random.default_rng(0)
    columns = {name: random.uniform(*ends, SCALAR_CALLS if count == 1 else count) for name, ends in ranges.items()}
    if count == 1:
        calls = [{name: float(values[i]) for name, values in columns.items()} for i in range(SCALAR_CALLS)]
    else:
        calls = [columns | {"threads": 1}]

    def plain() -> None:
        for arguments in calls:
            calculation(model, **arguments)

    def with_derivatives() -> None:
        for arguments in calls:
            result = calculation(model, **arguments, derivatives=names)
            for name in names:
                result.derivative(field, name)

    ours, alone = best_times((with_derivatives, count * len(calls)), (plain, count * len(calls)), rounds=9)
    note = f"{ours / alone:.2f} times as long"
    return Row(f"five derivatives of {label}, {count:,} a call", ours, "the call without", alone, 1 / 3, note)


def run() -> Iterator[Row]:
    for count in (1, 1000, 20_000, 400_000):
        yield _row("a bubble pressure", fv.bubble_pressure, BINARY, "P", OF_BUBBLE, count, T=(280, 340), x1=(0, 0.6))
    for count in (1, 20_000):
        yield _row("a density", fv.state, BINARY, "rho", OF_BUBBLE, count, T=(280, 340), P=(1e5, 1e7), x1=(0, 1))
        yield _row("a flash at T, P", fv.flash, BINARY, "y", OF_FLASH, count, T=(280, 340), P=(1e6, 4e6), z1=(0, 1))
        yield _row("a flash at P, h", fv.flash, BINARY, "T", OF_FLASH, count, P=(1e6, 4e6), h=(-1e4, 0), z1=(0, 1))
    model = fv.PCSAFT(["hexane", "ethanol"], k=0.03)
    for count in (1, 1000, 20_000):
        yield _row(
            "PC-SAFT's bubble pressure", fv.bubble_pressure, model, "P", OF_PC_SAFT, count, T=(340, 400), x1=(0, 1)
        )
