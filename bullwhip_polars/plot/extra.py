"""The libraries of the `report` extra, which are slow to import and may be absent."""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from bullwhip_polars.errors import BullwhipError

__all__ = ["alt", "require"]


def require(name: str) -> ModuleType:
    try:
        return import_module(name)
    except ImportError:
        raise BullwhipError(
            'Charts and reports need the report extra. In a clone: pip install ".[report]"'
        ) from None


class _Altair:
    """Stands for the module, and imports it on first use."""

    def __getattr__(self, name: str) -> Any:
        # Tools that inspect a module probe its members for special names.
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(require("altair"), name)


if TYPE_CHECKING:
    import altair as alt
else:
    alt = _Altair()
