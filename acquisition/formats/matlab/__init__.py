"""MATLAB files of every version, and the layouts in which programs and people save signals."""

from ._open_mat import MATLAB
from ._size import check_mat_size
from ._variables import check_version_73_size, is_version_73

__all__ = ["MATLAB", "check_mat_size", "check_version_73_size", "is_version_73"]
