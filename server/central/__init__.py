"""The central monitor, which follows other servers' beds through an MQTT broker."""

from ._subscriber import Subscriber
from ._ward import Ward

__all__ = ["Subscriber", "Ward"]
