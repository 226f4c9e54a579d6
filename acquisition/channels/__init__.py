"""Choosing and naming the channels of a file or a device, and reading their units."""

from ._channel_names import names_ecg, names_other_signal
from ._choice import STATUS, Channel, ChannelRequest, UnknownLeadError, choose, is_ecg, lead_names
from ._count import check_channel_count
from ._units import check_unit, is_unit, millivolts_per, seconds_per

__all__ = [
    "STATUS",
    "Channel",
    "ChannelRequest",
    "UnknownLeadError",
    "check_channel_count",
    "check_unit",
    "choose",
    "is_ecg",
    "is_unit",
    "lead_names",
    "millivolts_per",
    "names_ecg",
    "names_other_signal",
    "seconds_per",
]
