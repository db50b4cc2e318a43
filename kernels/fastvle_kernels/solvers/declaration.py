"""How a kernel is declared to Python. Each folder's `interface` declares its own, and none of them imports Numba."""

import functools
from collections import namedtuple
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from fastvle_kernels import layout

Slots: TypeAlias = Any  # a named tuple of consecutive integers, which a kernel can index by
Options: TypeAlias = Mapping[str, int]

STATUS_ROW = 0  # of every output that stages pass on
FEWEST_ARRANGED = 128  # fewer points are not worth sorting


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
    alike_by: tuple[int, int] | None = None  # two output rows; points with a like ratio of them take like paths

    @property
    def path(self) -> str:
        return f"fastvle_kernels.solvers.{self.kernel}"

    @functools.cached_property
    def open_options(self) -> dict[str, None]:
        """The names of those that are not preset."""
        return dict.fromkeys(name for name in self.options._fields if name not in self.preset)

    def option_words(self, given: Options) -> list[int]:
        """In the job's order. Each option must be given, and no other."""
        names = self.options._fields
        if given.keys() != (wanted := self.open_options).keys():
            raise TypeError(f"{self.kernel} takes the options {list(wanted)}, not {list(given)}")
        return [given[name] if name in wanted else self.preset[name] for name in names]
