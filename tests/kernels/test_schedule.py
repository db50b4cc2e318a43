"""The routines of a formula compute what it says, each node no more often than its inputs change."""

import mpmath
from hypothesis import given, settings
from pytest import approx

import fastvle as fv
from fastvle_kernels import layout
from fastvle_kernels.compiler.properties import Formula, Variables, level_outputs
from fastvle_kernels.compiler.schedule import schedule
from fastvle_kernels.numbers.expression import ancestors
from tests.fluids import BUTANE, CO2
from tests.formulas import RECIPES, cooked
from tests.high_precision import OPERATIONS, evaluate

LEVELS = range(layout.PRESSURE, layout.THERMAL + 1)


def run(plan, number, frames):
    """A routine sees nothing but the frames and its own steps."""
    own = {}

    def value(node):
        if node.operation == "constant":
            return mpmath.mpf(node.detail)
        return own[node] if node in own else frames[plan.places[node]]

    for node in plan.routines[number].steps:
        own[node] = OPERATIONS[node.operation](*map(value, node.operands))
    frames.update({place: value(node) for node, place in plan.routines[number].results})


@settings(derandomize=True, deadline=None, max_examples=25)
@given(RECIPES)
def test_each_routine_run_after_its_inputs_change_keeps_every_output_right(recipe):
    variables = Variables(2, 1, thermal=True)
    [k], T, rho, (x1, x2) = variables.parameters, variables.T, variables.rho, variables.x
    formula = Formula(rho * cooked(recipe, [k, T, rho, x1, x2]), k * T + x1)
    plan, outputs = schedule(formula, variables, layout.THERMAL), level_outputs(formula, variables, layout.THERMAL)
    for level in LEVELS:
        order = [layout.CONFIGURE, layout.HEAT, layout.MIX + max(level, layout.ENERGY), layout.EVALUATE + level]
        inputs, frames = {}, {}
        changes = [
            (0, {k: 0.9, T: 1.3, x1: 0.3, x2: 0.7, rho: 0.6}),
            (3, {rho: 1.1}),
            (2, {x1: 0.8, x2: 0.2}),
            (1, {T: 0.7}),
        ]
        for first, changed in changes:
            inputs |= {node: mpmath.mpf(value) for node, value in changed.items()}
            frames |= {plan.places[node]: value for node, value in inputs.items()}
            for number in order[first:]:
                run(plan, number, frames)
            wanted = outputs[level] | {layout.CEILING: formula.ceiling}
            found = [float(frames["phase", place]) for place in wanted]
            assert found == approx([float(value) for value in evaluate(wanted.values(), inputs)], rel=1e-12, abs=1e-13)
        assert all(offset < plan.frame_sizes[frame] for frame, offset in frames)


def test_no_routine_repeats_the_work_of_an_earlier_one():
    model = fv.PengRobinson([CO2, BUTANE], fv.WongSandler(fv.NRTL(0.5))).replace(k12_T=1e-4)
    formula, variables = model._trace(thermal=True)
    plan = schedule(formula, variables, layout.THERMAL)
    changing = {layout.CONFIGURE: variables.parameters, layout.HEAT: [variables.T]}
    changing |= {layout.MIX + level: variables.x for level in LEVELS[1:]}
    changing |= {layout.EVALUATE + level: [variables.rho] for level in LEVELS}
    assert plan.routines.keys() == changing.keys()
    for number, routine in plan.routines.items():
        assert routine.steps and all(not set(ancestors([node])).isdisjoint(changing[number]) for node in routine.steps)
    assert not {"log1p", "log", "exp"} & {node.operation for node in plan.routines[layout.EVALUATE].steps}
