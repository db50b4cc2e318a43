"""Which Numba is installed, and whether a failure to compile is its doing."""

import contextlib
import functools
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

TESTED = "numba>=0.66,<0.69"  # as in pyproject.toml


@functools.cache
def version_text() -> str:
    """Read from its file, because importing Numba, or even `importlib.metadata`, outlasts most calculations."""
    spec = find_spec("numba")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("fastvle needs numba")
    try:
        return Path(spec.origin).with_name("_version.py").read_text(encoding="utf-8")
    except OSError:
        import numba

        return numba.__version__


def _compiles_at_all() -> bool:
    """Tries a small kernel that uses all that we add to Numba."""
    try:
        from fastvle_kernels.compiler.build import build
        from fastvle_kernels.compiler.player import play

        build(play, "probe")
    except Exception:
        return False
    return True


@contextlib.contextmanager
def blaming_numba() -> Iterator[None]:
    """Names Numba's version in an error that is not the fault of the kernel in hand."""
    import numba

    try:
        yield
    except Exception as error:
        if isinstance(error, MemoryError) or numba.config.DISABLE_JIT or _compiles_at_all():  # type: ignore[attr-defined]
            raise
        cause = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
        raise ImportError(
            f"fastvle cannot compile with Numba {numba.__version__}, in which something that it relies on has changed "
            f'({cause}). Upgrade fastvle, or install a Numba that it is tested with: pip install "{TESTED}"'
        ) from error
