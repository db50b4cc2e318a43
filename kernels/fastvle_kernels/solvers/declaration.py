"""How a kernel is declared to Python. Each folder's `interface` declares its own, and none of them imports Numba."""

from collections import namedtuple
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from fastvle_kernels import layout

Slots: TypeAlias = Any  # a named tuple of consecutive integers, which a kernel can index by
Options: TypeAlias = Mapping[str, int]

STATUS_ROW = 0  # of every output that stages pass on


def slots(names: str, first: int = 0) -> Slots:
    """Numbers the names: `slots("T P").P` is 1."""
    words = names.split()
    return namedtuple("Slots", words)(*range(first, first + len(words)))


COLUMN = slots("address stride parameter")  # the words of each of a job's columns


def option_slots(names: str) -> Slots:
    """The places of a kernel's options among the words of its job. An option is an integer or an address."""
    if len(names.split()) > layout.COLUMNS - layout.OPTIONS:
        raise ValueError(f"a job has room for {layout.COLUMNS - layout.OPTIONS} options, not for {names!r}")
    return slots(names, layout.OPTIONS)


@dataclass(frozen=True, eq=False)
class Solver:
    """A kernel that takes a job. Its working memory needs no declaring: see `model_calls.allocate`."""

    kernel: str  # "folder.module:function"
    arguments: Slots  # those that vary from point to point; a composition comes last
    rows: Callable[[int, Options], int]  # of the output, given the number of components and the options
    options: Slots = field(default_factory=lambda: option_slots(""))
    level: int = layout.CURVATURE  # the most that it asks of the model
    preset: Options = field(default_factory=dict)  # the options that are not the caller's to give

    @property
    def path(self) -> str:
        return f"fastvle_kernels.solvers.{self.kernel}"

    def option_words(self, given: Options) -> list[int]:
        """In the job's order. Each option must be given, and no other."""
        names = self.options._fields
        if len(given) + len(self.preset) == len(names):
            options = {**given, **self.preset} if self.preset else given
            try:
                return [options[name] for name in names]
            except KeyError:
                pass
        wanted = [name for name in names if name not in self.preset]
        raise TypeError(f"{self.kernel} takes the options {wanted}, not {list(given)}")


class Stage(NamedTuple):
    """One of a tuple of solvers that work on the same output in turn. The first is run on every point."""

    solver: Solver
    takes: tuple[int, ...] = ()  # the statuses of the points that it is run on
    of_all_points: bool = False  # otherwise, only of those that the stage before it took
