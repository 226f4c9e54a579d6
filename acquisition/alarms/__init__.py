"""Alarm limits, the rules that raise and clear alarms, and the list of active ones."""

from ._board import AlarmBoard, AlarmLimits
from ._rules import AlarmRules

__all__ = ["AlarmBoard", "AlarmLimits", "AlarmRules"]
