"""Extreme wave loads, the sea states that cause them, and contour safety, with credible intervals.

The names in `__init__.pyi` are the public interface; docs/api.md describes them. Each loads on first use, so
that importing the package loads no PyMC.
"""

from importlib.metadata import version

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__version__ = version("bayescde")
