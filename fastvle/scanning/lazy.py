"""A scan as an xarray dataset whose values stay in the file until they are used."""

from typing import Any

import xarray
from xarray.backends import BackendArray
from xarray.core import indexing

from fastvle.scanning.description import to_attributes

KEPT_ATTRIBUTES = ("units", "_FillValue", "flag_values", "flag_meanings")


class _Output(BackendArray):
    def __init__(self, scan: Any, name: str, dtype: Any) -> None:
        self.scan, self.name, self.shape, self.dtype = scan, name, scan.shape, dtype

    def __getitem__(self, key: Any) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, self._read)

    def _read(self, where: tuple[Any, ...]) -> Any:
        return self.scan.read(self.name, **dict(zip(self.scan.dimensions, where, strict=True)))


def as_dataset(scan: Any, file: Any) -> Any:
    def variable(name: str, dimensions: Any, values: Any) -> Any:
        stored = file[name].attrs
        return xarray.Variable(dimensions, values, {key: stored[key] for key in KEPT_ATTRIBUTES if key in stored})

    outputs, axes = {}, {}
    for name in scan.outputs:
        values = indexing.LazilyIndexedArray(_Output(scan, name, file[name].dtype))
        outputs[name] = variable(name, scan.dimensions, values)
    for name in scan.names:
        axes[name] = variable(name, name if name in scan.dimensions else scan.dimensions, file[name][()])
    return xarray.decode_cf(xarray.Dataset(outputs, axes, to_attributes(scan.description)))
