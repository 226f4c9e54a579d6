from ._compiling import compile_and_tell
from ._console import run_and_tell
from ._job import AnalysisOptions, plan_jobs
from ._parallel import default_worker_count

__all__ = [
    "AnalysisOptions",
    "compile_and_tell",
    "default_worker_count",
    "plan_jobs",
    "run_and_tell",
]
