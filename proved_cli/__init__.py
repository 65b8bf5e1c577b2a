"""Process mining on uncertain event logs.

The names in `__all__` are the public API: `__init__.pyi` lists them, and docs/python.md describes
them. All submodules are internal. Names are imported on first use, so that importing the package
costs next to nothing.
"""

from lazy_loader import attach_stub

__version__ = "0.1.0"

__getattr__, _, __all__ = attach_stub(__name__, __file__)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
