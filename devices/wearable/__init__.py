"""ECG front ends on a serial link, decoded by a declared frame layout."""

import lazy_loader as _lazy

# `__init__.pyi` lists the contents. Each name is imported when it is first used.
__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
