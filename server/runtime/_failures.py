"""An event that cannot be handled is logged, and costs no other event."""

import logging
import time
from collections.abc import Mapping
from typing import Any

from ...processing.events import BedEvent
from ..hub import encode

_REPEATED_AFTER_S = 60.0

_log = logging.getLogger(__name__)
_logged_s: dict[tuple[str, str], float] = {}


def encode_each(events: list[BedEvent]) -> list[tuple[Any, str]]:
    """Return each event with its JSON, leaving out any that has none."""
    items = []
    for event in events:
        try:
            items.append((event, encode(event)))
        except Exception:
            log_failed_event(event, "any output")
    return items


def log_failed_event(event: Mapping[str, Any], consumer: str) -> None:
    """Log the exception that is being handled, once a minute for each type and consumer."""
    key, now_s = (str(event.get("type")), consumer), time.monotonic()
    if key not in _logged_s or now_s - _logged_s[key] > _REPEATED_AFTER_S:
        _logged_s[key] = now_s
        _log.exception("Bed %s: a %s event did not reach %s.", event.get("bed"), *key)
