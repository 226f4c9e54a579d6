"""Devices, their emulators, replay and the synthetic ECG.

The names of this package are public. The names in its rooms are for Leadwise itself.

The rooms:
    driver       What all drivers share.
    emulation    What all emulators share.
    declaration  How a kind of source is declared.
    biopac       BIOPAC amplifiers.
    lsl          Lab Streaming Layer.
    wearable     ECG front ends on a serial link.
    synthetic    An ECG whose truth is known.
    files        Files and PhysioNet records.
    replay       A signal played as if it were a device.
    schemes      The table of sources, and opening one by its name.
"""

import lazy_loader as _lazy

# `__init__.pyi` lists the contents. Each name is imported when it is first used.
__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
