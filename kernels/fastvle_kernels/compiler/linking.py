"""Gives a driver, and each driver below it, its table of links (see `solvers.driving`)."""

import ctypes
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastvle_kernels import layout
from fastvle_kernels.compiler.program import address, entry_point, kernel_addresses
from fastvle_kernels.compiler.workspace import Memory, Workspace, kernel_code
from fastvle_kernels.solvers.declaration import COLUMN, Options, Solver
from fastvle_kernels.solvers.driving.interface import (
    DRIVER,
    LINK,
    LINK_WORDS,
    SETTING,
    WALK,
    Driver,
    Stage,
    Stages,
    first_solver,
)

REPAIR = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int64)
MOST_SETTINGS = 64
OPTION_COUNT = layout.COLUMNS - layout.OPTIONS


class Link(NamedTuple):
    """A row of a driver's table. A driver has its `memory`; any other solver has that of the model."""

    solver: Solver
    table: Memory
    start: int  # among the table's words
    memory: Memory | None


def _stages_of(driver: Driver) -> Iterator[Stage | None]:
    return (Stage(driver.linked[name]) if name in driver.linked else None for name in driver.links._fields)


class Linked(Memory):
    """A driver with all the work below it, for one thread. Each kernel is compiled when a point first needs it.

    `stages` are the links of a driver that walks. `workspace` gives the model's memory, with derivatives by
    temperature or without.
    """

    def __init__(
        self,
        driver: Driver,
        option_names: Sequence[str],
        components: int,
        varying: int,
        workspace: Callable[[bool], Workspace],
        stages: Stages | None = None,
    ) -> None:
        super().__init__()
        self.driver, self._components, self._varying, self._workspace = driver, components, varying, workspace
        self.links: dict[int, Link] = {}  # by address
        self._error: BaseException | None = None
        self._parameters: NDArray[np.float64] | None = None
        self._workspaces: set[Workspace] = set()
        self._places = {name: SETTING.values + k for k, name in enumerate(option_names)}
        self._constants: dict[int, int] = {}
        self.settings = self.table([self.python_code(REPAIR, self._repair), *[0] * MOST_SETTINGS])
        self._fill(self, driver, stages, self._places)

    def _place_of(self, constant: int) -> int:
        place = self._constants.setdefault(constant, SETTING.values + len(self._places) + len(self._constants))
        self.settings[place] = constant
        return place

    def _with_presets(self, solver: Solver, places: Mapping[str, int]) -> dict[str, int]:
        return {**places, **{name: self._place_of(int(value)) for name, value in solver.preset.items()}}

    def _fill(self, memory: Memory, driver: Driver, stages: Stages | None, places: Mapping[str, int]) -> None:
        listed = list(_stages_of(driver) if stages is None else stages)
        places = self._with_presets(driver, places)
        head = {
            layout.COMPONENTS: self._components,
            DRIVER.settings: self.settings,
            DRIVER.given: len(first.arguments) - 1 if (first := first_solver(stages or driver)) else 0,
            DRIVER.link_count: len(listed),
        }
        memory.set_words(head, DRIVER.links + LINK_WORDS * len(listed))
        for number, stage in enumerate(listed):
            if stage is not None:
                self._link(memory, DRIVER.links + LINK_WORDS * number, stage, places)

    def _link(self, table: Memory, start: int, stage: Stage, places: Mapping[str, int]) -> None:
        words, work = table.words[start : start + LINK_WORDS], stage.work
        words[LINK.takes] = sum(1 << status for status in set(stage.takes))
        words[LINK.of_all_points] = stage.of_all_points
        words[LINK.gives] = work if isinstance(work, int) else -1
        if isinstance(work, int):
            return
        solver, memory = WALK if isinstance(work, tuple) else work, None
        own = self._with_presets(solver, places)
        if missing := [name for name in solver.options._fields if name not in own]:
            raise TypeError(f"{solver.kernel} is linked without the options {missing}")
        words[LINK.options :] = self._place_of(0)
        words[LINK.options : LINK.options + len(solver.options)] = [own[name] for name in solver.options._fields]
        if isinstance(solver, Driver):
            self._fill(memory := Memory(), solver, work if isinstance(work, tuple) else None, places)
        self.links[table.address + 8 * start] = Link(solver, table, start, memory)

    def empty_job(self) -> list[int]:
        """With room for the columns of any solver's arguments."""
        job = [0] * (layout.COLUMNS + len(COLUMN) * (self._varying + OPTION_COUNT + self._components))
        job[layout.VARYING] = self._varying
        return job

    def load(self, link: Link) -> bool:
        """Gives the link its code and enough memory. Returns whether it lacked either."""
        words, memory = link.table.words[link.start : link.start + LINK_WORDS], link.memory
        if memory is None:
            self._workspaces.add(memory := self._workspace(link.solver.level == layout.THERMAL))
        if is_new := not words[LINK.code]:
            link.table.set(link.table.words, link.start + LINK.model, memory)
            link.table.set(link.table.words, link.start + LINK.code, kernel_code(link.solver.path))
        job = self.empty_job()
        job[layout.OPTIONS : layout.COLUMNS] = self.settings[words[LINK.options :]].tolist()
        return memory.reserve(entry_point(link.solver.path), job) or is_new

    def load_all(self) -> None:
        kernel_addresses(self.kernel_names())
        for link in self.links.values():
            self.load(link)

    def kernel_names(self) -> list[str]:
        return list(dict.fromkeys([self.driver.path, *(link.solver.path for link in self.links.values())]))

    def _repair(self, where: int) -> int:
        try:
            return self._error is not None or not self.load(self.links[where])
        except BaseException as error:  # such as Ctrl-C while compiling: it is raised once the kernels have returned
            self._error = error
            return 1

    def failure(self) -> BaseException:
        error, self._error = self._error, None
        return error or super().failure()

    def set_model(self, parameters: NDArray[np.float64]) -> None:
        if parameters is not self._parameters:
            self.settings[SETTING.parameters : SETTING.parameter_count + 1] = address(parameters), len(parameters)
            self._parameters = parameters

    def set_options(self, options: Mapping[str, Any]) -> None:
        """An array stands for its address, and is kept."""
        for name, value in options.items():
            self.set(self.settings, self._places[name], value)

    def run(self, parameters: NDArray[np.float64], options: Options, job: list[int]) -> None:
        self.set_model(parameters)
        for name, value in options.items():
            self.settings[self._places[name]] = value
        self.start(entry_point(self.driver.path), job)
        for workspace in self._workspaces:
            workspace.check_level()
