"""The outcome of one pass-or-fail test, and the words that the results share."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Self

from fastvle.data.dataset import Dataset
from fastvle.models.cubic.mixing import QQuadratic
from fastvle.models.model import Model

PASS, FAIL, NOT_APPLICABLE = "pass", "fail", "not applicable"


class NotApplicable(ValueError):
    """The data lack what a test needs; the message says what."""


@dataclass(frozen=True)
class Finding:
    """`outcome` is "pass", "fail" or "not applicable". `remark` has the criterion, or why the test does not apply.

    `suspects` are the indices, from 0, of the points that deviate most.
    """

    outcome: str
    remark: str
    values: Mapping[str, float] = field(default_factory=dict)
    suspects: list[int] = field(default_factory=list)

    @classmethod
    def judged(cls, passed: object, criterion: str, suspects: list[int] | None = None, **values: float) -> Self:
        return cls(PASS if passed else FAIL, criterion, {key: float(v) for key, v in values.items()}, suspects or [])

    @property
    def listed_values(self) -> str:
        return ", ".join(f"{name} = {value:.3g}" for name, value in self.values.items())

    def __str__(self) -> str:
        values = self.listed_values
        return f"{self.outcome}: {values} (needs {self.remark})" if values else f"{self.outcome}: {self.remark}"


def mixture_name(data: Dataset, model: Model | None = None) -> str:
    names = data.components or ([component.name for component in model.components] if model else ())
    return " + ".join(names) or "unnamed components"


def model_name(model: Model, fitted: Iterable[str]) -> str:
    """With the fitted parameters in brackets."""
    return f"{model._title()} [{' '.join(fitted) or 'as given'}]"


def another_model(model: Model, searched: bool) -> str:
    """What to try after `model`, or after all those that `check_data` has `searched`."""
    if searched:
        return "try PC-SAFT (--model pcsaft)"
    if isinstance(getattr(model, "mixing", None), QQuadratic):
        return "try Peng-Robinson with the Wong-Sandler rule (--model pr --mixing ws-os)"
    return "try Peng-Robinson with the q rule (--model pr --mixing q)"
