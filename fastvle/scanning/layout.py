"""The HDF5 structure of a scan file (see docs/scan-format.md), and where its values lie."""

import contextlib
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fastvle.equilibrium.status import Status
from fastvle.scanning.description import IN_PARTS, PART_FORMAT, to_attributes, unit_of
from fastvle.scanning.grid import SAMPLE, boxes
from fastvle.scanning.partition import BEGUN, BLOCKS, MARKS, Partition
from fastvle.scanning.plan import Plan

Datasets: TypeAlias = dict[str, tuple[tuple[int, ...], np.dtype[Any]]]  # the shape and type of each

ALIGNMENT = 8  # no number straddles two pages, so a kill cannot tear one


class Place(NamedTuple):
    """Where a dataset lies in the file."""

    offset: int
    dtype: np.dtype[Any]


def missing_value(dtype: np.dtype[Any]) -> Any:
    return np.nan if dtype.kind == "f" else -1


def blank_value(name: str, dtype: np.dtype[Any]) -> Any:
    """Of an output or a mark, where its block is not finished."""
    return dtype.type(0 if name in MARKS else missing_value(dtype))


@contextlib.contextmanager
def open_hdf5(path: Path) -> Iterator[Any]:
    """For reading what the file holds now.

    HDF5 shares the buffer of a dataset that this process has open elsewhere, and our plain writes pass it by.
    A file that is opened through a Python file object shares nothing, but is slower to read.
    """
    from h5py import File, h5f

    with _opened(path) as file:
        if not h5f.get_obj_count(file.id, h5f.OBJ_DATASET):
            yield file
            return
    with path.open("rb", buffering=0) as raw, File(raw, "r") as file:
        yield file


def _opened(path: Path) -> Any:
    """With a plain message if that fails."""
    import h5py

    path.open("rb").close()
    if not h5py.is_hdf5(path):
        raise ValueError(f"{path} is not a fastvle scan, nor any HDF5 file")
    try:
        return h5py.File(path, "r")
    except BlockingIOError:
        raise BlockingIOError(f"another program has {path} open for writing: close it there first") from None
    except OSError as error:
        raise ValueError(f"{path} is a damaged HDF5 file: {error}") from None


def datasets(plan: Plan) -> Datasets:
    """All that the scan holds."""
    grid = plan.grid
    found: dict[str, Any] = {SAMPLE: (grid.shape, np.dtype("<i8"))} if grid.paired else {}
    found |= {name: ((len(axis),), np.dtype("<f8")) for name, axis in grid.axes.items()}
    found |= {name: (grid.shape, dtype) for name, dtype in plan.job.types.items()}
    found |= {name: ((plan.blocks,), dtype) for name, dtype in MARKS.items()}
    return found | ({BEGUN: ((plan.parts,), np.dtype("u1"))} if plan.parts else {})


def own_datasets(plan: Plan) -> Datasets:
    """Those whose values are in the scan's file itself, and not in its parts."""
    elsewhere = (*plan.job.types, *MARKS) if plan.parts else ()
    return {name: form for name, form in datasets(plan).items() if name not in elsewhere}


def _annotate(owner: Any, attributes: Mapping[str, Any]) -> None:
    """h5py's `attrs` takes several times as long, which a scan of a few milliseconds would feel."""
    from h5py import h5a, h5s, h5t, string_dtype

    for name, value in attributes.items():
        array = np.array(value, string_dtype() if isinstance(value, str) else None)
        kind = h5t.py_create(array.dtype, logical=True)
        h5a.create(owner, name.encode(), kind, h5s.create_simple(array.shape)).write(array)


def _labels(name: str, plan: Plan) -> dict[str, Any]:
    """The attributes of an axis or an output, by the conventions of netCDF."""
    labels: dict[str, Any] = {"units": unit_of(name, plan.job.model)}
    if (dtype := plan.job.types.get(name)) is not None:
        if dtype.kind != "f":
            labels["_FillValue"] = dtype.type(missing_value(dtype))
        if plan.grid.paired:
            labels["coordinates"] = " ".join(plan.grid.axes)
        if name == "status":
            labels |= {"flag_values": np.array(list(Status), dtype), "flag_meanings": " ".join(Status.__members__)}
    return labels


