"""The states of three phases on a binary's isotherm or isobar, and the two-phase regions that meet at them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastvle.equilibrium.arguments import Floats
from fastvle.equilibrium.binary_states import Binaries
from fastvle.equilibrium.stability import stability_status
from fastvle.equilibrium.state import state
from fastvle.equilibrium.status import quietly, warn_caller
from fastvle.equilibrium.three_phase import ThreePhase, all_three_phases, as_result
from fastvle.equilibrium.tracing import compositions_of, trace_both_ways
from fastvle.models.model import Model
from fastvle_kernels import layout
from fastvle_kernels.solvers.coexistence.interface import ANSWER
from fastvle_kernels.solvers.curves.interface import AZEOTROPE, OPEN

PAIRS = ((0, 1), (0, 2), (1, 2))  # of phases, the lighter first
VISIBLE = 1e-6  # a mole fraction; two phases that are both purer lie on the edges of a figure
FINER = 0.4  # than the spacing, which does not follow the bends of a curve whose feed is the vapor
INCOMPLETE = "the search for three phases was not completed, so the diagram may have some that were not found"
SAME_STATE = 1e-6  # in ln T and ln P


class Section(NamedTuple):
    """What an isotherm or isobar was asked for."""

    model: Model
    given: str  # "T" or "P"
    value: float
    spacing: float
    P_max: float
    threads: int | None = None


class Region(NamedTuple):
    """Two phases, from a state of three for as far as they are stable."""

    has_vapor: bool
    level: Floats  # P on an isotherm, T on an isobar
    lighter: Floats  # x1
    denser: Floats
    is_azeotrope: NDArray[np.bool_]
    ending: int  # of `curves.interface`; OPEN too where a phase splits


def three_phases_on(section: Section, has_unstable_points: bool) -> tuple[ThreePhase, ...]:
    """By rising pressure or temperature, each once. Unstable points on its curves hint that there are some."""
    binaries, value = Binaries(section.model, {}, section.threads), np.array([section.value])
    states, status, [otherwise] = all_three_phases(binaries, section.given, np.zeros(1, dtype=int), value)
    if has_unstable_points and otherwise == layout.NOT_CONVERGED and not (status == layout.OK).any():
        warn_caller(INCOMPLETE)
    states = states[(status == layout.OK) & (section.P_max >= states.P)]
    states = states[np.argsort(states.T * states.P)]
    states = states[np.diff(np.log(states.T * states.P), prepend=-np.inf) > SAME_STATE]
    held = np.full(len(states), section.value)
    T, P = (held, states.P) if section.given == "T" else (states.T, held)
    return tuple(
        as_result(section.model, T[i], P[i], states.x[i], states.rho[i], np.zeros(())) for i in range(len(states))
    )


def _rising(section: Section, found: ThreePhase) -> list[bool]:
    """For each pair, whether its region lies above the three phases.

    The phase of middle composition gives way to the outer two on compression if it has more volume than they, and on
    cooling if it has more enthalpy.
    """
    x, rho = found.phases.x, found.phases.rho
    outer, middle, other = np.argsort(np.log(np.maximum(x, layout.TINY)) @ [1, -1])
    amount = 1 / rho
    if section.given == "P":
        with quietly():
            amount = -state(section.model, T=found.T, rho=rho, x=x).h_res
    minor = x[:, x[middle].argmin()]
    share = (minor[middle] - minor[outer]) / (minor[other] - minor[outer])
    gives_way_above = amount[middle] > (1 - share) * amount[outer] + share * amount[other]
    return [(middle in pair) != gives_way_above for pair in PAIRS]


def _region(section: Section, found: ThreePhase, pair: tuple[int, int], rises: bool) -> Region | None:
    x, rho = found.phases.x, found.phases.rho
    feed, other = sorted(pair, key=lambda phase: -x[phase].min())
    if x[feed].min() < VISIBLE:
        return None
    options = {"P_max": section.P_max, "spacing": FINER * section.spacing}
    both = [feed, other]
    traced = trace_both_ways(section.model, section.given, found.T, found.P, x[both], rho[both], **options)
    row = ANSWER.P if section.given == "T" else ANSWER.T
    for way in range(2):
        marks, answer, ending = traced.branch(way)
        if len(marks) < 2 or (answer[row, 1] > answer[row, 0]) != rises:
            continue
        incipient, given = compositions_of(answer)
        status = stability_status(section.model, answer[ANSWER.T], answer[ANSWER.rho_incipient], incipient)
        stable = (status != layout.UNSTABLE) & (answer[ANSWER.status] == layout.OK)
        stable[0] = True
        kept = np.logical_and.accumulate(stable)
        lighter, denser = (given, incipient) if feed < other else (incipient, given)
        return Region(
            has_vapor=0 in pair,
            level=answer[row, kept],
            lighter=lighter[kept, 0],
            denser=denser[kept, 0],
            is_azeotrope=marks[kept] == AZEOTROPE,
            ending=ending if kept[-1] else OPEN,
        )
    return None


def regions_at(section: Section, found: ThreePhase) -> list[Region]:
    """The three, but for any that could not be followed or would not be seen."""
    regions = (_region(section, found, *each) for each in zip(PAIRS, _rising(section, found), strict=True))
    return [region for region in regions if region is not None]
