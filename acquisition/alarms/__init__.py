"""Alarm limits, the rules that raise and clear alarms, and the list of active ones."""

from ._board import AlarmBoard
from ._choice import make_rules
from ._files import events_with_alarms
from ._limits import AlarmLimits, chosen_limits, parse_limits
from ._rules import AlarmRules

__all__ = [
    "AlarmBoard",
    "AlarmLimits",
    "AlarmRules",
    "chosen_limits",
    "events_with_alarms",
    "make_rules",
    "parse_limits",
]