def _new_file(path: Path) -> Any:
    from h5py import File

    return File(path, "x", libver=("earliest", "v110"), alignment_interval=ALIGNMENT)


def _allocate(file: Any, wanted: Datasets) -> tuple[dict[str, Any], dict[str, Place]]:
    """Creates datasets with holes for their values."""
    from h5py import h5d, h5p, h5s, h5t

    settings = h5p.create(h5p.DATASET_CREATE)
    settings.set_alloc_time(h5d.ALLOC_TIME_EARLY)
    settings.set_fill_time(h5d.FILL_TIME_NEVER)
    settings.set_obj_track_times(False)
    made, places = {}, {}
    for name, (shape, dtype) in wanted.items():
        made[name] = h5d.create(file.id, name.encode(), h5t.py_create(dtype), h5s.create_simple(shape), settings)
        places[name] = Place(made[name].get_offset(), dtype)
    return made, places


def _join(file: Any, name: str, partition: Partition) -> Any:
    """Creates a virtual dataset. HDF5 looks for a source with a relative name beside the file, wherever that is."""
    from h5py import h5d, h5p, h5s, h5t

    shape, dtype, settings = partition.shape_of(name), partition.types[name], h5p.create(h5p.DATASET_CREATE)
    settings.set_fill_value(np.array(blank_value(name, dtype)))
    settings.set_obj_track_times(False)
    for part in range(partition.n_parts):
        share, target = partition.share(name, part), h5s.create_simple(shape)
        target.select_none()
        for box in boxes(shape, share.start, share.stop):
            corner, lengths = zip(*((side.start, side.stop - side.start) for side in box), strict=True)
            target.select_hyperslab(corner, (1,) * len(shape), block=lengths, op=h5s.SELECT_OR)
        relative = f"{partition.folder.name}/{partition.path(part).name}".replace("%", "%%")  # % starts a pattern
        source = partition.source(name, part).encode()
        settings.set_virtual(target, os.fsencode(relative), source, h5s.create_simple((len(share),)))
    return h5d.create(file.id, name.encode(), h5t.py_create(dtype), h5s.create_simple(shape), settings)


def lay_out_part(path: Path, partition: Partition, part: int) -> dict[str, Place]:
    with _new_file(path) as file:
        _annotate(file.id, {"format": PART_FORMAT, "format_version": IN_PARTS})
        return _allocate(file, partition.datasets(part))[1]


def lay_out(path: Path, plan: Plan, record: Mapping[str, Any]) -> dict[str, Place]:
    """Creates the file's structure, and leaves holes for its values."""
    from h5py import h5ds, h5g

    with _new_file(path) as file:
        _annotate(file.id, to_attributes(record))
        h5g.create(file.id, BLOCKS.encode())
        made, places = _allocate(file, own_datasets(plan))
        if partition := Partition.of(path, record):
            made |= {name: _join(file, name, partition) for name in partition.types}
        dimensions = [SAMPLE] if plan.grid.paired else list(plan.grid.axes)
        for name in dimensions:
            h5ds.set_scale(made[name], name.encode())
        for name in (*plan.grid.axes, *plan.job.types):
            _annotate(made[name], _labels(name, plan))
            for number, dimension in enumerate([] if name in dimensions else dimensions):
                h5ds.attach_scale(made[name], made[dimension], number)
    return places


def places_in(file: Any, path: Path, wanted: Datasets) -> dict[str, Place]:
    """Raises ValueError unless the open file is laid out as it was written."""
    places = {}
    for name, (shape, dtype) in wanted.items():
        stored = file.get(name)
        is_same = getattr(stored, "shape", None) == shape and stored.dtype == dtype and stored.file == file
        if not is_same or (offset := stored.id.get_offset()) is None:
            raise ValueError(f"{path} holds this scan, but another program has changed how {name} is stored")
        places[name] = Place(offset, dtype)
    return places
