from ._bed import Bed
from ._names import bed_name_from, check_bed_name
from ._outlet import Resume
from ._previews import compile_wave_kernel
from ._round_robin import RoundRobin

__all__ = ["Bed", "Resume", "RoundRobin", "bed_name_from", "check_bed_name", "compile_wave_kernel"]
