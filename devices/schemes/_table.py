"""Every kind of source, in the order in which help lists them. A new one takes one line."""

from .. import biopac, files, lsl, synthetic, wearable
from ..declaration import Scheme
from . import _brokers

SCHEMES: dict[str, Scheme] = {
    scheme.name: scheme
    for scheme in (
        files.FILES,
        files.PHYSIONET,
        synthetic.SYNTHETIC,
        wearable.WEARABLE,
        biopac.MP150,
        biopac.BHAPI,
        lsl.LSL,
        _brokers.MQTT,
        _brokers.MQTTS,
    )
}
