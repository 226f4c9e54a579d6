from ._bed import Bed
from ._names import bed_name_from, check_bed_name
from ._outlet import Resume
from ._previews import compile_wave_kernel
from ._rota import Rota

__all__ = ["Bed", "Resume", "Rota", "bed_name_from", "check_bed_name", "compile_wave_kernel"]
