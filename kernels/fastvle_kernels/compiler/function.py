"""Any expressions of a point's inputs and of shared parameters, as a program that runs over many points."""

from collections.abc import Iterable, Mapping, Sequence

from fastvle_kernels import layout
from fastvle_kernels.compiler.program import LONGEST_COMPILED, Program
from fastvle_kernels.compiler.schedule import Place, Routine, Schedule, value_operands
from fastvle_kernels.numbers.expression import BY_DENSITY, BY_PARAMETERS, Expression, Graph, Number, ancestors
from fastvle_kernels.solvers.declaration import option_slots

OVER_POINTS = "fastvle_kernels.compiler.over_points:over_points"  # the kernel that runs a `Function` on a job
OPTION = option_slots("inputs")  # how many


def copied(values: Iterable[Number], graph: Graph, replaced: Mapping[Expression, Expression]) -> list[Expression]:
    """The values in that graph, with its nodes for their variables, and without their derivative rules."""
    values, copies = list(values), dict(replaced)
    for node in ancestors(values, value_operands):
        if node.operation == "ruled":
            copies[node] = copies[node.operands[0]]
        elif node not in copies:
            own = [copies[operand] for operand in node.operands]
            copies[node] = graph.node(node.operation, *own, detail=node.detail, stage=0 if own else node.stage)
    return [copies[value] if isinstance(value, Expression) else graph.lift(value) for value in values]


class Arguments:
    """Those of a function: the parameters of a model, and inputs that are numbered as they are taken."""

    def __init__(self, parameters: int) -> None:
        self.graph, self.count = Graph(), 0
        places = range(layout.PARAMETERS, layout.PARAMETERS + parameters)
        self.parameters = [self.graph.node("shared", detail=place, stage=BY_PARAMETERS) for place in places]

    def take(self) -> Expression:
        self.count += 1
        return self.graph.node("phase", detail=self.count - 1, stage=BY_DENSITY)


class Routines:
    """CONFIGURE for what depends on the parameters alone, and EVALUATE, which writes the outputs after the inputs."""

    def __init__(self, arguments: Arguments, outputs: Sequence[Number]) -> None:
        self.inputs, self.outputs = arguments.count, len(outputs)
        roots = copied(outputs, Graph(), {})
        self.nodes = ancestors(roots)
        early = [node for node in self.nodes if node.operands and node.stage <= BY_PARAMETERS]
        late = [node for node in self.nodes if node.operands and node.stage > BY_PARAMETERS]
        read_late = {*roots, *(operand for node in late for operand in node.operands)}
        first = layout.PARAMETERS + len(arguments.parameters)
        kept: dict[Expression, Place] = {
            node: ("shared", first + k) for k, node in enumerate(node for node in early if node in read_late)
        }
        given = {node: (node.operation, node.detail) for node in self.nodes if node.operation in ("shared", "phase")}
        routines = {
            layout.CONFIGURE: Routine(early, list(kept.items())),
            layout.HEAT: Routine([], []),
            layout.EVALUATE: Routine(late, [(node, ("phase", self.inputs + k)) for k, node in enumerate(roots)]),
        }
        self.plan = Schedule(routines, given | kept, {"shared": first + len(kept), "phase": self.inputs + len(roots)})
        self._roots = [root.index for root in roots]

    def describe(self) -> str:
        nodes = [(n.index, n.operation, n.detail, *[o.index for o in n.operands]) for n in self.nodes]
        return repr((self.plan.frame_sizes, self._roots, nodes))


class Function(Program):
    """Compiled, or else run from a tape, which is several times slower and ready at once."""

    def __init__(self, routines: Routines, compiled: bool) -> None:
        self.components, self.top_level = 0, layout.THERMAL
        self.kernels = list(dict.fromkeys(node.detail[0] for node in routines.nodes if node.operation == "call"))
        self.traits = dict.fromkeys((layout.IS_CUBIC, layout.HAS_START, layout.RIPPLED), False)
        is_short = len(routines.nodes) <= LONGEST_COMPILED
        self._load(lambda: routines.plan, routines.describe() if compiled and is_short else None)
