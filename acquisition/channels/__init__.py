"""Choosing and naming the channels of a file or a device, and reading their units."""

from ._channel_names import names_ecg, names_other_signal
from ._choice import (
    STATUS,
    Channel,
    ChannelRequest,
    NoEcgLabelError,
    UnknownLeadError,
    choose,
    is_ecg,
    lead_names,
)
from ._count import MAX_CHANNELS, check_channel_count
from ._ecg_shape import looks_like_ecg
from ._units import check_unit, is_unit, millivolts_per, seconds_per, unit_ratio

__all__ = [
    "MAX_CHANNELS",
    "STATUS",
    "Channel",
    "ChannelRequest",
    "NoEcgLabelError",
    "UnknownLeadError",
    "check_channel_count",
    "check_unit",
    "choose",
    "is_ecg",
    "is_unit",
    "lead_names",
    "looks_like_ecg",
    "millivolts_per",
    "names_ecg",
    "names_other_signal",
    "seconds_per",
    "unit_ratio",
]
