"""Results as Markdown tables, printed row by row as they come."""

from collections.abc import Sequence
from typing import Any


def print_row(*cells: Any) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_head(headings: Sequence[str], sides: str = "") -> None:
    """`sides` has l or r for each column. Without it, all are set to the left."""
    print_row(*headings)
    print("|" + "".join("--:|" if side == "r" else "---|" for side in sides or "l" * len(headings)))
