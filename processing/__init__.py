"""Samples in, events out. Nothing here reads a clock or starts a thread.

The names of this package are public. The names in its rooms are for Leadwise itself.

The rooms:
    basics          Array types, the input error, limits, settings and lead systems.
    events          Every type of event.
    kernels         How loops are compiled.
    stages          What the stages of the pipeline take and give.
    detection       The beat detector.
    quality         The quality of each lead, and gaps.
    ventricular     Ventricular tachycardia, flutter and fibrillation.
    hrv             Interval labels and heart rate variability.
    papers          Published detectors, and the comparison of leads.
    repolarisation  QT, cosRT and QT variability.
    pipeline        The stages, put together.
    offline         Calls on whole arrays.
"""

import lazy_loader as _lazy

# `__init__.pyi` lists the contents. Each name is imported when it is first used.
__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
