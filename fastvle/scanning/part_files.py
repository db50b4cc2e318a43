"""One part of a scan: making it, writing it and telling whether it is sound. Any process may do so, even two at once.

A part appears under its name whole and blank, and is never replaced. Its blocks are then written as in a single file.
"""

import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fastvle.scanning.layout import lay_out_part, places_in
from fastvle.scanning.partition import Partition
from fastvle.scanning.store import BlockFile, creating

MISSING, DAMAGED, FOREIGN = "is missing", "is truncated or damaged", "is a foreign file"


class UnsoundPart(ValueError):
    """What has a part's name is not that part, or not all of it."""

    def __init__(self, path: Path, fault: str) -> None:
        super().__init__(path, fault)
        self.path, self.fault = path, fault

    def __str__(self) -> str:
        return f"the part {self.path} {self.fault}: compute it again with --resume (resume=True)"


@contextlib.contextmanager
def reading_part(partition: Partition, part: int) -> Iterator[Any]:
    """The open HDF5 file of a sound part.

    Opened by name, it would share stale buffers with any virtual dataset that this process has open on the scan.
    """
    from h5py import File

    path = partition.path(part)
    with contextlib.ExitStack() as stack:
        try:
            file = stack.enter_context(File(stack.enter_context(path.open("rb", buffering=0)), "r"))
            wanted = partition.datasets(part)
            found = {name: (file[name].shape, file[name].dtype) for name in wanted if name in file}
        except FileNotFoundError:
            raise UnsoundPart(path, MISSING) from None
        except (OSError, ValueError, KeyError, RuntimeError, OverflowError) as error:
            if getattr(error, "errno", None):  # the system's, and no fault of the file
                raise
            raise UnsoundPart(path, DAMAGED) from None  # HDF5 notices a file that is shorter than it wrote
        if found != wanted:
            raise UnsoundPart(path, DAMAGED if found else FOREIGN)
        yield file


def fault_of(partition: Partition, part: int) -> str:
    """Empty for a sound part."""
    try:
        with reading_part(partition, part):
            return ""
    except UnsoundPart as error:
        return error.fault


def _block_file(partition: Partition, part: int, path: Path, places: dict[str, Any]) -> BlockFile:
    by_name = {name: places[partition.source(name, part)] for name in partition.types}
    return BlockFile(path, by_name, tuple(partition.outputs), partition.nodes(part), partition.block_size)


def drafts(partition: Partition) -> list[Path]:
    return list(partition.folder.glob(f".{partition.scan_id}.*.draft"))


def _create(partition: Partition, part: int) -> None:
    path, draft = partition.path(part), partition.folder / f".{partition.scan_id}.{secrets.token_hex(8)}.draft"
    with creating(path, draft):
        places = lay_out_part(draft, partition, part)
        with contextlib.closing(_block_file(partition, part, draft, places)) as file:
            file.blank()
        try:
            os.link(draft, path)
        except FileExistsError:  # another process was first, whose blocks a renaming would lose
            pass
        except OSError:  # a file system without links
            if not path.exists():
                draft.replace(path)


def writing_part(partition: Partition, part: int) -> BlockFile:
    """Creates the part if it is absent."""
    if not (path := partition.path(part)).exists():
        _create(partition, part)
    with reading_part(partition, part) as file:
        places = places_in(file, path, partition.datasets(part))
    return _block_file(partition, part, path, places)
