"""The variables of a MATLAB file of any version, in one form.

A struct is a dict, a cell array or a struct array is a list, text is a string or a list of them,
and numbers are a number or an array without its dimensions of length one. Anything else is None.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np

from ....processing.basics import InputError
from ...plaintext import read_head
from .._damage import parsing
from .._file_limits import check_whole_size
from ._size import check_array_count, check_mat_size

_MAX_DEPTH = 12


def is_version_73(path: Path) -> bool:
    return read_head(path, 516)[512:] == b"\x89HDF"


def check_version_73_size(path: Path) -> None:
    """Add up the sizes without loading anything, so that too much is refused at once."""
    import h5py

    with h5py.File(path, "r", locking=False) as file:
        _Hdf5Walk(path.name, load=False).value(file)


def load_variables(path: Path) -> dict[str, Any]:
    if is_version_73(path):
        with parsing(path.name, "h5py"):
            import h5py

            check_version_73_size(path)
            with h5py.File(path, "r", locking=False) as file:
                return _Hdf5Walk(path.name, load=True).value(file)
    with parsing(path.name, "scipy"):
        from scipy.io import loadmat

        check_mat_size(path)
        with path.open("rb") as file:
            found = loadmat(file, squeeze_me=True, struct_as_record=True)
        return {name: _plain(value) for name, value in found.items() if name[:2] != "__"}


def texts(value: Any) -> list[str]:
    """The rows of a character matrix, or the entries of a cell array, without their padding."""
    entries = value if isinstance(value, list) else [value]
    return [entry.strip(" \0") if isinstance(entry, str) else "" for entry in entries]


def _plain(value: Any, depth: int = 0) -> Any:
    if isinstance(value, str | int | float):
        return value
    if not isinstance(value, np.ndarray | np.generic) or depth > _MAX_DEPTH:
        return None
    value = np.asarray(value)
    if value.dtype.kind in "iufb":
        return value if value.ndim else value.item()
    if names := value.dtype.names:
        entries = [{name: _plain(row[name], depth + 1) for name in names} for row in value.flat]
    elif value.dtype.kind in "OU":
        entries = [_plain(entry, depth + 1) for entry in value.ravel(order="F")]
    else:
        return None
    return entries[0] if len(entries) == 1 else entries


class _Hdf5Walk:
    """Version 7.3 is HDF5, with each array's dimensions in reverse."""

    def __init__(self, file_name: str, *, load: bool) -> None:
        self._file_name = file_name
        self._load = load
        self._values = self._arrays = 0

    def value(self, node: Any, depth: int = 0) -> Any:
        import h5py

        self._arrays += 1
        check_array_count(self._file_name, 10 * self._arrays)  # Each takes long to reach.
        if depth > _MAX_DEPTH or "MATLAB_sparse" in node.attrs:
            return None
        if isinstance(node, h5py.Dataset):
            return self._array(node, depth)
        # Other links could lead to any file on this computer.
        names = [
            name
            for name in node
            if name[0] != "#" and isinstance(node.get(name, getlink=True), h5py.HardLink)
        ]
        fields = {name: self.value(node[name], depth + 1) for name in names}
        # In a struct array, each field is a list without a class of its own.
        if fields and all(
            isinstance(fields[name], list) and "MATLAB_class" not in node[name].attrs
            for name in names
        ):
            rows = zip(*fields.values(), strict=False)
            return [dict(zip(names, row, strict=True)) for row in rows]
        return fields

    def _array(self, node: Any, depth: int) -> Any:
        import h5py

        if node.is_virtual or node.external:
            raise InputError(
                f"{self._file_name} keeps its samples in other files, which MATLAB never does; "
                "save it again from MATLAB."
            )
        if "MATLAB_empty" in node.attrs or "MATLAB_object_decode" in node.attrs or not node.size:
            return None
        self._values += max(node.size, math.prod(node.chunks or ()))
        check_whole_size(self._file_name, self._values)
        if h5py.check_ref_dtype(node.dtype):
            check_array_count(self._file_name, 10 * node.size)
            entries = [self.value(node.file[link], depth + 1) for link in np.ravel(node[()])]
            return entries[0] if len(entries) == 1 else entries
        if not self._load or node.dtype.kind not in "iuf":
            return None
        values = np.transpose(node[()])
        if node.attrs.get("MATLAB_class") not in (b"char", "char"):
            return _plain(np.squeeze(values))
        rows = [row.astype("<u2").tobytes() for row in np.atleast_2d(values)]
        lines = [row.decode("utf-16-le", "replace") for row in rows]
        return lines[0] if len(lines) == 1 else lines
