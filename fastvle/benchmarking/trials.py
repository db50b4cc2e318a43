"""One model on one system: building it, and fitting it."""

import dataclasses
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from fastvle.benchmarking.systems import Systems
from fastvle.data.dataset import Dataset
from fastvle.equilibrium.arguments import choice
from fastvle.equilibrium.status import quietly
from fastvle.models.component import Component
from fastvle.models.model import Model
from fastvle.regression import fitting
from fastvle.regression.matching import FitWarning, check_components, labelled
from fastvle.regression.objective import UNREACHABLE
from fastvle.regression.parameters import Box, has_parameter, is_predictive, usual_parameters
from fastvle.regression.result import Fit

Builder: TypeAlias = Callable[[list[Component]], Model]
Key: TypeAlias = tuple[str, str]  # the system's name and the model's label

# A shorter search than that of a single fit. Least squares follows it, so it need only find the right valley.
MEMBERS_PER_PARAMETER, GENERATIONS = 32, 15
OBJECTIVES = ("weighted", "pressure", "orthogonal", "y", "temperature", "dew")


class Outcome(NamedTuple):
    """A fit, or else why there is none. `notes` are the warnings of building the model, and `seconds` are the CPU's."""

    fit: Fit | None
    failure: str = ""
    notes: tuple[str, ...] = ()
    seconds: float = 0.0
    is_final: bool = True  # or else another try may end otherwise, as after a lack of memory


@dataclasses.dataclass(frozen=True)
class Trial:
    """All that a worker needs. The model is built beforehand, so the user's function never has to travel."""

    model: Model
    sets: tuple[Dataset, ...]
    bounds: dict[str, tuple[float, float]]  # of the parameters to fit
    options: Mapping[str, Any]
    notes: tuple[str, ...]

    def __call__(self, threads: int = 1) -> Outcome:
        clock = time.thread_time if threads == 1 else time.process_time  # a Dask worker runs several trials at once
        start, options = clock(), dict(self.options)
        members = fitting.usual_population(len(self.bounds), MEMBERS_PER_PARAMETER)
        options |= {"population": options["population"] or members, "bounds": self.bounds, "threads": threads}
        try:
            with warnings.catch_warnings(action="ignore", category=FitWarning), quietly():  # the fit keeps them
                fit = fitting.fit(self.model, self.sets, list(self.bounds), **options)
            if fit.n_failed == fit.n_points:
                raise ValueError("the model has no solution at any measured point")
            outcome = Outcome(fit)
        except Exception as error:  # a user's formula may raise anything, and the other systems must go on
            outcome = Outcome(None, _described(error), is_final=isinstance(error, ValueError))
        return outcome._replace(notes=self.notes, seconds=clock() - start)

    def restored(self, saved: Outcome) -> Outcome:
        """A file knows a user's class only by its name, which several may share."""
        if saved.fit is None or not self.model._is_own:
            return saved
        return saved._replace(fit=dataclasses.replace(saved.fit, model=self.model.replace(**saved.fit.parameters)))


def _described(error: Exception) -> str:
    return " ".join((str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}").split())


def checked_options(
    objective: str, unreachable: str, method: str, population: int | None, generations: int, seed: int
) -> dict[str, Any]:
    """A mistake in these is the caller's, and must not pass for a failure of every system."""
    return {
        "objective": OBJECTIVES[choice("objective", objective, OBJECTIVES)],
        "unreachable": UNREACHABLE[choice("unreachable", unreachable, UNREACHABLE)],
        **fitting.checked_search(method, population, generations, seed),
    }


def check_models(models: Any) -> None:
    if not isinstance(models, Mapping) or not models:
        raise ValueError(f'models must be a dict by label, such as {{"vdw": PengRobinson}}, not {models!r:.60}')
    for label, build in models.items():
        if not isinstance(label, str) or not label.strip():
            raise ValueError(f"a model's label must be text, not {label!r:.60}")
        if not callable(build):
            raise ValueError(
                f"{label} must be a function from components to a model, such as "
                f"lambda components: PengRobinson(components, QQuadratic()), not {build!r:.60}"
            )


def _names_by_label(parameters: Any, labels: Sequence[str]) -> dict[str, list[str]]:
    if not isinstance(parameters, Mapping):
        return {} if parameters is None else dict.fromkeys(labels, fitting.parameter_names(parameters))
    if unknown := [label for label in parameters if label not in labels]:
        raise ValueError(f"parameters are given for {unknown[0]!r}, but the models are {', '.join(labels)}")
    return {label: fitting.parameter_names(names) for label, names in parameters.items()}


def _usual(model: Model) -> list[str]:
    """Those that `fit` takes, but for the corrections to a prediction, such as the k12 of PPR78."""
    parts = dict(model._parts_by_path())
    corrections = {name for symbol in model._symbols if parts[symbol.path]._is_predictive for name in symbol.names}
    try:
        return [name for name in usual_parameters(model) if name not in corrections]
    except ValueError:  # it has no pair parameter
        return []


def _built(build: Builder, data: Dataset) -> tuple[Model | str, tuple[str, ...]]:
    """The model or why there is none, and the warnings on the way."""
    with warnings.catch_warnings(record=True, action="always") as caught, quietly() as withheld:
        try:
            model: Model | str = build(data.as_components())
            if not isinstance(model, Model):
                raise ValueError(f"its function must return a model, not {model!r:.60}")
            check_components(model, data)
        except Exception as error:
            model = _described(error)
    return model, tuple(dict.fromkeys([*(str(warning.message) for warning in caught or ()), *withheld]))


def plan(
    models: Mapping[str, Builder],
    systems: Systems,
    parameters: Any,
    bounds: Any,
    options: Mapping[str, Any],
    count: Callable[[int], Any],
) -> dict[Key, Trial | Outcome]:
    """A trial of each model on each system, or at once the failure to build it."""
    chosen, is_shared = _names_by_label(parameters, list(models)), not isinstance(parameters, Mapping)
    if not isinstance(bounds := {} if bounds is None else bounds, Mapping):
        raise ValueError(f'bounds must be a dict by name, such as {{"k12": (0, 0.3)}}, not {bounds!r:.60}')
    trials: dict[Key, Trial | Outcome] = {}
    for system, sets in systems.items():
        for label, build in models.items():
            model, notes = _built(build, sets[0])
            count(1)
            if isinstance(model, str):
                trials[system, label] = Outcome(None, model, notes)
                continue
            names = chosen.get(label, usual := _usual(model))
            if is_shared:  # each takes those that it has, and a prediction stays one
                names = [name for name in names if has_parameter(model, name) and (usual or not is_predictive(model))]
            with labelled(label):
                box = Box.around(model._having(names), names, {n: span for n, span in bounds.items() if n in names})
            trials[system, label] = Trial(model, sets, box.bounds, options, notes)
    if built := [trial for trial in trials.values() if isinstance(trial, Trial)]:
        asked = [*(name for names in chosen.values() for name in names if is_shared), *bounds]
        if unused := [name for name in asked if not any(name in trial.bounds for trial in built)]:
            raise ValueError(f"none of the models fits a parameter {unused[0]!r}")
    return trials
