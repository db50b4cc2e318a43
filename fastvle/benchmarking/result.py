"""The fits of a benchmark, their ranks, and their deviations over common points."""

import dataclasses
import functools
import itertools
import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from fastvle.benchmarking.systems import Skipped, Systems
from fastvle.benchmarking.trials import Key, Outcome
from fastvle.counts import counted
from fastvle.data.messages import listed
from fastvle.regression.comparison import Comparison, compare, ranking
from fastvle.regression.residuals import Residuals
from fastvle.regression.result import DEVIATIONS, Fit
from fastvle.regression.tabulation import deviation_column, parameter_columns
from fastvle.tables import Column, Table

AVERAGES = {"": np.mean, "median": np.median}  # over systems, by the start of their headings
TIE = 1e-6  # in AIC, as when `auto_model` chooses another of the models
MOST_CAUSES, MOST_SKIPPED, LONGEST_LINE = 2, 10, 160  # when printed; the causes of failure are for each model


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Benchmark:
    """The result of `benchmark`. `models` are the labels, and `systems` maps each name to its datasets.

    `fits` and `failures` are by (system, label), and each pair is in one of them. `skipped` lists the files and sets
    that are in no system, each as (source, reason).
    """

    models: tuple[str, ...]
    systems: Systems
    skipped: tuple[Skipped, ...]
    by: str
    _outcomes: dict[Key, Outcome]

    def __len__(self) -> int:
        return len(self.systems) * len(self.models)

    @property
    def _keys(self) -> list[Key]:
        return [(system, label) for system in self.systems for label in self.models]

    @functools.cached_property
    def fits(self) -> dict[Key, Fit]:
        return {key: fit for key in self._keys if (fit := self._outcomes[key].fit)}

    @functools.cached_property
    def failures(self) -> dict[Key, str]:
        return {key: self._outcomes[key].failure for key in self._keys if key not in self.fits}

    @property
    def seconds(self) -> dict[str, float]:
        """The processor time of each model's fits."""
        return {label: sum(self._outcomes[name, label].seconds for name in self.systems) for label in self.models}

    @property
    def wins(self) -> dict[str, int]:
        """On how many systems each model ranks first, among those that describe the system. A tie counts for each."""
        counts = Counter(label for (_, label), rank in self._ranks.items() if rank == 1)
        return {label: counts[label] for label in self.models}

    def select(self, models: Iterable[str] | None = None, systems: Iterable[str] | None = None) -> "Benchmark":
        """A part of it. Ranks and common points are then among these models alone."""
        labels, names = _among("model", models, self.models), _among("system", systems, self.systems)
        return dataclasses.replace(self, models=labels, systems={name: self.systems[name] for name in names})

    def compare(self, system: str) -> Comparison:
        """The models that describe one system, with their F-tests."""
        if not (fits := self._fits_to(*_among("system", system, self.systems))):
            raise ValueError(f"no model describes {system}: {self.failures[system, self.models[0]]}")
        return compare(fits, by=self.by)

    def _fits_to(self, system: str) -> dict[str, Fit]:
        return {label: self.fits[system, label] for label in self.models if (system, label) in self.fits}

    @functools.cached_property
    def _rankings(self) -> dict[str, Comparison]:
        return {system: ranking(fits, self.by) for system in self.systems if (fits := self._fits_to(system))}

    @functools.cached_property
    def _ranks(self) -> dict[Key, int]:
        ranks = {}
        for system, ranked in self._rankings.items():
            rank, leader = 1, ranked[0]
            for place, row in enumerate(ranked, 1):
                scores = [(one.fit.n_failed, one.aic, getattr(one, ranked.by)) for one in (row, leader)]
                if not np.allclose(scores[0], scores[1], rtol=0, atol=TIE):
                    rank, leader = place, row
                ranks[system, row.name] = rank
        return ranks

    @functools.cached_property
    def _quantities(self) -> list[str]:
        """Those that are compared anywhere."""
        found = {name.rstrip("0123456789") for fit in self.fits.values() for name in set(fit.residuals.quantity)}
        return [name for name in DEVIATIONS if name in found]

    @functools.cached_property
    def _common(self) -> dict[str, dict[str, Residuals]]:
        """For each system that all the models describe, their residuals at the points that all of them reach."""
        common = {}
        for system in self.systems:
            if len(fits := self._fits_to(system)) == len(self.models):
                solved = np.all([np.isfinite(fit.residuals.calculated) for fit in fits.values()], axis=0)
                if solved.any():
                    common[system] = {label: fit.residuals._rows(solved) for label, fit in fits.items()}
        return common

    @property
    def _common_points(self) -> int:
        return sum(len(np.unique(residuals[self.models[0]].point)) for residuals in self._common.values())

    def _basis(self) -> str:
        if not self._common:
            return "No overall deviations: no point is reached by every model"
        systems, points = counted(len(self._common), "system"), counted(self._common_points, "point")
        return f"Deviations: over the {systems} that all models describe, at the {points} that all reach"

    def _deviations(self, label: str, quantity: str) -> Any:
        """The mean deviation in each common system that has this quantity."""
        means = np.array([residuals[label].deviation(quantity) for residuals in self._common.values()])
        return means[np.isfinite(means)]

    def _overall(self, label: str, quantity: str, average: Any) -> float:
        return float(average(means)) if len(means := self._deviations(label, quantity)) else math.nan

    def to_table(self, *, warnings: bool = False) -> Table:
        """A row for each system and model. Its deviations are over the points which that model reaches."""
        keys, fits = self._keys, [self.fits.get(key) for key in self._keys]
        scores = {(s, row.name): getattr(row, ranked.by) for s, ranked in self._rankings.items() for row in ranked}

        def each(name: str, value: Any, **style: Any) -> Column:
            return Column(name, [value(fit) if fit else None for fit in fits], **style)

        def means(quantity: str) -> list[float]:
            return [fit.residuals.deviation(quantity) if fit else math.nan for fit in fits]

        columns = [
            Column("system", [system for system, _ in keys]),
            Column("model", [label for _, label in keys]),
            each("points", lambda fit: fit.n_points),
            each("unreached", lambda fit: fit.n_failed),
            each("split", lambda fit: len(fit.residuals.unstable)),
            *(deviation_column(quantity, means(quantity)) for quantity in self._quantities),
            each("F", lambda fit: fit.objective, latex="$F$"),
            Column("aic", [scores.get(key) for key in keys], form=".2f", latex="AIC"),
            Column("by", [self._rankings[key[0]].by if key in scores else "" for key in keys]),
            Column("rank", [self._ranks.get(key) for key in keys]),
            *parameter_columns(fits),
            Column("failure", [self.failures.get(key, "") for key in keys]),
        ]
        if warnings:
            columns.append(Column("warnings", [". ".join(self._warnings(key)) for key in keys]))
        return Table(columns, "Deviations and parameters by system")

    def to_dataframe(self) -> Any:
        """The same as a pandas DataFrame, with the warnings."""
        return self.to_table(warnings=True).to_dataframe()

    def _warnings(self, key: Key) -> Iterator[str]:
        yield from self._outcomes[key].notes
        if fit := self.fits.get(key):
            yield from fit.warnings
            if unused := len(fit.data) - fit.n_points:
                yield f"{unused} of {len(fit.data)} points lack what the objective compares"

    def summary(self) -> Table:
        """A row for each model. All have their deviations over the same systems and points, which the notes count."""
        own = [[fit for (_, name), fit in self.fits.items() if name == label] for label in self.models]
        columns = [
            Column("model", self.models),
            Column("systems", list(map(len, own))),
            Column("points", [sum(fit.n_points for fit in fits) for fits in own]),
            Column("unreached", [sum(fit.n_failed for fit in fits) for fits in own]),
            Column("split", [sum(len(fit.residuals.unstable) for fit in fits) for fits in own]),
            Column("wins", list(self.wins.values())),
        ]
        for quantity in self._quantities:
            for prefix, average in AVERAGES.items():
                columns.append(
                    deviation_column(quantity, [self._overall(m, quantity, average) for m in self.models], prefix)
                )
        criteria = Counter(ranked.by for ranked in self._rankings.values())
        notes = [
            "Counts: over all the systems that the model describes.",
            f"{self._basis()}." + " Each system counts once." * bool(self._common),
            *(
                f"d{name}: over the {count} of them in which {name} is compared."
                for name in self._quantities
                if (count := len(self._deviations(self.models[0], name))) < len(self._common)
            ),
            "Wins: among the models that describe a system, with the cost of unreached points; by "
            + (", ".join(f"{by} in {counted(count, 'system')}" for by, count in criteria.items()) or self.by)
            + ".",
        ]
        points = sum(len(one) for sets in self.systems.values() for one in sets)
        title = f"{counted(len(self.models), 'model')} on {counted(len(self.systems), 'system')}"
        return Table(columns, f"{title} of {counted(points, 'point')}", notes)

    def against(self, reference: str) -> Table:
        """Each other model beside this one, over all the systems and points that these two have in common."""
        _among("model", reference, self.models)
        pairs = {label: self.select([label, reference]) for label in self.models if label != reference}

        def count(pair: Benchmark, label: str) -> int:
            """Of the systems in which the other one is second."""
            return sum(pair._ranks[system, label] == 2 for system in pair._common)

        columns = [
            Column("model", list(pairs)),
            Column("systems", [len(pair._common) for pair in pairs.values()]),
            Column("points", [pair._common_points for pair in pairs.values()]),
            Column("better", [count(pair, reference) for pair in pairs.values()]),
            Column("worse", [count(pair, label) for label, pair in pairs.items()]),
        ]
        for name, (kind, average) in itertools.product(self._quantities, AVERAGES.items()):
            if not kind or name == self._quantities[0]:
                own = [pair._overall(label, name, average) for label, pair in pairs.items()]
                other = [pair._overall(reference, name, average) for pair in pairs.values()]
                columns += [deviation_column(name, own, kind), deviation_column(name, other, f"ref {kind}".strip())]
        title = (
            f"Each against {reference} as the reference (ref), over the systems and points that the two have in common"
        )
        return Table(columns, title, ["Better, worse: the systems in which it ranks above or below the reference."])

    def plot(self) -> Any:
        """A Matplotlib figure: how each model's deviations are spread over the common systems, and its wins."""
        from fastvle.plot.benchmark import plot_benchmark

        return plot_benchmark(self)

    def _problems(self) -> Iterator[str]:
        """Failures of one model for one reason share a line, and each model has its share of the lines."""
        if self.failures:
            lines = [f"Failed: {len(self.failures)} of {len(self)} fits"]
            for label in self.models:
                causes: dict[str, list[str]] = {}
                for (system, name), reason in self.failures.items():
                    if name == label:
                        causes.setdefault(reason, []).append(system)
                common = sorted(causes.items(), key=lambda cause: -len(cause[1]))
                lines += [f"  {label}, on {listed(systems, 1)}: {reason}" for reason, systems in common[:MOST_CAUSES]]
                if others := sum(len(systems) for _, systems in common[MOST_CAUSES:]):
                    lines.append(f"  {label}, on {others} more: see `failures` (--table)")
            yield "\n".join(map(_shortened, lines))
        if self.skipped:
            lines = [f"  {source}: {reason}" for source, reason in self.skipped[:MOST_SKIPPED]]
            if len(self.skipped) > MOST_SKIPPED:
                lines.append(f"  and {len(self.skipped) - MOST_SKIPPED} more: see `skipped` (--json)")
            yield "\n".join([f"Left out: {len(self.skipped)} of the files or sets", *map(_shortened, lines)])

    def _overview(self) -> list[Table]:
        """A model that describes few systems narrows the summary, so the pairs then follow it."""
        is_narrowed = len(self.models) > 2 and len(self._common) < len(self._rankings)
        return [self.summary(), self.against(self.models[0])] if is_narrowed else [self.summary()]

    def __repr__(self) -> str:
        return "\n\n".join(map(str, [*self._overview(), *self._problems()]))


def _among(kind: str, chosen: Iterable[str] | None, known: Collection[str]) -> tuple[str, ...]:
    names: Sequence[str] = [chosen] if isinstance(chosen, str) else list(known if chosen is None else chosen)
    if not names or (unknown := [name for name in names if name not in known]):
        problem = f"there is no {kind} {unknown[0]!r:.60}" if names else f"no {kind} is chosen"
        raise ValueError(f"{problem}: choose from {listed(map(repr, known))}")
    return tuple(dict.fromkeys(names))


def _shortened(line: str) -> str:
    line = "".join(letter if letter.isprintable() else " " for letter in line)
    return line if len(line) <= LONGEST_LINE else f"{line[: LONGEST_LINE - 3]}..."
