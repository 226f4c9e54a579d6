"""`leadwise compile`."""

import os

from ...processing.basics import InputError


def compile() -> None:
    """Compile the signal kernels now, so that the first serve or analyze need not.

    Examples:
        leadwise compile
    """
    from ...processing.kernels import cache_folder
    from ..batch import compile_and_tell

    if (folder := cache_folder()) is None:
        raise InputError(
            "There is no folder in which to keep compiled kernels; set NUMBA_CACHE_DIR to one "
            "that can be written."
        )
    compile_and_tell()
    print(f"The compiled kernels are in {os.fspath(folder)}.")
