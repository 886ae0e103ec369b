"""Every method but `check`, written densely and slowly so that it is easy to see that it is right.

It shares no code with the package and validates nothing. NaN stands for null until a table is made.
Each function of any file here is also `reference.<name>`.
"""

from importlib import import_module
from pkgutil import iter_modules

_modules = [import_module(f"{__name__}.{found.name}") for found in iter_modules(__path__)]
globals().update(
    (name, function)
    for module in _modules
    for name, function in vars(module).items()
    if getattr(function, "__module__", None) == module.__name__
)
