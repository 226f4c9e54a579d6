"""A synthetic ECG whose truth is known: the demo, and the oracle of the tests."""

import lazy_loader as _lazy

# `__init__.pyi` lists the contents. Each name is imported when it is first used.
__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
