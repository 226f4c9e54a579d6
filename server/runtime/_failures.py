"""Logging an event that could not be handled, without flooding the log if it keeps coming."""

import logging
import time
from collections.abc import Mapping
from typing import Any

_REPEATED_AFTER_S = 60.0

_log = logging.getLogger(__name__)
_logged_s: dict[tuple[str, str], float] = {}


def log_failed_event(event: Mapping[str, Any], consumer: str) -> None:
    """Log the exception that is being handled, once a minute for each type and consumer."""
    key, now_s = (str(event.get("type")), consumer), time.monotonic()
    if key not in _logged_s or now_s - _logged_s[key] > _REPEATED_AFTER_S:
        _logged_s[key] = now_s
        _log.exception("Bed %s: a %s event did not reach %s.", event.get("bed"), *key)
