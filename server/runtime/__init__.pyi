from ._config import read_config
from ._planning import make_plan
from ._service import run_service

__all__ = ["make_plan", "read_config", "run_service"]
