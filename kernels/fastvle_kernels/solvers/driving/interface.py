"""How a driver is declared, and the two that serve any calculation."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

from fastvle_kernels import layout
from fastvle_kernels.solvers.declaration import Slots, Solver, option_slots, slots


class Stage(NamedTuple):
    """One of a tuple of steps that work on the same output in turn."""

    work: "Work | int"  # or the status that its points are given
    takes: tuple[int, ...] = ()  # the statuses of the points that it is run on; with none, it takes them all
    of_all_points: bool = False  # otherwise, only of those that the stage before it took


Stages: TypeAlias = tuple[Stage, ...]
Work: TypeAlias = Solver | Stages


@dataclass(frozen=True, eq=False)
class Driver(Solver):
    """A kernel that reaches the model only through the work that it is linked to.

    An option of that work is preset by its solver, or else by the nearest driver above it, or else it is the option
    of the same name that Python gave. So a driver's `options` list all that its links need from Python.
    """

    links: Slots = field(default_factory=lambda: slots(""))
    linked: Mapping[str, Work] = field(default_factory=dict)  # by the names of `links`; the others are never run

    def linked_to(self, **linked: Work) -> "Driver":
        if unknown := set(linked) - set(self.links._fields):
            raise TypeError(f"{self.kernel} has the links {self.links._fields}, not {sorted(unknown)}")
        return replace(self, linked={**self.linked, **linked})


def with_options(solver: Solver, **preset: int) -> Solver:
    return replace(solver, preset={**solver.preset, **preset})


def first_solver(work: Work | int) -> Solver | None:
    """It says what arguments the work takes, and how many rows it writes."""
    if isinstance(work, tuple):
        return next(filter(None, (first_solver(stage.work) for stage in work)), None)
    return None if isinstance(work, int) else work


# A driver's words begin like a model's. `given` counts its arguments before the composition.
DRIVER = slots("settings given link_count links", first=layout.MODEL_WORDS)
# `takes` has a bit for each status. A stage whose `gives` is not negative gives its points that status. From
# `options` on come the places among the settings of the values of its options.
LINK = slots("code model takes of_all_points gives options")
LINK_WORDS = LINK.options + layout.COLUMNS - layout.OPTIONS
# What all links share. `repair` takes the address of one that has no code or too little memory, and returns 0 once
# it has mended that. Without it, that is an error. `parameters` is the address of the model's own.
SETTING = slots("repair parameters parameter_count values")

# Its links are stages, and it takes the arguments and rows of the first.
WALK = Driver("driving.walk:walk", slots(""), lambda n, _: 0)

# The same, for points that are records: their inputs side by side in the order of a job's columns, and so their
# outputs. The options are addresses.
RECORD_OPTION = option_slots("form inputs outputs")
RECORDS = Driver("driving.records:solve_records", slots(""), lambda n, _: 0, RECORD_OPTION)
# `kept` is the address of the rows that are outputs, of which the last `whole_count` are written as integers. `bounds`
# is that of the least and the greatest value of each input, beyond which it counts as NaN. A pure fluid's fraction need
# not be an input.
FORM = slots("rows input_count output_count whole_count kept bounds")
