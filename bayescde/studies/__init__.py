"""Studies that analyse many records: coverage, hold-out, sensitivity and sites.

Each name in `__init__.pyi` loads on first use, so that importing this loads no PyMC.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
