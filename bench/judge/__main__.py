"""Judges bubble and dew points by brute force, prints a table, and fails if there is a fault."""

import argparse
import json
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Any, TextIO

import numpy as np

import fastvle as fv
from bench.judge import wet
from bench.judge.batches import differences, large_batches
from bench.judge.gibbs import EQUATIONS, RULES
from bench.judge.sources import measured_states, random_states
from bench.judge.systems import States
from bench.judge.third_phases import beside_third_phases
from bench.judge.verdicts import FAULTS, NOTES, Finding, judge
from bench.measured import SHARED_DATA

SOURCES = ("jaubert", "random", "third", "batches", "wet")
STATUSES = ("OK", "UNSTABLE", "NO_SOLUTION", "NOT_CONVERGED", "INVALID")
COLUMNS = ("states", *STATUSES, "roots checked", *FAULTS, *NOTES)
MOST_NOT_CONVERGED = 1e-4  # share of the states
RANDOM_STATES, THIRD_STATES, WET_STATES, BATCHES = 100_000, 300_000, 2000, 12
ROOTS_OF_A_BATCH = 0.05  # times --roots, since neighbours in a large batch or along an isotherm are alike


class Table:
    def __init__(self, log: TextIO | None) -> None:
        self.rows: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        self.log = log

    def count(self, source: str, rule: str, answer: fv.Equilibrium, roots: Any = False) -> None:
        row = self.rows[source, rule]
        row.update({name: int(np.sum(answer.status == fv.Status[name])) for name in STATUSES})
        row.update({"states": answer.status.size, "roots checked": int(np.sum(answer.ok & roots))})

    def record(self, source: str, rule: str, kind: str, details: dict[str, Any]) -> None:
        if kind not in STATUSES:
            self.rows[source, rule][kind] += 1
        if self.log:
            print(json.dumps({"kind": kind, "fault": kind in FAULTS, "source": source, **details}), file=self.log)

    def add(self, source: str, findings: Iterable[Finding]) -> None:
        for kind, state, status, value, tpd, found in findings:
            system = state.system
            details = {"call": state.call, "branch": state.branch, "given": state.given, "z1": state.z1.tolist()}
            details |= {"status": status, "value": value, "tpd": tpd, "boundaries": [each._asdict() for each in found]}
            details |= {"system": asdict(system)}
            self.record(source, system.rule, kind, details | {"python": state.source})

    def lines(self) -> Iterator[str]:
        yield f"| source | rule | {' | '.join(COLUMNS)} |\n|---|---|{'--:|' * len(COLUMNS)}"
        for (source, rule), row in (*self.rows.items(), (("all", ""), self.total)):
            yield f"| {source} | {rule} | {' | '.join(f'{row[name]:,}' for name in COLUMNS)} |"

    @property
    def total(self) -> Counter[str]:
        return sum(self.rows.values(), Counter())

    def faults(self) -> list[str]:
        """Each source answers for its own share of NOT_CONVERGED."""
        found = [f"{self.total[kind]:,} {kind}" for kind in FAULTS if self.total[kind]]
        for source in dict.fromkeys(source for source, _ in self.rows):
            total = sum((row for (name, _), row in self.rows.items() if name == source), Counter())
            if (share := total["NOT_CONVERGED"] / total["states"]) >= MOST_NOT_CONVERGED:
                found.append(f"{100 * share:.2g} % NOT_CONVERGED in {source}")
        return found


def calls_of(source: str, options: argparse.Namespace) -> Iterable[States]:
    if source == "random":
        return random_states(options.states or RANDOM_STATES, options.seed, options.equation, options.rule)
    if source == "third":
        return beside_third_phases(options.states or THIRD_STATES, options.seed, options.equation, options.rule)
    if source == "wet":
        return wet.wet_states(options.states or WET_STATES, options.seed)
    if source == "batches":
        return large_batches(options.batches, options.seed, options.equation, options.rule)
    if not options.workbook.is_file():
        print(f"jaubert is skipped: there is no {options.workbook}\n")
        return ()
    return measured_states(options.workbook, options.states, options.seed)


def run(source: str, options: argparse.Namespace, table: Table) -> None:
    rng, large = np.random.default_rng(options.seed), source in ("batches", "third")
    for states in calls_of(source, options):
        answer = states.ask()
        roots = rng.random(len(states.z1)) < options.roots * (ROOTS_OF_A_BATCH if large else 1)
        table.count(source, states.system.rule, answer, roots)
        findings = wet.judge(states, answer, roots) if source == "wet" else judge(states, answer, roots, not large)
        table.add(source, findings)
        if source == "batches":
            table.add(source, differences(rng, states, answer, True))
            table.add(source, differences(rng, states, states.ask(False), False))


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.judge", description=__doc__)
    add = parser.add_argument
    add("--source", nargs="+", choices=SOURCES, default=SOURCES)
    add("--states", type=int, help="of each source, in place of its default")
    add("--batches", type=int, default=BATCHES, help="of 40,000 states each (%(default)s)")
    add("--seed", type=int, default=0)
    add("--equation", nargs="+", choices=EQUATIONS, default=EQUATIONS, help="of the random binaries")
    add("--rule", nargs="+", choices=RULES, default=RULES, help="of the random binaries")
    add("--roots", type=float, default=0.1, help="share of OK answers whose root is checked (%(default)s; 1 is all)")
    add("--workbook", type=Path, default=SHARED_DATA / "jaubert2020.xlsx")
    add("--faults", type=Path, metavar="FILE", help="gets a JSON line for each finding; its `python` repeats the call")
    options = parser.parse_args(arguments)
    with options.faults.open("w", buffering=1) if options.faults else nullcontext() as log:
        table = Table(log)
        for source in options.source:
            run(source, options, table)
    print(*table.lines(), f"\n{time.process_time():.0f} s of CPU", sep="\n")
    if faults := table.faults():
        raise SystemExit("faults: " + ", ".join(faults))


if __name__ == "__main__":
    main()
